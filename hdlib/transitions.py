"""The transition bound: the dissipation seen in the order of the observed jumps.

Jumps are numbered so that 2k runs along observed edge k and 2k + 1 against it. The reverse of
jump a is then ``a ^ 1``.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ._common.display import Tabular
from ._common.validate import Edge, Edges
from ._exact.pairs import divergence, log, log_pair_flux
from ._statistics import frames
from ._statistics.order import is_steps
from .jumps import Jumps
from .network import Network, steady_state

__all__ = ["TransitionBound", "transition_bound"]

_MAX_EDGES = 200
_PAIRS_SHOWN = 6


@dataclass(frozen=True, repr=False)
class TransitionBound(Tabular):
    """The transition bound of a network, or its estimate from a record.

    Attributes
    ----------
    value : float
        In :math:`k_B` per unit time. From a network it is a lower bound on the dissipation.
        From a record it is an estimate of that bound, with no stated confidence,
        provided that each jump tells the state in which it lands: see `transition_bound`.
    pairs : int or None
        The number of pairs of successive jumps in the record; None for a network.
    unresolved : dict
        ``{(first jump, second jump): count}`` for the pairs whose reverse the record does not
        hold, the commonest first. A jump is ``(source, target)``.
    warnings : tuple of str
        What would make the value from this record exceed the dissipation, however long it is.
        Empty for a network.
    """

    value: float
    pairs: int | None
    unresolved: dict[tuple[Edge, Edge], int]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def _title(self) -> str:
        kind = "exact" if self.pairs is None else "an estimate, with no stated confidence"
        return f"Transition bound ({kind})"

    def _rows(self) -> list[tuple[str, object]]:
        rows: list[tuple[str, object]] = [("value", self.value)]
        if self.pairs is not None:
            rows.append(("pairs of jumps", self.pairs))
            rows.append(("reverse never seen", f"{sum(self.unresolved.values())} of them"))
        for (a, b), count in list(self.unresolved.items())[:_PAIRS_SHOWN]:
            rows.append((f"{a[0]!r} → {a[1]!r}, then {b[0]!r} → {b[1]!r}", count))
        if len(self.unresolved) > _PAIRS_SHOWN:
            rows.append(("…", f"{len(self.unresolved) - _PAIRS_SHOWN} more: see .unresolved"))
        return rows + [("warning", warning) for warning in self.warnings]


def transition_bound(source: Network | Jumps, observed: Edges | None = None) -> TransitionBound:
    r"""A bound on σ from the order of the observed jumps, or its estimate from a record.

    Let :math:`q_{ab}` be the rate at which the observed jump :math:`a` is followed by the observed
    jump :math:`b`, let :math:`q_a = \sum_b q_{ab}`, and let a bar reverse a jump. Then

    .. math::
        \sigma \ge \sum_{a,b} q_{ab} \ln\frac{q_{ab}/q_a}{q_{\bar b\bar a}/q_{\bar a}},

    with equality if the observed edges are cycle-observing. The sum is the Kullback–Leibler
    divergence, per unit time, between the sequence of observed jumps and its time reverse. The
    waiting times between the jumps are not used.

    From a record, counts take the place of the rates, and no pair spans two traces. A pair whose
    reverse was never seen would make the sum infinite. Its reverse is counted as seen once, or as
    often as a reversible sequence would show it if that is less, and the pair is listed in
    ``unresolved``. So the pairs that start with a jump whose own reverse never ended a pair add
    nothing. The estimate is never negative, and it can exceed the true dissipation. It
    assumes that each trace holds many jumps.

    The inequality needs every observed jump to be seen, and to tell the state in which it lands.
    So the result is **no bound on a record of steps**, unless you know that a single transition
    makes them all. Nor is it one on levels that lump several states, or on frames that hide
    jumps or their order. However long such a record is, the value can stay above the
    dissipation: a motor with three kinds of step gives 1.73 σ. The printed result names steps and
    frames, but it cannot detect lumping. :func:`hdlib.certify` allows for lumping and frames.

    Parameters
    ----------
    source : Network or Jumps
    observed : iterable of pairs, optional
        At most 200 edges. By default, every edge of the network or of the record.

    Returns
    -------
    TransitionBound

    Raises
    ------
    ValueError
        If the record was made from positions, whose single steps are not known.

    See Also
    --------
    certify_total : With ``order=True``, the same pairs limit one record's entropy, and not σ.
    bounds : The paper's bound, which needs no reversed pairs.

    References
    ----------
    Harunari, Dutta, Polettini and Roldán, Phys. Rev. X 12, 041026 (2022); van der Meer, Ertel and
    Seifert, Phys. Rev. X 12, 031025 (2022). With one edge it equals the “informed partial entropy
    production” of Polettini and Esposito, Phys. Rev. Lett. 119, 240601 (2017), and Bisker,
    Polettini, Gingrich and Horowitz, J. Stat. Mech. 093210 (2017).

    Examples
    --------
    >>> import hdlib as hd
    >>> net = hd.models.ring(forward=2, backward=1)
    >>> round(hd.transition_bound(net, [(1, 2)]).value, 4)  # ln 2, which is all of σ
    0.6931
    >>> round(hd.transition_bound(hd.simulate(net, 1e6, [(1, 2)], rng=1)).value, 1)
    0.7
    """
    if isinstance(source, Network):
        steady = steady_state(source)
        index, _ = steady.locate(observed)
        _check_size(len(index))
        log_flux = log_pair_flux(steady, index)
        return TransitionBound(divergence(log_flux, _reversed(log_flux)), None, {})
    if isinstance(source, Jumps):
        if source.positions:
            raise ValueError(
                "this is a record of positions, whose single steps are not known, and the "
                "transition bound needs every jump in order; use certify, which needs only the "
                "displacements"
            )
        result = _from_record(source if observed is None else source.keep(observed))
        return replace(result, warnings=_warnings(source))
    raise TypeError(f"source must be a Network or a Jumps record, not {type(source).__name__}")


def _warnings(jumps: Jumps) -> tuple[str, ...]:
    """Why a record's order may overstate the dissipation. The last reason leaves no sign."""
    found = []
    if is_steps(jumps):
        found.append(
            "no bound on a record of steps, unless a single transition makes them all: a step "
            "does not tell the state in which it lands. Use certify"
        )
    if jumps.resolution:
        found.append(
            "no bound on a filmed record, unless each frame is a sharp snapshot of the whole "
            "state: frames hide jumps and their order. Use certify"
        )
    unseen = (
        "no bound if a level lumps several states, or if jumps were missed. Unless you can rule "
        "out both, use certify"
    )
    return (*found, *frames.undeclared(jumps), unseen)


def _from_record(jumps: Jumps) -> TransitionBound:
    _check_size(len(jumps.edges))
    names = [jump for edge in jumps.edges for jump in (edge, edge[::-1])]
    size = len(names)
    label = 2 * jumps.edge.astype(np.int32) + (jumps.direction < 0)
    pair = (size * label[:-1] + label[1:])[jumps.trace[:-1] == jumps.trace[1:]]
    if not len(pair):
        return TransitionBound(0.0, 0, {})
    if not jumps.duration:
        raise ValueError("the record has jumps but no duration; give its start and stop as window=")
    counts = np.bincount(pair, minlength=size**2).reshape(size, size)

    mirror = _reversed(counts)
    missing = (counts > 0) & (mirror == 0)
    if_reversible = counts * (mirror.sum(axis=1) / counts.sum(axis=1).clip(1))[:, None]
    mirror = np.where(missing, np.minimum(if_reversible, 1.0), mirror)
    commonest = sorted(np.argwhere(missing).tolist(), key=lambda ab: -counts[ab[0], ab[1]])
    return TransitionBound(
        divergence(log(counts), log(mirror)) / jumps.duration,
        len(pair),
        {(names[a], names[b]): int(counts[a, b]) for a, b in commonest},
    )


def _reversed(pairs: np.ndarray) -> np.ndarray:
    """The same table for the time-reversed record: entry [a, b] is that of b̄ followed by ā."""
    bar = np.arange(len(pairs)) ^ 1
    return pairs[np.ix_(bar, bar)].T


def _check_size(edges: int) -> None:
    if edges > _MAX_EDGES:
        raise ValueError(
            f"there are {edges} observed edges, and the limit for pairs of jumps is {_MAX_EDGES}; "
            "name fewer in observed"
        )
