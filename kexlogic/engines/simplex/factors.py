"""The LU factors of a basis, by Gaussian elimination with Markowitz's choice of pivots.

Both factors are one flat list of row operations. Run forwards it solves with the basis, and backwards with
its transpose, and neither loop has a branch to mispredict.
"""

from typing import NamedTuple

import numpy as np

from kexlogic.model import Floats, Ints
from kexlogic.search import inlined, kernel

_LEAST, _STABLE = 1e-7, 0.1  # a pivot's least size; and its least share of its column's largest entry
_TRIED = 4  # columns, for each pivot
_DONE = 1 << 30  # the length of a line that has been eliminated


class Lines(NamedTuple):
    """The columns of a sparse matrix, or its rows. Unsigned indices spare numba a test of their sign."""

    start: Ints
    indices: Ints
    entry: Floats


class Factors(NamedTuple):
    """To solve: take `factor` times entry `source` from entry `target`, in order; then divide by `pivots`.

    The answer's entry for the basis's column j is at `row_of[j]`, which is -1 if j depends on the others.
    """

    target: Ints
    source: Ints
    factor: Floats
    pivots: Floats
    row_of: Ints


class _GrowingLines(NamedTuple):
    """Lists that grow inside shared arrays. One that outgrows its `room` moves to `end`, space allowing."""

    start: Ints
    length: Ints
    room: Ints
    indices: Ints
    entry: Floats
    end: Ints


class _Remainder(NamedTuple):
    """What is still to be eliminated. `rows` has no entries, only their columns.

    `easy` is a stack, after its height, of the columns with an entry that is alone in its column or its row.
    """

    columns: _GrowingLines
    rows: _GrowingLines
    easy: Ints
    place: Ints


@kernel
def _lists(size: int, space: int) -> _GrowingLines:
    start, length, room = np.zeros(size, np.uint32), np.zeros(size, np.int32), np.zeros(size, np.int32)
    return _GrowingLines(
        start, length, room, np.empty(space, np.uint32), np.empty(space), np.zeros(1, np.int32)
    )


@inlined
def _append(lists: _GrowingLines, line: int, index: int, entry: float) -> None:
    length, start = lists.length[line], lists.start[line]
    if length == lists.room[line]:
        end = lists.end[0]
        lists.end[0] = min(end + 2 * length + 8, len(lists.indices))
        if lists.end[0] == len(lists.indices):
            return
        for at in range(length):
            lists.indices[end + at], lists.entry[end + at] = (
                lists.indices[start + at],
                lists.entry[start + at],
            )
        lists.start[line], lists.room[line] = end, 2 * length + 8
    at = lists.start[line] + length
    lists.indices[at], lists.entry[at], lists.length[line] = index, entry, length + 1


@inlined
def _remove(lists: _GrowingLines, line: int, index: int) -> float:
    at = lists.start[line]
    while lists.indices[at] != index:
        at += np.uint32(1)
    entry, last = lists.entry[at], lists.start[line] + lists.length[line] - 1
    lists.indices[at], lists.entry[at] = lists.indices[last], lists.entry[last]
    lists.length[line] -= 1
    return entry


@inlined
def _best_in(columns: _GrowingLines, rows: _GrowingLines, column: int) -> tuple[int, int]:
    """The stable pivot of a column that makes least fill: that fill, and its row. -1 if there is none."""
    start, length, largest = columns.start[column], columns.length[column], 0.0
    for at in range(start, start + length):
        largest = max(largest, abs(columns.entry[at]))
    least, best = _DONE, -1
    for at in range(start, start + length):
        fill = (length - 1) * (rows.length[columns.indices[at]] - 1)
        if fill < least and abs(columns.entry[at]) >= max(_LEAST, _STABLE * largest):
            least, best = fill, columns.indices[at]
    return least, best


@inlined
def _shortest(lengths: Ints) -> int:
    least = lengths[0]
    for at in range(len(lengths)):
        least = min(least, lengths[at])
    return least


@inlined
def _choose(columns: _GrowingLines, rows: _GrowingLines, first: int) -> int:
    """The best of a few shortest columns, from `first` on."""
    size, shortest = len(rows.length), _shortest(columns.length)
    least, best, tried = _DONE + 1, -1, 0
    for step in range(first, first + size):
        column = step - size * (step >= size)
        if columns.length[column] == shortest:
            fill, tried = _best_in(columns, rows, column)[0], tried + 1
            if fill < least:
                least, best = fill, column
            if tried == _TRIED or fill <= 1:
                break
    return best


@inlined
def _subtract(
    columns: _GrowingLines, rows: _GrowingLines, other: int, factor: float, column: int, place: Ints
) -> None:
    """Take `factor` times a column from another. `place` is -1 before and after."""
    for at in range(columns.length[other]):
        place[columns.indices[columns.start[other] + at]] = at
    for at in range(columns.start[column], columns.start[column] + columns.length[column]):
        row, change = columns.indices[at], -factor * columns.entry[at]
        if place[row] >= 0:
            columns.entry[columns.start[other] + place[row]] += change
        else:
            _append(columns, other, row, change)
            _append(rows, row, other, 0.0)
    for at in range(columns.length[other]):
        place[columns.indices[columns.start[other] + at]] = -1


@inlined
def _clear_column(left: _Remainder, factors: Factors, column: int, row: int, lower: int) -> int:
    """Write the pivot's column into L from `lower` on, and return L's end. With `row` -1 it is dropped."""
    columns, rows = left.columns, left.rows
    for at in range(columns.start[column], columns.start[column] + columns.length[column]):
        below = columns.indices[at]
        _remove(rows, below, column)
        factors.target[lower], factors.source[lower] = below, row
        factors.factor[lower] = columns.entry[at] / factors.pivots[row]
        lower += row >= 0
        _wait(left, rows.indices[rows.start[below]], rows.length[below] == 1)
    return lower


@inlined
def _clear_row(left: _Remainder, factors: Factors, column: int, row: int, upper: int) -> int:
    """Eliminate the pivot's row, write it into U before `upper`, and return U's start."""
    columns, rows = left.columns, left.rows
    for at in range(rows.start[row], rows.start[row] + rows.length[row]):
        other, upper = rows.indices[at], upper - 1
        factors.target[upper], factors.source[upper] = row, other
        factors.factor[upper] = _remove(columns, other, row)
        if columns.length[column]:
            _subtract(columns, rows, other, factors.factor[upper] / factors.pivots[row], column, left.place)
        _wait(left, other, columns.length[other] == 1)
    return upper


@inlined
def _wait(left: _Remainder, column: int, easy: bool) -> None:
    left.easy[left.easy[0] + 1] = column
    left.easy[0] += easy


@inlined
def _next_column(left: _Remainder, last: int) -> int:
    while left.easy[0]:
        column = left.easy[left.easy[0]]
        left.easy[0] -= 1
        if left.columns.length[column] != _DONE:
            return column
    return _choose(left.columns, left.rows, last)


@kernel
def factorise(matrix: Lines, basic: Ints, space: int) -> tuple[Factors, bool]:
    """The factors of the `basic` columns, and whether `space` entries were enough for them."""
    size = len(basic)
    columns, rows = _lists(size, space), _lists(size, space)
    left = _Remainder(columns, rows, np.empty(space + 2 * size + 2, np.uint32), np.empty(size, np.int64))
    target, source, factor = np.empty(space, np.uint32), np.empty(space, np.uint32), np.empty(space)
    factors = Factors(target, source, factor, np.empty(size), np.empty(size, np.int64))
    for column in range(size):
        for at in range(matrix.start[basic[column]], matrix.start[basic[column] + 1]):
            _append(columns, column, matrix.indices[at], matrix.entry[at])
            _append(rows, matrix.indices[at], column, 0.0)
    left.easy[0], lower, upper, column = 0, 0, space, 0  # L grows from the front, and U from the back
    for line in range(size):
        factors.pivots[line], factors.row_of[line], left.place[line] = 1.0, -1, -1
        _wait(left, line, columns.length[line] == 1)
        _wait(left, rows.indices[rows.start[line]], rows.length[line] == 1)
    for _ in range(size):
        if max(columns.end[0], rows.end[0]) == space:
            return factors, False
        column = _next_column(left, column)
        row = factors.row_of[column] = _best_in(columns, rows, column)[1]
        if row >= 0:
            factors.pivots[row] = _remove(columns, column, row)
            _remove(rows, row, column)
            upper = _clear_row(left, factors, column, row, upper)
        lower, columns.length[column] = _clear_column(left, factors, column, row, lower), _DONE
    for at in range(upper, space):
        row = factors.row_of[source[at]]
        target[lower], source[lower], factor[lower] = target[at], row, factor[at] / factors.pivots[row]
        lower += row >= 0
    return Factors(target[:lower], source[:lower], factor[:lower], factors.pivots, factors.row_of), True
