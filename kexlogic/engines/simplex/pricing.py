"""Partial pricing: only the columns that lose least are looked at in each pivot.

A column's loss is its price less its cost. All are looked at between two runs of pivots.
"""

from typing import NamedTuple

import numpy as np

from kexlogic.engines.simplex.factors import Lines
from kexlogic.model import Flags, Floats, Ints
from kexlogic.search import inlined, kernel


class Active(NamedTuple):
    """The columns that are priced at each pivot, their losses, and their part of the matrix by rows."""

    column: Ints
    loss: Floats
    rows: Lines


@kernel
def survey(
    columns: Lines, cost: Floats, free: Flags, prices: Floats, priced: Flags, give: float
) -> tuple[Floats, float]:
    """The losses, infinite where a column is not `free`; and what is gained by some that were not `priced`.

    Those are priced from now on.
    """
    loss, gain = np.empty(len(cost)), 0.0
    for column in range(len(cost)):
        total = np.inf
        if free[column]:
            total = -cost[column]
            for at in range(columns.start[column], columns.start[column + 1]):
                total += prices[columns.indices[at]] * columns.entry[at]
        loss[column] = total
        if total < -give and not priced[column]:
            priced[column], gain = True, gain - total
    return loss, gain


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


@kernel
def activate(
    columns: Lines, loss: Floats, priced: Flags, size: int, reach: tuple[int, float, float]
) -> Active:
    """Add the least lossy to the `priced` columns, which have `size` rows.

    `reach` is how many to price, and then the least and the greatest loss at which to draw the line.
    """
    (most, low, high), count = reach, 0
    threshold = _threshold(loss, most, low, high) if most < len(loss) else 1e300
    chosen, losses = np.empty(len(loss), np.int64), np.empty(len(loss))
    for column in range(len(loss)):
        priced[column] |= loss[column] <= threshold
        chosen[count], losses[count] = column, loss[column]
        count += priced[column]
    start = np.zeros(size + 2, np.uint32)  # each row's count, two places on; then its start, one place on
    for place in range(count):
        for at in range(columns.start[chosen[place]], columns.start[chosen[place] + 1]):
            start[columns.indices[at] + np.uint32(2)] += 1
    for row in range(2, size + 2):
        start[row] += start[row - 1]
    index, entry = np.empty(start[-1], np.uint32), np.empty(start[-1])
    for place in range(count):
        for at in range(columns.start[chosen[place]], columns.start[chosen[place] + 1]):
            following = columns.indices[at] + np.uint32(1)
            index[start[following]], entry[start[following]] = place, columns.entry[at]
            start[following] += 1
    return Active(chosen[:count], losses[:count], Lines(start, index, entry))
