"""Signs that positions are not what the instrument measured, or are in another unit.

A record keeps no raw positions, so each sign becomes a note, which a stored table keeps too.
`certify` finds the note by its words, and warns.
"""

import numpy as np
from numpy.typing import NDArray

from .table import Table

UNIT = "most traces span less than one step"
INTERPOLATED = "much of the motion lies on straight lines, with neither steps nor noise"
PATH_LENGTH = "the position often moves very little, and yet never back"

_SAMPLE, _PIECE = 500_000, 1000  # frames: a longer record is judged on pieces spread over it
_MANY = 20  # moves enough to rule out chance
_LITTLE, _SUDDEN = 0.4, 0.2  # of a step, and of the move before
_ROUNDINGS = (0.2, 0.02, 0.002)  # of a step: by how much the moves along one line may differ
_LINE, _AROUND = 4, 3  # the fewest moves in a line, and those looked at on each side of it
_SHARE = 0.05  # of the moves


def signs(table: Table) -> list[str]:
    """The notes for a table whose positions are in steps, with no lost frame left in it."""
    position, first = table["position"], table.first
    starts = np.flatnonzero(first)
    span = np.maximum.reduceat(position, starts) - np.minimum.reduceat(position, starts)
    span = span[np.diff(starts, append=len(first)) > 1]
    if 2 * np.count_nonzero(span < 1) > len(span):
        return [UNIT]
    stride = 1 + len(first) // _SAMPLE
    rows = (np.arange(0, len(first), _PIECE * stride)[:, None] + np.arange(_PIECE)).ravel()
    rows = rows[rows < len(first)]
    moves = np.where(first[rows], np.nan, position[rows] - position[rows - 1])
    found = {
        INTERPOLATED: any(_straight(moves, rounding) for rounding in _ROUNDINGS),
        PATH_LENGTH: _never_back(moves) or _never_back(-moves),
    }
    return [note for note, seen in found.items() if seen]


def _never_back(moves: NDArray) -> bool:
    """Whether many moves are suddenly very small, and none goes back.

    A step is never small, and behind a lag the moves shrink gradually. So such moves are noise,
    which would go back as often as forward.
    """
    small = (moves > _ROUNDINGS[-1]) & (moves < _LITTLE) & (moves < _SUDDEN * np.roll(moves, 1))
    return bool(small.sum() >= _MANY and not (moves < -1e-9).any())


def _straight(moves: NDArray, rounding: float) -> bool:
    """Whether many moves lie in runs of one size, which the moves around each run do not share.

    Whole steps, and positions on a grid, also make such runs. But their size soon comes back,
    whereas each line that fills a gap has a slope of its own.
    """
    bend = np.diff(moves, prepend=np.nan)
    curved = bend * np.roll(bend, 1) > 1e-12  # as behind a lag; rounding bends to and fro
    goes_on = (np.abs(bend) <= rounding) & ~curved
    start = np.flatnonzero(~goes_on)
    length = np.diff(start, append=len(moves))
    line = (length >= _LINE) & (np.abs(moves[start]) > 2 * rounding)
    start, length = start[line], length[line]

    padded = np.append(moves, np.full(_AROUND, np.nan))  # on both sides, since -1 is the last
    reach = np.arange(_AROUND)
    sides = padded[start[:, None] - 1 - reach], padded[(start + length)[:, None] + reach]
    # A NaN is the end of the trace, and what lies beyond it is another's.
    around = np.hstack([np.where(np.isnan(side.cumsum(axis=1)), np.nan, side) for side in sides])
    again = (np.abs(around - moves[start, None]) <= rounding).any(axis=1)
    judged = length + np.isfinite(around).sum(axis=1) >= 2 * _LINE
    alone = length[judged & ~again].sum()
    return bool(alone > max(_MANY, _SHARE * len(moves), length[again].sum()))
