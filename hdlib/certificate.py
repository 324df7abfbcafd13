"""A lower limit on the dissipation, with a stated confidence, from observed jumps alone."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from ._common import validate
from ._common.display import Tabular
from ._statistics import diagnostics, frames, limits
from ._statistics.blocks import SteadyRecord
from ._statistics.covariance import covariance_limit
from .jumps import Jumps

__all__ = ["Certificate", "certify"]

_ROWS_OF_COUNTS = 6


@dataclass(frozen=True, repr=False, kw_only=True)
class Certificate(Tabular):
    """A lower confidence limit on the dissipation σ, in :math:`k_B` per unit time.

    Attributes
    ----------
    lower : float
        The limit: the larger of ``edge_sum`` and ``covariance_term + remainder``.
    confidence : float
        The probability with which ``lower`` and its three parts hold together.
    edge_sum, covariance_term, remainder : float
        Lower limits on the edge sum, on the covariance term at the window ``block``, and on the
        sum of the observed remainders. With frames, ``edge_sum`` holds the limit on the block sum,
        and ``remainder`` is 0. For positions both are 0.
    block : float or None
        The block length that gave ``covariance_term``; None if the record was too short for one.
    blocks : int
        The number of those blocks, in the first of their placements.
    counts : dict
        ``{(source, target): jumps}``, for the jumps that were used. For positions these are
        crossings of a grid, and only their difference means anything.
    duration : float
        The time that was used, summed over the traces.
    left_out : int
        The jumps that were not used, because they lie where a trace was cut on a jump.
    warnings : tuple of str
        Reasons for doubt. Each opens with its kind, and ends with what to do next. The kinds are
        "too few jumps", "drift", "correlated blocks", "correlated traces", "long pause",
        "short traces", "empty traces", "unlike traces", "no noise", "one way" and "frames"; and for
        positions "interpolated", "path length" and "unit". Their absence proves nothing. A limit
        of 0 has none that says that it may be too high.
    unit : str or None
        The record's unit of time, if known.
    resolution : float or None
        The frame time that the limit allows for. It is the record's own, or a multiple of it if
        the shorter dwells have evidently been removed. For positions it is the instrument's memory
        that the limit allows for.
    positions : bool
        Whether the record was one of positions.
    notes : tuple of str
        Why ``resolution`` is longer than the record's frames, if dwells were removed.
    """

    lower: float
    confidence: float
    edge_sum: float
    covariance_term: float
    remainder: float
    block: float | None
    blocks: int
    counts: dict[tuple[Hashable, Hashable], int]
    duration: float
    left_out: int
    warnings: tuple[str, ...]
    unit: str | None
    resolution: float | None = None
    positions: bool = False
    notes: tuple[str, ...] = ()

    def _rows(self) -> list[tuple[str, object]]:
        unit = f" {self.unit}" if self.unit else ""
        rows: list[tuple[str, object]] = [
            ("dissipation", f"at least {self.lower:.4g} k_B per{unit or ' unit time'}"),
            ("confidence", f"{100 * self.confidence:.10g}%"),
            *self._parts(unit),
            ("time used", f"{self.duration:.6g}{unit}"),
            ("blocks", f"{self.blocks} of length {self.block:.4g}{unit}" if self.block else "none"),
            *self._counts(),
        ]
        return rows + [("note", n) for n in self.notes] + [("warning", w) for w in self.warnings]

    def _parts(self, unit: str) -> list[tuple[str, object]]:
        term = "limit on covariance term", f"{self.covariance_term:.4g}"
        if self.positions:
            memory = f"up to {self.resolution:.3g}{unit} allowed for; if longer, give resolution="
            return [term, ("lag and filters", memory)]
        if self.resolution:
            frames = f"of {self.resolution:.4g}{unit}: net counts only, no remainders"
            return [("limit on block sum", f"{self.edge_sum:.4g}"), term, ("frames", frames)]
        remainders = "limit on remainders", f"{self.remainder:.4g}"
        return [("limit on edge sum", f"{self.edge_sum:.4g}"), term, remainders]

    def _counts(self) -> list[tuple[str, object]]:
        edges, counts = list(self.counts)[::2], self.counts
        if self.positions:
            return [("net advance", f"{counts[a, b] - counts[b, a]} steps") for a, b in edges]
        rows: list[tuple[str, object]] = [
            (f"{a!r} → {b!r}", f"{counts[a, b]} forward, {counts[b, a]} back")
            for a, b in edges[:_ROWS_OF_COUNTS]
        ]
        if len(edges) > _ROWS_OF_COUNTS:
            rows.append(("…", f"{len(edges) - _ROWS_OF_COUNTS} more edges: see .counts"))
        if self.left_out:
            rows.append(("left out", f"{self.left_out} jumps, where traces were cut on a jump"))
        return rows


def certify(jumps: Jumps, *, confidence: float = 0.95, block: float | None = None) -> Certificate:
    r"""A lower limit on the dissipation σ that holds with a stated confidence.

    At every window :math:`\tau`,

    .. math::
        \sigma \ge \max\Big\{&\sum_\mathcal{O} \sigma_e, \\
        &2 K_\mathcal{O}^\top \Sigma_\mathcal{O}(\tau)^+ K_\mathcal{O} + \sum_\mathcal{O} R_e\Big\}.

    The confidence is approximate; chapter 10 explains and tests it. It assumes a steady state, a
    record much longer than the slowest relaxation, and a detector that treats both directions
    alike. **Pass every trace,** those without a jump included. Dropping the slow or odd ones
    removes variance, and turning each by its own net motion makes a current; both can make the
    limit false with no warning. If you must choose, do so on frames that you then throw away.

    **The error rate.** Half of it goes to a lower limit on the covariance term, from Hotelling's
    statistic of the blocks, and is shared among the block lengths that are tried. The other half
    is shared equally among lower limits on the traffic and the irreversibility of each edge that
    fired. These limit :math:`\sigma_e` and :math:`R_e`, even if no reverse jump was seen. So at 95%
    with two edges and three block lengths, each length gets 0.025/3 and each traffic 0.025/4.

    **Widening.** Those limits are exact for Gaussian blocks and Poisson counts. To allow for
    bursts, the record is cut into groups. Each trace is one group, but a trace that holds more
    than a twentieth of the record is cut into equal pieces, so a single trace gives 20. If the
    groups vary :math:`k` times as much as the ideal model allows, the sample counts as :math:`k`
    times smaller, and never as larger. The measured :math:`k` is first multiplied by two factors.
    One is the squared ratio of Student's quantile, for 19 degrees of freedom, to the Gaussian one.
    The other is :math:`(1 + c)/(1 - c)`, where :math:`c` is the correlation of neighbouring pieces
    of a trace. It is kept between 0 and 0.9, and is at least 0.1 for several traces.

    **Several traces** are taken to be independent, so their order hardly matters. The traces that
    the library splits off at a gap count as one with the trace before. Do not cut up a long trace
    yourself, for that hides its slow changes. Pooling molecules of unlike speeds lowers the limit;
    certify :math:`N` long traces one by one, each with :math:`1/N` of the error rate.

    **Frames.** If the record has a ``resolution`` :math:`\Delta`, jumps may have cancelled within
    a frame, so only the net counts :math:`n` of blocks are trusted. The remainders are dropped, and

    .. math::
        &(\tau + \Delta)\,\sigma \ge \max\Big\{ \\
        &\quad\sum_n \Pr(n) \ln\frac{\Pr(n)}{\Pr(-n)}, \\
        &\quad 2 \tau K_\mathcal{O}^\top \Sigma_\mathcal{O}(\tau)^+ K_\mathcal{O}\Big\}.

    The first part, the block sum, is proved for a detector that treats both directions of time
    alike, which one that lags does not. Its limit is capped at that of the ordinary edge sum. The
    second part is proved if the steps add up to the true position, but for an error that is
    forgotten within :math:`\Delta`. A bead that lags for longer breaks this, even when it is
    rounded into steps, so give its memory as the ``resolution``. Unless the record shows that
    it counts several steps in a frame, that part, :math:`\sigma_\mathrm{cov}`, is lowered to
    :math:`\ln(1 + \sigma_\mathrm{cov}\Delta)/\Delta`, which is proved for snapshots of levels and
    tested for blurred ones. If no dwell is shorter than several frames, that time is used as
    :math:`\Delta`, and a note says so.

    **Positions.** For a record from `Jumps.from_positions` only the second part is used. It is
    proved for any detector noise that is steady and independent of the motor, and for any lag or
    filter that forgets within :math:`\Delta`. Here :math:`\Delta` is the time that the motor takes
    to advance one step, or half a block if that is less, or the record's ``resolution``
    if that is longer. Drift of the stage looks like motion, so measure it on fixed spots. The
    blocks are placed in up to eight ways, and their statistics are averaged, so that the limit
    depends little on the first frame. The same is done for several traces that are cut on jumps.

    Parameters
    ----------
    jumps : Jumps
        If a trace starts or stops on a jump, a guard interval is left out at that end: about
        three mean waits, or more if there are pauses. No guard can make up for pauses that
        outlast such traces, so give each trace's true start and stop in ``window=`` if you know
        them. That removes the guards, so give only ends that did not depend on the motion.
    confidence : float
        At least 0.5 and at most 0.999999.
    block : float, optional
        The window. By default up to three are tried, and share the error rate. The shortest gives
        about :math:`n^{2/3}` blocks for :math:`n` jumps, or for a position's net advance of
        :math:`n` steps; each of the others is at least four times as long as the one before, if
        it fits in a typical trace. A window of your own must be chosen before you see its result,
        and must give at least 20 blocks.

    Returns
    -------
    Certificate
        The limit is its field ``lower``. Print it to see its parts and any warnings.

    See Also
    --------
    estimate : The plug-in estimate, with no confidence attached.
    certify_total : A proved limit on the entropy produced, with no steady state.

    References
    ----------
    Roman (2026), Theorem S4, gives the bound. Chapter 10 makes it a limit, and chapter 12 allows
    for the detector. The logarithm has the form of the discrete-time uncertainty relation of
    Proesmans and Van den Broeck, EPL 119, 20001 (2017).

    Examples
    --------
    >>> import hdlib as hd
    >>> net = hd.models.ring(3, 1.65, 0.6)
    >>> certificate = hd.certify(hd.simulate(net, 50_000, [(1, 2)], rng=1))
    >>> 0.7 < certificate.lower / net.entropy_production < 1
    True
    """
    confidence = validate.confidence(confidence)
    if block is not None:
        block = validate.number(block, "block", minimum=0, strict=True)
    frame = frames.frame_time(jumps)  # zero if the record has no frames
    record = SteadyRecord(jumps, frame)
    error = (1 - confidence) / 2

    term, block, blocks, doubts = covariance_limit(record, block, error, jumps.names)
    if jumps.positions:
        edge_sum = remainder = 0.0
    elif frame:
        # The block sum is the proved one. The edge sum vanishes with the currents, even if a
        # filter has shifted the times of the jumps in a way that tells past from future.
        edge_sum = min(frames.outcome_limit(record, error), limits.count_limits(record, error)[0])
        remainder = 0.0
    else:
        edge_sum, remainder = limits.count_limits(record, error)
    if frame and not frames.counts_multiples(jumps, frame):
        term = math.log1p(frame * term) / frame

    counts = {}
    for (a, b), forward, backward in zip(jumps.edges, record.forward, record.backward, strict=True):
        counts[a, b], counts[b, a] = int(forward), int(backward)
    lower = max(edge_sum, term + remainder)
    warnings = [
        *diagnostics.processed(jumps),
        *diagnostics.few_jumps(record, jumps),
        *doubts,
        *diagnostics.correlated_traces(record),
        *diagnostics.drift(record, jumps),
        *diagnostics.long_pause(record),
        *diagnostics.cut_traces(record, jumps),
        *diagnostics.empty_traces(jumps),
        *diagnostics.one_way(record, jumps),
        *frames.undeclared(jumps),
    ]
    return Certificate(
        lower=lower,
        confidence=confidence,
        edge_sum=edge_sum,
        covariance_term=term,
        remainder=remainder,
        block=block,
        blocks=blocks,
        counts=counts,
        duration=record.duration,
        left_out=record.left_out,
        warnings=tuple(w for w in warnings if lower or not w.startswith(diagnostics.TOO_HIGH)),
        unit=jumps.unit,
        resolution=record.memory(block or 0.0) or None,
        positions=jumps.positions,
        notes=tuple(frames.lengthened(jumps, frame)),
    )
