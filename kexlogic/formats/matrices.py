"""A 0/1 matrix as a pool, so that its Boolean rank is the pool's least number of bits.

Each row is an altruist and each column a recipient. 1 is a conflict, 0 is a transplant, and an empty
cell of a CSV file is an ignored pair.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence

import numpy as np

from kexlogic.formats.documents import shown
from kexlogic.formats.source import FilePath, load, naming
from kexlogic.model.arrays import Flags
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool

MAX_CELLS = 50_000_000
_VALUES = {"0": 0, "1": 1, "0.0": 0, "1.0": 1, "": 2}  # pandas writes 1.0 in a column that has empty cells


def read_matrix(path: FilePath) -> Pool:
    """Read a Matrix Market file or a 0/1 CSV file as a pool in which 1 is a conflict.

    Rows and columns are named 1, 2, ... unless a CSV file labels them.
    """
    with naming(path):
        text = load(path).text
        if text.lstrip().lower().startswith("%%matrixmarket"):
            conflict = _market(text.lstrip())
            return _pool(~conflict, None, _numbered(len(conflict)), _numbered(conflict.shape[1]))
        return _table(text)


def _pool(transplant: Flags, ignored: Flags | None, rows: Sequence[str], columns: Sequence[str]) -> Pool:
    pairs = np.empty((int(transplant.sum()), 2), dtype=np.int32)
    pairs[:, 0] = np.repeat(np.arange(len(rows), dtype=np.int32), transplant.sum(axis=1))
    pairs[:, 1] = np.broadcast_to(np.arange(len(columns), dtype=np.int32), transplant.shape)[transplant]
    unknown = () if ignored is None else np.argwhere(ignored)
    return Pool.from_arrays(rows, columns, np.full(len(rows), -1), pairs, ignored=unknown)


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _check_size(rows: int, columns: int) -> None:
    if max(1, rows) * max(1, columns) > MAX_CELLS or max(rows, columns) > MAX_CELLS // 50:
        raise InputError(f"a matrix of {rows:,} by {columns:,} is over the limit of {MAX_CELLS:,} cells")


def _market(text: str) -> Flags:
    """The coordinate or the array layout, with each fault named by its line."""
    lines = text.split("\n")
    banner = lines[0].lower().split()
    if len(banner) != 5 or banner[1] != "matrix" or banner[2] not in ("coordinate", "array"):
        raise InputError(
            "line 1: expected '%%MatrixMarket matrix', coordinate or array, a field and a symmetry"
        )
    sparse, field, symmetry = banner[2] == "coordinate", banner[3], banner[4]
    if field not in ("pattern", "integer", "real") or symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a {shown(f'{field} {symmetry}')} matrix is not one of zeros and ones")
    body = [
        (number, words)
        for number, line in enumerate(lines, 1)
        if (words := line.split()) and words[0][0] != "%"
    ]
    if not body or len(body[0][1]) != 2 + sparse or not all(map(_is_count, body[0][1])):
        raise InputError(f"line {body[0][0] if body else len(lines)}: expected the matrix's size")
    rows, columns, *entries = map(int, body[0][1])
    _check_size(rows, columns)
    mirrored = symmetry == "symmetric"
    if mirrored and rows != columns:
        raise InputError(f"line {body[0][0]}: a symmetric matrix must be square")
    expected = entries[0] if sparse else rows * (rows + 1) // 2 if mirrored else rows * columns
    if len(body) - 1 != expected:
        raise InputError(
            f"line {body[0][0]} announces {expected:,} entries, but there are {len(body) - 1:,}; "
            "check that the file is whole"
        )

    conflict = np.zeros((rows, columns), dtype=np.bool_)
    places = ((row, column) for column in range(columns) for row in range(column * mirrored, rows))
    valued = field != "pattern" or not sparse
    for number, words in body[1:]:
        if len(words) != 2 * sparse + valued or (
            sparse and not (_is_count(words[0]) and _is_count(words[1]))
        ):
            raise InputError(f"line {number}: {shown(' '.join(words))} is not an entry of this matrix")
        row, column = (int(words[0]) - 1, int(words[1]) - 1) if sparse else next(places)
        if not (0 <= row < rows and 0 <= column < columns):
            raise InputError(f"line {number}: the entry lies outside the {rows} by {columns} matrix")
        if not valued or _is_one(words[-1], number):
            conflict[row, column] = True
    return conflict | conflict.T if mirrored else conflict


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def _is_one(word: str, line: int) -> bool:
    try:
        return {0.0: False, 1.0: True}[float(word)]
    except (KeyError, ValueError):
        raise InputError(f"line {line}: the value {shown(word)} is neither 0 nor 1") from None


def _table(text: str) -> Pool:
    first = text.lstrip("\n").partition("\n")[0]
    delimiter = max(",;\t", key=first.count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [
            (reader.line_num, cells)
            for row in reader
            if (cells := [cell.strip() for cell in row]) not in ([], [""])
        ]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: this is not CSV ({error})") from None
    if not lines:
        raise InputError("the file holds no cells")
    for number, cells in lines:
        if len(cells) != len(lines[0][1]):
            raise InputError(
                f"line {number} has {len(cells)} cells, but line {lines[0][0]} has {len(lines[0][1])}"
            )
    _check_size(len(lines), len(lines[0][1]))

    corner = lines[0][1][0]
    side = int(corner not in ("0", "1") and _labels([cells[0] for _, cells in lines[1:]]))
    top = int(len(lines) > 1 and _labels(lines[0][1][side:]))
    values = np.zeros((len(lines) - top, len(lines[0][1]) - side), dtype=np.int8)
    for row, (number, cells) in zip(values, lines[top:], strict=True):
        row[:] = [_VALUES.get(cell, -1) for cell in cells[side:]]
        for column in np.flatnonzero(row < 0)[:1] + side:
            raise InputError(
                f"line {number}, column {column + 1}: {shown(cells[column])} is not 0, 1 or empty"
            )
    rows = [cells[0] for _, cells in lines[top:]] if side else _numbered(len(values))
    return _pool(values == 0, values == 2, rows, lines[0][1][side:] if top else _numbered(values.shape[1]))


def _labels(cells: Sequence[str]) -> bool:
    """Whether cells are names: distinct, and either counting up or mostly not values. A typo is neither."""
    if "" in cells or len(set(cells)) < len(cells) or set(cells) <= _VALUES.keys():
        return False
    counting = list(cells) in (_numbered(len(cells)), ["0", *_numbered(len(cells) - 1)])
    return counting or not any(cell in _VALUES for cell in cells) or len(cells) > len(_VALUES)
