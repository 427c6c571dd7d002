"""Partial pricing: only the columns that lose least are looked at in each pivot.

All are looked at between two runs of pivots. One that has come to gain meanwhile is raised to its upper
bound, where a gain keeps the prices feasible.
"""

from typing import NamedTuple

import numpy as np

from kexlogic.engines.simplex.factors import Lines
from kexlogic.model import Flags, Floats, Ints
from kexlogic.search import inlined, kernel

UPPER = 2.0  # out of any solution's reach, so that no column is left there at an optimum


class Active(NamedTuple):
    """The columns that are priced at each pivot. `rows` is their part of the matrix.

    `loss` is a column's price less its cost. `side` is 1 at 0, where the loss is not negative; -1 at the
    upper bound, where it is not positive; and 0 in the basis. `place` finds a column among them, or is -1.
    """

    column: Ints
    place: Ints
    loss: Floats
    side: Floats
    rows: Lines


@kernel
def survey(
    columns: Lines, cost: Floats, upper: Floats, prices: Floats, raised: Flags, give: float
) -> tuple[Floats, float, int]:
    """Each column's loss, infinite if it is fixed at 0; what the `raised` ones gain; and how many are new."""
    loss, gain, new = np.empty(len(cost)), 0.0, 0
    for column in range(len(cost)):
        total = np.inf
        if upper[column] > 0:
            total = -cost[column]
            for at in range(columns.start[column], columns.start[column + 1]):
                total += prices[columns.index[at]] * columns.entry[at]
        loss[column] = total
        if total < -100 * give and upper[column] == UPPER:
            new += not raised[column]
            raised[column], gain = True, gain - UPPER * total
        else:
            raised[column] &= total < give
    return loss, gain, new


@inlined
def _threshold(loss: Floats, most: int, low: float, high: float) -> float:
    """A loss that about `most` columns keep within, by bisecting its logarithm."""
    for _ in range(10):
        middle, count = (low * high) ** 0.5, 0
        for column in range(len(loss)):
            count += loss[column] <= middle
        if count > most:
            high = middle
        else:
            low = middle
    return low


@inlined
def _transpose(columns: Lines, chosen: Ints, rows: Lines) -> None:
    """`rows.start` comes with each row's count, two places on."""
    for row in range(2, len(rows.start)):
        rows.start[row] += rows.start[row - 1]
    for place in range(len(chosen)):
        for at in range(columns.start[chosen[place]], columns.start[chosen[place] + 1]):
            row = columns.index[at] + np.uint32(1)
            rows.index[rows.start[row]], rows.entry[rows.start[row]] = place, columns.entry[at]
            rows.start[row] += 1


@kernel
def activate(
    columns: Lines,
    loss: Floats,
    flags: tuple[Flags, Flags],
    basic: Ints,
    rest: Floats,
    reach: tuple[int, float, float],
) -> Active:
    """Add the least lossy to the columns that are priced, and take the raised ones off the limits in `rest`.

    `reach` is how many to price, and then the least and the greatest loss at which to draw the line.
    """
    (priced, raised), (most, low, high), count = flags, reach, 0
    threshold = _threshold(loss, most, low, high) if most < len(loss) else 1e300
    chosen, place = np.empty(len(loss), np.int64), np.empty(len(loss), np.int64)
    for column in range(len(loss)):
        priced[column] |= loss[column] <= threshold
        chosen[count], place[column] = column, count if priced[column] else -1
        count += priced[column]
    losses, side, start = np.empty(count), np.empty(count), np.zeros(len(rest) + 2, np.uint32)
    for at in range(count):
        column = chosen[at]
        losses[at], side[at] = loss[column], 1.0 - 2 * raised[column]
        for entry in range(columns.start[column], columns.start[column + 1]):
            start[columns.index[entry] + np.uint32(2)] += 1
            if raised[column]:
                rest[columns.index[entry]] -= UPPER * columns.entry[entry]
    for column in basic:
        if place[column] >= 0:
            side[place[column]] = 0.0
    rows = Lines(start, np.empty(len(columns.index), np.uint32), np.empty(len(columns.index)))
    _transpose(columns, chosen[:count], rows)
    return Active(chosen[:count], place, losses, side, rows)
