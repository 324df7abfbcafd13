"""A record of observed jumps: when each happened, on which edge, and in which direction."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._common.display import Tabular
from ._common.validate import number
from ._records import stored
from ._records.labels import Levels, listed
from ._records.positions import from_positions
from ._records.record import from_arrays
from ._records.table import Options, Window

_EDGES_SHOWN = 12


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Jumps(Tabular):
    """The jumps seen on some edges, in one or more separate traces.

    Get one from `read_jumps`, from `simulate`, or from arrays with the ``from_`` methods below.
    Those share the options of `read_jumps`, and take `trace`, a label for each row, to keep
    several traces apart.

    Two of those options say what the rows cannot. ``window=(start, stop)`` says when the detector
    was watching, on the data's own clock; it is not the window τ of a block. A trace in which
    nothing happened has no row, so add it with a mapping, ``{label: (start, stop), ...}``, that
    has an entry for every trace. ``resolution=`` is the length of a frame, or the instrument's
    memory if that is longer. It makes `certify` use net counts only.

    Attributes
    ----------
    edges : tuple of (state, state)
        The observed edges, including any that never fired.
    times : ndarray of float
        The time of each jump on its trace's clock. Jumps are sorted by trace, then by time.
    edge : ndarray of int
        For each jump, its index in `edges`.
    direction : ndarray of int8
        For a jump on the edge ``(a, b)``, +1 from a to b and -1 from b to a.
    trace : ndarray of int
        For each jump, its row in `windows`.
    windows : ndarray, shape (traces, 2)
        When each trace starts and stops. A jump exactly on either end says that the trace was
        cut at that jump, and not at a time chosen independently of the motion.
    cut : bool
        Whether every trace may start and stop on a jump that is not listed, as a list of dwells
        does. The estimators then treat both ends of each trace as cut on a jump.
    unit : str or None
        The unit of time, if known.
    layout : str or None
        The layout of the file that was read.
    names : tuple of str or None
        A name for each trace. The names matter to `certify`. Where the library splits a trace at a
        gap, it names the later part ``"3 from row 120"`` or ``"3 from line 120"``, and a trace
        with such a name counts as one molecule with the trace before. Renaming those parts passes
        them off as independent, which can raise the limit.
    notes : tuple of str
        What the reader did or assumed that the numbers do not show.
    resolution : float or None
        The length of a frame, in `unit`, if the jumps were seen in frames. Jumps within one frame
        may then have been missed, or have cancelled.
    positions : bool
        Whether the record was made by `from_positions`. Its jumps are then crossings of a grid,
        detector noise included, and only their net number means anything.
    """

    edges: tuple[tuple[Any, Any], ...]
    times: NDArray[np.float64]
    edge: NDArray[np.integer]
    direction: NDArray[np.int8]
    trace: NDArray[np.integer]
    windows: NDArray[np.float64]
    cut: bool = False
    unit: str | None = None
    layout: str | None = None
    names: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    resolution: float | None = None
    positions: bool = False

    def __post_init__(self) -> None:
        edges = tuple((a, b) for a, b in self.edges)
        if len({frozenset(e) for e in edges if e[0] != e[1]}) != len(edges):
            raise ValueError("each edge must join two different states and be listed once")
        windows = np.asarray(self.windows, dtype=float)
        if windows.ndim != 2 or windows.shape[1] != 2 or not len(windows):
            raise ValueError("windows must hold one (start, stop) row for each trace")
        if not (np.isfinite(windows).all() and (windows[:, 0] <= windows[:, 1]).all()):
            raise ValueError("each window must be finite and must not stop before it starts")
        if self.names is not None and len(self.names) != len(windows):
            raise ValueError(f"there are {len(self.names)} names for {len(windows)} traces")
        times, direction = np.asarray(self.times, dtype=float), np.asarray(self.direction)
        edge = _indices(self.edge, "edge", len(edges))
        trace = _indices(self.trace, "trace", len(windows))
        if times.ndim != 1 or not times.shape == edge.shape == direction.shape == trace.shape:
            raise ValueError("times, edge, direction and trace must be 1-D and equally long")
        if not (np.abs(direction) == 1).all():
            raise ValueError("direction must be +1 or -1 for every jump")
        _check_times(times, trace, windows)

        arrays = {"times": times, "edge": edge, "trace": trace, "windows": windows}
        for name, array in {**arrays, "direction": direction.astype(np.int8, copy=False)}.items():
            view = array.view()
            view.flags.writeable = False
            object.__setattr__(self, name, view)
        object.__setattr__(self, "edges", edges)
        if self.resolution is not None:
            frame = number(self.resolution, "resolution", minimum=0, strict=True)
            object.__setattr__(self, "resolution", frame)
        if self.positions and (self.resolution is None or len(edges) > 1):
            raise ValueError("a record of positions needs a resolution, and has only one edge")

    @classmethod
    def from_columns(
        cls,
        time: ArrayLike,
        source: Iterable[Hashable],
        target: Iterable[Hashable],
        *,
        trace: Iterable[Hashable] | None = None,
        window: Window | None = None,
        unit: str | None = None,
        resolution: float | None = None,
        levels: Levels | None = None,
        sort: bool = False,
    ) -> "Jumps":
        """A record from the time, source state and target state of each jump.

        Examples
        --------
        >>> Jumps.from_columns([0.5, 1.2, 3.0], [1, 2, 1], [2, 1, 2], window=(0, 4), unit="s")
        Jumps
          layout    jump table
          traces    1
          duration  4 s
          jumps     3
          1 → 2     2 forward, 1 back
        """
        columns = {"time": time, "from": source, "to": target, "trace": trace}
        options = Options(unit, resolution=resolution, window=window, levels=levels, sort=sort)
        return cls(**from_arrays("jump table", columns, options))

    @classmethod
    def from_steps(
        cls,
        time: ArrayLike,
        step: ArrayLike,
        *,
        trace: Iterable[Hashable] | None = None,
        window: Window | None = None,
        unit: str | None = None,
        resolution: float | None = None,
        step_size: float | None = None,
        sort: bool = False,
    ) -> "Jumps":
        """A record from signed steps, all on the one edge ``("behind", "ahead")``.

        Examples
        --------
        >>> Jumps.from_steps([0.1, 0.4, 0.5], [8.2, -7.9, 16.3], step_size=8).counts
        {('behind', 'ahead'): 3, ('ahead', 'behind'): 1}
        """
        columns = {"time": time, "step": step, "trace": trace}
        options = Options(
            unit, resolution=resolution, window=window, step_size=step_size, sort=sort
        )
        return cls(**from_arrays("step table", columns, options))

    @classmethod
    def from_dwells(
        cls,
        state: Iterable[Hashable],
        dwell: ArrayLike,
        *,
        trace: Iterable[Hashable] | None = None,
        unit: str | None = None,
        resolution: float | None = None,
        levels: Levels | None = None,
    ) -> "Jumps":
        """A record from successive states and the time spent in each.

        A trace's window covers all its dwells, so n dwells give n - 1 jumps, and `cut` is set.

        Examples
        --------
        >>> jumps = Jumps.from_dwells(["A", "B", "C"], [250, 500, 250], unit="ms")
        >>> jumps.times, jumps.duration
        (array([0.25, 0.75]), 1.0)
        """
        columns = {"state": state, "dwell": dwell, "trace": trace}
        options = Options(unit, resolution=resolution, levels=levels)
        return cls(**from_arrays("dwell list", columns, options))

    @classmethod
    def from_states(
        cls,
        state: Iterable[Hashable],
        frame_time: float,
        *,
        trace: Iterable[Hashable] | None = None,
        unit: str | None = None,
        resolution: float | None = None,
        levels: Levels | None = None,
    ) -> "Jumps":
        """A record from the state in each frame. A jump is timed at the first frame after it.

        Examples
        --------
        >>> jumps = Jumps.from_states([0, 0, 1, 1, 1, 0], frame_time=0.5)
        >>> jumps.times, jumps.duration
        (array([1. , 2.5]), 3.0)
        """
        columns = {"state": state, "trace": trace}
        options = Options(unit, resolution=resolution, levels=levels, frame_time=frame_time)
        return cls(**from_arrays("state sequence", columns, options))

    @classmethod
    def from_positions(
        cls,
        position: ArrayLike,
        frame_time: float,
        *,
        step_size: float,
        trace: Iterable[Hashable] | None = None,
        time: ArrayLike | None = None,
        unit: str | None = None,
        resolution: float | None = None,
    ) -> "Jumps":
        """A record from a motor's position in each frame, detector noise and all.

        No steps are looked for. The position is rounded to a grid of whole steps, and the record
        lists the crossings of that grid on the edge ``("behind", "ahead")``. Noise crosses it
        too, so `certify` uses only the displacements over long blocks.

        **Pass what the instrument measured,** never what a program filled in, smoothed, traced or
        added up. Straight stretches of four moves or more, a path length, and traces that span
        less than a step leave a note here and a warning in `certify`. Smoothing may not.

        Parameters
        ----------
        position : array_like, or a list of them with one for each trace
            The coordinate along the track; unwrap an angle first. A lost frame is NaN, or is
            absent if you give `time`. A trace goes on across a gap of up to 5 frames, unless the
            position leaps there; after any other gap a new trace starts. At most 25 million
            crossings in all.
        frame_time : float
            The time from one frame to the next, in `unit`.
        step_size : float
            The length of a step, in the unit of `position`. It sets the grid, the length of the
            blocks, and the lag that `certify` allows for, which is the time to advance one step.
            An error of a tenth does no harm. One that is far too small allows for too little lag,
            and can make the limit false unless you give `resolution`.
        trace : sequence, optional
            For each frame, a label of its molecule. Each molecule may have its own origin.
        time : array_like, or a list of them with one for each trace, optional
            For each row, its frame number, or its time stamp in `unit`. **Give it if the rows of
            lost frames are absent;** otherwise the motor seems faster than it is, and the limit
            can be false. Whole numbers that often rise by 1 are read as frame numbers, and a note
            says which reading was taken. Stamps may jitter by a fifth of a frame either way, and
            their mean interval must be within 2% of `frame_time`. Within a trace the times must
            rise. Each trace's clock starts at 0 in its first row.
        unit : str, optional
            The unit of time, such as "s".
        resolution : float, optional
            How long the instrument remembers, in `unit`: the length of a filter, plus three time
            constants of a lag. A filter of 15 ms and a lag of 20 ms need 75 ms. Give it if that is
            longer than the motor takes to advance a step, or than half a block of `certify`.

        Returns
        -------
        Jumps
            With `positions` set. Its `counts` are crossings, and not steps.

        See Also
        --------
        from_steps : For steps that a step finder has identified.

        Examples
        --------
        >>> bead = [0.4, -1.1, 7.2, 3.1, 8.8, 15.3, 17.0, 24.9]
        >>> Jumps.from_positions(bead, 0.5, step_size=8, unit="s")
        Jumps
          layout       positions
          traces       1
          duration     4 s
          net advance  3 steps; single steps are not identified
          resolution   0.5 s
          note         one step is 8 in the unit of the positions

        The same bead, from a table that has no rows for frames 3 and 4:

        >>> Jumps.from_positions(bead, 0.5, step_size=8, time=[0, 1, 2, 5, 6, 7, 8, 9]).duration
        5.0
        """
        for name, value in ("frame_time", frame_time), ("step_size", step_size):
            number(value, name, minimum=0, strict=True)
        options = Options(unit, frame_time=frame_time, resolution=resolution, step_size=step_size)
        return cls(**from_positions(position, trace, time, options))

    def keep(self, edges: Iterable[tuple[Hashable, Hashable]]) -> "Jumps":
        """The same traces with only these edges observed, in the order and direction given.

        If a trace starts or stops on a jump that is left out, the result has `cut` set.

        Examples
        --------
        >>> Jumps.from_dwells("ABCA", [1, 1, 1, 1]).keep([("C", "A")]).counts
        {('C', 'A'): 1, ('A', 'C'): 0}
        """
        place = {pair: k for k, (a, b) in enumerate(self.edges) for pair in [(a, b), (b, a)]}
        index, sign = np.zeros(len(self.edges), np.intp), np.zeros(len(self.edges), np.int8)
        kept: list[tuple[Any, Any]] = []
        for edge in edges:
            pair = tuple(edge) if isinstance(edge, tuple | list | np.ndarray) else None
            if pair is None or pair not in place:
                raise ValueError(
                    f"{edge!r} is not an edge of this record; pass a list of pairs from "
                    f"{listed(self.edges)}"
                )
            k = place[pair]
            if sign[k]:
                raise ValueError(f"the edge {edge!r} is listed twice")
            index[k], sign[k] = len(kept), 1 if pair == self.edges[k] else -1
            a, b = self.edges[k]
            kept.append((a, b) if sign[k] > 0 else (b, a))
        rows = sign[self.edge] != 0
        left_out = len(rows) - np.count_nonzero(rows)
        dropped, trace = self.times[~rows], self.trace[~rows]
        on_end = any((dropped == end[trace]).any() for end in self.windows.T)
        return replace(
            self,
            cut=self.cut or on_end,
            edges=tuple(kept),
            times=self.times[rows],
            edge=index[self.edge[rows]],
            direction=self.direction[rows] * sign[self.edge[rows]],
            trace=self.trace[rows],
            notes=self.notes + (f"{left_out} jumps on other edges were left out",) * bool(left_out),
        )

    def write(self, path: str | os.PathLike) -> None:
        """Save the record as a CSV jump table, which `read_jumps` restores without loss.

        The columns are ``time, from, to, trace``. Comment lines above them hold the format's
        version, the unit, the resolution, the edges and the windows. An existing file is replaced.
        """
        stored.write(self, Path(path).expanduser())

    @property
    def counts(self) -> dict[tuple[Hashable, Hashable], int]:
        """The number of jumps from source to target, for both directions of every edge."""
        total = np.bincount(self.edge, minlength=len(self.edges))
        forward = np.bincount(self.edge[self.direction > 0], minlength=len(self.edges))
        counts = {}
        for (a, b), n, n_forward in zip(self.edges, total.tolist(), forward.tolist(), strict=True):
            counts[a, b], counts[b, a] = n_forward, n - n_forward
        return counts

    @property
    def duration(self) -> float:
        """The length of the record, summed over its traces."""
        return float(np.sum(self.windows[:, 1] - self.windows[:, 0]))

    def _rows(self) -> list[tuple[str, object]]:
        rows: list[tuple[str, object]] = [("layout", self.layout)] if self.layout else []
        rows += [
            ("traces", len(self.windows)),
            ("duration", f"{self.duration:.6g} {self.unit or '(time unit not stated)'}"),
            ("net advance", f"{self.direction.sum()} steps; single steps are not identified")
            if self.positions
            else ("jumps", len(self.times)),
        ]
        if self.resolution is not None:
            unit = "frame" if (self.unit, self.resolution) == ("frames", 1) else self.unit
            rows.append(("resolution", f"{self.resolution:.6g} {unit or ''}".strip()))
        notes: list[tuple[str, object]] = [("note", note) for note in self.notes]
        if self.positions:
            return rows + notes
        counts = self.counts
        for a, b in self.edges[:_EDGES_SHOWN]:
            rows.append((f"{a!r} → {b!r}", f"{counts[a, b]} forward, {counts[b, a]} back"))
        if len(self.edges) > _EDGES_SHOWN:
            rows.append(("…", f"{len(self.edges) - _EDGES_SHOWN} more edges: see .counts"))
        if self.cut:
            rows.append(("ends", "each trace may start and stop on a jump"))
        return rows + notes


def _indices(values: Any, name: str, count: int) -> NDArray[np.integer]:
    array = np.asarray(values)
    if not array.size:
        return array.astype(np.intp)
    if array.dtype.kind != "i" or array.min() < 0 or array.max() >= count:
        raise ValueError(f"{name} must hold signed integers from 0 to {count - 1}")
    return array


def _check_times(times: NDArray, trace: NDArray, windows: NDArray) -> None:
    if not np.isfinite(times).all():
        raise ValueError("every jump needs a finite time")
    opens = np.ones(len(times), dtype=bool)
    opens[1:] = trace[1:] != trace[:-1]
    if (trace[1:] < trace[:-1]).any() or ((times[1:] < times[:-1]) & ~opens[1:]).any():
        raise ValueError("jumps must be sorted by trace and then by time")
    first, last = np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))
    used = trace[first]
    outside = (times[first] < windows[used, 0]) | (times[last] > windows[used, 1])
    if outside.any():
        k = np.argmax(outside)
        start, stop = windows[used[k]]
        raise ValueError(
            f"trace {used[k]} has jumps from {times[first[k]]:g} to {times[last[k]]:g}, "
            f"outside its window from {start:g} to {stop:g}"
        )
