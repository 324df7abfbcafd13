"""Signs in a record that the assumptions behind a confidence limit may fail.

Each warning opens with its kind, and ends with what to do next.
"""

import re

import numpy as np
from scipy import special

from .._common.validate import Edge
from .._records import processing
from ..jumps import Jumps
from . import frames
from .blocks import SteadyRecord
from .groups import BATCHES

FEW_JUMPS = 10  # on one edge
_MANY_JUMPS = 50  # enough to wonder why none went back
_FALSE_ALARM = 0.002  # the error rate of each test, shared among its edges
_CELLS = 10**6  # traces × edges enough for a test
_UNLIKE = 4  # a molecule's variance must be so many times the others' before it is named
_NUMBERED = re.compile(r"(.*?)(\d{1,15})(\D*)")  # a label, split at its last number
# The warnings that say only that a limit may be too high, which a limit of 0 cannot be.
TOO_HIGH = (
    *("correlated traces", "empty traces", "frames", "interpolated"),
    *("one way", "path length", "short traces"),
)
_PROCESSED = {
    processing.UNIT: "unit: {}. Check that step_size is in the unit of the positions",
    processing.INTERPOLATED: "interpolated: {}. Filling gaps or tracing lines removes variance, "
    "and can make this limit too high. Pass only the positions that were measured, with time=",
    processing.PATH_LENGTH: "path length: {}. A sum of the sizes of the moves turns noise into "
    "motion, and can make this limit too high. Pass the signed position along the filament",
}


def _name(edges: tuple[Edge, ...], chosen: np.ndarray) -> str:
    """List some edges, the first few by name."""
    names = ", ".join(f"{edges[e][0]}–{edges[e][1]}" for e in chosen[:5])
    return names + (f" and {len(chosen) - 5} more" if len(chosen) > 5 else "")


def busy_edges(record: SteadyRecord) -> np.ndarray:
    """The edges that fired often enough for a variance, the busiest first."""
    total = record.forward + record.backward
    return np.argsort(-total, kind="stable")[: np.sum(total >= FEW_JUMPS)]


def processed(jumps: Jumps) -> list[str]:
    """Warn of the signs that `from_positions` noted, while it still had the raw positions."""
    notes = " ".join(jumps.notes)
    return [warning.format(sign) for sign, warning in _PROCESSED.items() if sign in notes]


def few_jumps(record: SteadyRecord, jumps: Jumps) -> list[str]:
    """Name the edges that fired rarely or never, and those whose jumps the guards took."""
    if not (rare := record.forward + record.backward < FEW_JUMPS).any():
        return []
    fired = np.bincount(jumps.edge, minlength=len(jumps.edges)) >= FEW_JUMPS
    causes = [
        (rare & ~fired, f"fewer than {FEW_JUMPS} on"),
        (rare & fired, "the guards at the ends of the traces take all or nearly all of those on"),
    ]
    return [
        f"too few jumps: {cause} {_name(jumps.edges, np.flatnonzero(which))}, which the "
        "covariance term therefore ignores. To use them, record longer traces"
        for which, cause in causes
        if which.any()
    ]


def cut_traces(record: SteadyRecord, jumps: Jumps) -> list[str]:
    """Say so if the guards take more than a tenth of the time that was recorded."""
    if not record.cut.any() or record.duration > 0.9 * jumps.duration:
        return []
    share = f"{record.duration / (jumps.duration or 1):.0%}"
    cure = "Check in your longest traces that the pauses are much shorter"
    if record.positions:
        return [
            f"short traces: the guards at their ends leave {share} of the time. If the motor has "
            "pauses about as long as a trace, or longer, the traces may miss them and this limit "
            f"can be too high. {cure}"
        ]
    if not jumps.cut and any("window= sets them" in note for note in jumps.notes):
        cure = "Give each trace's true start and stop in window= if you know them"
    return [
        f"short traces: {record.cut.sum()} start or stop on a jump, and the guard at those ends "
        f"leaves {share} of the time. If the molecule has pauses "
        "about as long as a trace, or longer, the cuts hide them and this limit can be too high. "
        + cure
    ]


def empty_traces(jumps: Jumps) -> list[str]:
    """Look for signs that the traces without a jump are missing, as they are from any list."""
    size = np.diff(jumps.trace.searchsorted(np.arange(len(jumps.windows) + 1)))
    if jumps.cut or not size.all():
        return []
    one, two = np.count_nonzero(size == 1), np.count_nonzero(size == 2)
    if skipped := _skipped_labels(jumps.names or ()):
        sign = f"the labels of the {len(size)} traces skip {skipped} number{'s' * (skipped > 1)}"
    # For Poisson counts, this ratio estimates how many traces hold none.
    elif one**2 / (2 * two + 2) > -np.log(_FALSE_ALARM):
        sign = f"{one + two} of the {len(size)} traces hold only a jump or two, and none is empty"
    else:
        return []
    return [
        f"empty traces: {sign}. A trace without a jump has no row in a list, and leaving it out "
        "can make this limit too high. If there were any, add them: "
        "window={label: (start, stop), ...}, with an entry for every trace that you watched"
    ]


def _skipped_labels(names: tuple[str, ...]) -> int:
    """How many numbers are missing among labels such as 1, 2, 4 or cell1, cell2, cell4."""
    series: dict[tuple[str, str], set[int]] = {}
    for name in names:
        if parts := _NUMBERED.fullmatch(str(name)):
            series.setdefault((parts[1], parts[3]), set()).add(int(parts[2]))
    return sum(max(numbers) - min(numbers) + 1 - len(numbers) for numbers in series.values())


def one_way(record: SteadyRecord, jumps: Jumps) -> list[str]:
    """Look for a filmed edge with many jumps and none back, or so few that they may be slips."""
    total, rarer = record.forward + record.backward, np.minimum(record.forward, record.backward)
    chosen = np.flatnonzero((total >= _MANY_JUMPS) & (rarer <= total // 1000))
    if not record.frame or not len(chosen):
        return []
    if record.positions:
        # A filter that forbids falling back holds the position still. One that moves in most
        # frames has simply outrun its noise.
        moves = np.count_nonzero(jumps.times[1:] != jumps.times[:-1])
        if 2 * moves * frames.grid(jumps) > jumps.duration:
            return []
        return [
            "one way: the position never or hardly ever falls back. That is harmless unless a "
            "filter forbids it to; then the limit holds only for traces that advance much further "
            "than they wander. If you used such a filter, leave it out"
        ]
    return [
        f"one way: {total[chosen].sum()} jumps on {_name(jumps.edges, chosen)}, and "
        f"{rarer[chosen].sum() or 'none'} of them back. If the detector or the step finder cannot "
        "report a jump back, the block sum is far too high. Check that it can; or, for a motor, "
        "pass the position to Jumps.from_positions, which does not use the block sum"
    ]


def drift(record: SteadyRecord, jumps: Jumps) -> list[str]:
    """Look for a trend in current or traffic, along the record and within its traces."""
    if not len(busy := busy_edges(record)):
        return []
    # Molecules without a jump are passed over, since window= puts them last.
    watched = record.by_molecule(record.length)
    live = np.append(0, np.cumsum(watched * (record.by_molecule(record.fired) > 0)))
    marks = np.interp(np.linspace(0, live[-1], BATCHES + 1), live, np.append(0, watched.cumsum()))
    series = _current_and_traffic(record.count(marks[:-1], marks[1:], busy), record)
    time = np.linspace(-1, 1, BATCHES)
    time /= np.linalg.norm(time)
    slope = time @ series
    scatter = (series - series.mean(axis=0) - np.outer(time, slope)).std(axis=0, ddof=2)
    found = {"along the record": _significant(slope, scatter, BATCHES - 2)}

    start, length = record.start, record.length
    if frame := frames.grid(jumps):  # Both halves must hold the same number of frames.
        length = 2 * frame * np.floor((record.length / frame - 1) / 2 + 1e-6)
        start = start + (record.length - length) / 2
    start, length = start[length > 0], length[length > 0]
    if len(start) >= 5:
        # Compare the two halves of each trace. A sample of the traces is enough if they are many.
        stride = 1 + len(start) * len(busy) // _CELLS
        start, length = start[::stride], length[::stride]
        early = record.count(start, start + length / 2, busy)
        late = record.count(start + length / 2, start + length, busy)
        change = _current_and_traffic(late - early, record)
        noise = change.std(axis=0, ddof=1) / np.sqrt(len(start))
        found["within the traces"] = _significant(change.mean(axis=0), noise, len(start) - 1)
    cures = {
        "along the record": "If the conditions changed, certify each steady period by itself",
        "within the traces": "Check that the load is constant; if the traces start from one "
        "state, discard their first few relaxation times",
    }
    return [
        f"drift: the jump rates on {_name(jumps.edges, busy[flags.reshape(2, -1).any(axis=0)])} "
        f"change {where}, so this may not be a steady state. {cures[where]}"
        for where, flags in found.items()
        if flags.any()
    ]


def odd_molecule(
    net_jumps: np.ndarray, fits: np.ndarray, record: SteadyRecord, names: tuple[str, ...] | None
) -> list[str]:
    """Name a molecule that supplies most of an edge's variance, and far more than its share."""
    if np.count_nonzero(fits) < 2:
        return []
    owner = np.repeat(np.arange(len(fits)), fits)
    # Where most blocks count nothing, one trace may hold all of the variance by chance.
    for column in net_jumps.T[np.mean(net_jumps != 0, axis=0) > 0.5]:
        power = np.bincount(owner, (column - column.mean()) ** 2, len(fits))
        k = power.argmax()
        share, own, others = power[k] / (power.sum() or 1), fits[k], fits.sum() - fits[k]
        if share <= 0.5 or share * others < _UNLIKE * (1 - share) * own:
            continue
        chance = special.betainc(others / 2, own / 2, 1 - share)  # for Gaussian blocks
        if chance * len(fits) * net_jumps.shape[1] < _FALSE_ALARM:
            first = record.molecules[k]
            time = record.by_molecule(record.length)[k] / record.duration
            return [
                f"unlike traces: trace {repr(names[first]) if names else first} supplies "
                f"{share:.0%} of the variance in {time:.0%} of the time, so pooling it with the "
                "others lowers the limit. Dropping it for that reason can make the limit false. "
                "Choose among all traces by their first frames, and throw those frames away; or "
                "certify long traces one by one, and share the error rate"
            ]
    return []


def correlation(net_jumps: np.ndarray, fits: np.ndarray) -> list[str]:
    """Look for neighbouring blocks of a molecule that are alike, which means a slow process."""
    joined = np.diff(np.repeat(np.arange(len(fits)), fits)) == 0
    if not (alike := _resemblance(net_jumps - net_jumps.mean(axis=0), joined)):
        return []
    cure = "Record for much longer than they last"
    if np.count_nonzero(fits) > 1:
        cure = (
            "Molecules of unlike speeds have the same effect, and pooling them lowers the limit. "
            "If yours differ, certify long traces one by one, and share the error rate; "
            "otherwise record for much longer than the episodes last"
        )
    return [
        f"correlated blocks: neighbours have a correlation of {alike:.2f}. The limit "
        f"allows for this only if the record spans many of the slow episodes behind it. {cure}"
    ]


def correlated_traces(record: SteadyRecord) -> list[str]:
    """Look for neighbouring molecules that are alike, and so may not be independent."""
    busy, length = busy_edges(record), record.by_molecule(record.length)
    if len(length) < 2 or not len(busy):
        return []
    # Stop at the last molecule with a jump, since window= puts the empty ones last.
    last = np.flatnonzero(record.by_molecule(record.fired))[-1]
    length = length[: min(last + 1, _CELLS // len(busy))]
    start = record.start[record.molecules[: len(length)]]
    forward, backward = record.count(start, start + length, busy)
    net = forward - backward
    centred = net - np.outer(length, net.sum(axis=0)) / (length.sum() or 1)
    if not (alike := _resemblance(centred, np.ones(len(length) - 1, dtype=bool))):
        return []
    return [
        f"correlated traces: neighbours have a correlation of {alike:.2f}, but the limit takes "
        "them as independent. That is harmless if they were merely sorted by kind. If they are "
        "parts of one molecule's record, the limit can be too high; give them one label and one "
        "clock"
    ]


def no_noise(net_jumps: np.ndarray) -> list[str]:
    """Look for a current without fluctuations, which no finite dissipation can produce."""
    usual = np.median(net_jumps, axis=0)
    odd = np.count_nonzero(net_jumps != usual, axis=0)[usual != 0]
    if not np.any(odd <= len(net_jumps) // 20):
        return []
    found = "every block, so the covariance term ignores it"
    if odd.min():
        found = "nearly every block, which makes the covariance term very large"
    return [
        f"no noise: an edge has the same net count in {found}. Check that the times are measured"
    ]


def long_pause(record: SteadyRecord) -> list[str]:
    """Look for a silence so long that the record can hold only a few like it."""
    if record.used < 2 * FEW_JUMPS:
        return []
    share = min(record.longest_silence / record.duration, 1.0)
    chance = (record.used + 1) * (1 - share) ** record.used  # for Poisson jumps
    if share < 1 / BATCHES or chance > _FALSE_ALARM:
        return []
    return [
        f"long pause: one silence fills {share:.0%} of the record, which is too short to tell "
        "how common such pauses are. Record until you have seen ten or more"
    ]


def _resemblance(centred: np.ndarray, joined: np.ndarray) -> float:
    """The highest correlation of joined rows in any column; 0 if it is weak or may be chance."""
    power = np.sum(centred**2, axis=0)
    lag_one = np.sum((centred[1:] * centred[:-1])[joined], axis=0) / np.where(power > 0, power, 1.0)
    chance = -special.ndtri(_FALSE_ALARM / len(power)) / np.sqrt(len(centred))
    return float(lag_one.max()) if lag_one.max() >= max(0.2, chance) else 0.0


def _current_and_traffic(counts: np.ndarray, record: SteadyRecord) -> np.ndarray:
    """Side by side. A position's traffic is mostly detector noise, and is put to zero."""
    return np.hstack([counts[0] - counts[1], (counts[0] + counts[1]) * (not record.positions)])


def _significant(effect: np.ndarray, noise: np.ndarray, freedom: int) -> np.ndarray:
    threshold = -special.stdtrit(freedom, _FALSE_ALARM / (2 * len(effect)))
    return np.abs(effect) > threshold * noise + 1e-6
