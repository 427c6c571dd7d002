"""M3 as it is written to files, for other solvers and for proof checkers.

Unlike the search's own formula this one is a format: docs/represent.md lists its clauses, and
verification rebuilds them to tie a proof to its pool. With k bits, R rows and C columns, the variable of
thing n in bit b is 1 + n k + b, where the things are the rows, the columns, the cells, and the cells again
for "this cell or an earlier one has the bit".
"""

from __future__ import annotations

import numpy as np

from kexlogic.engines.run import Run
from kexlogic.model.arrays import Flags, Ints
from kexlogic.representation.clauses import Clauses
from kexlogic.representation.matrix import Cover, Matrix


def variables(things: Ints, size: int, bit: int) -> Ints:
    return 1 + things * size + bit


def length(matrix: Matrix, cells: Ints, size: int, pins: int) -> int:
    """At least the number of literals in `formula`, found without building it."""
    forbidden = int((~matrix.allowed).sum())
    rooms = matrix.room(cells[: min(pins, size)])
    pinned = 7 * np.minimum(rooms, len(cells)).sum() + 3 * np.minimum(rooms, forbidden).sum()
    return (
        int(pinned) + max(0, size - pins) * (14 * len(cells) + 3 * forbidden) + 2 * size * sum(matrix.shape)
    )


def formula(matrix: Matrix, cells: Ints, size: int, pins: int | None, run: Run, *, tidy: bool) -> Ints:
    """The clauses, each ended by 0, that say: `size` rectangles hold `cells`.

    With `pins` None this is plain M3. Otherwise the first `pins` cells are a fooling set, each is pinned
    to its own bit, and the other bits are ordered. `tidy` also sets the lines that a bit cannot use to 0.
    """
    rows, columns = matrix.shape
    lines, number = np.arange(rows + columns), np.arange(len(cells)) + rows + columns
    clauses, takes = Clauses(), np.zeros((size, len(cells)), dtype=np.int32)
    for bit in range(size):
        run.check()
        pinned = pins is not None and bit < pins
        possible = matrix.fits(cells[bit], cells) if pinned else np.ones(len(cells), dtype=np.bool_)
        row, column = cells[possible].T
        takes[bit, possible] = own = variables(number[possible], size, bit)
        clauses.add(-own, variables(row, size, bit))
        clauses.add(-own, variables(rows + column, size, bit))
        if pins is None:
            row, column = lines[:rows], lines[:columns]
        row, column = np.unique(row), np.unique(column)
        i, j = np.nonzero(~matrix.allowed[np.ix_(row, column)])
        clauses.add(-variables(row[i], size, bit), -variables(rows + column[j], size, bit))
        if tidy:
            clauses.add(-variables(np.setdiff1d(lines, np.concatenate([row, rows + column])), size, bit))
        if pinned:
            clauses.add(takes[bit, bit : bit + 1])
        elif pins is not None and bit > pins:
            clauses.follow(takes[bit - 1], takes[bit], variables(number + len(cells), size, bit - 1))
    clauses.add(*takes, count=len(cells))
    return clauses.literals()


def assigned(matrix: Matrix, size: int, true: Ints) -> Cover:
    """The rectangles of an assignment, given by its true variables."""
    values: Flags = np.zeros(sum(matrix.shape) * size, dtype=np.bool_)
    values[true[true <= len(values)] - 1] = True
    rows, columns = np.split(values.reshape(sum(matrix.shape), size), [matrix.shape[0]])
    return Cover(rows.T, columns.T)


def widened(matrix: Matrix, cover: Cover) -> Cover:
    """Each rectangle made maximal, so that it holds the implied cells too. It loses no line."""
    forbidden = (~matrix.allowed).astype(np.float32)
    columns = cover.columns | (cover.rows.astype(np.float32) @ forbidden == 0)
    return Cover(cover.rows | (columns.astype(np.float32) @ forbidden.T == 0), columns)
