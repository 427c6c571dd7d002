"""Matrix Market files of zeros and ones (math.nist.gov/MatrixMarket), with each fault named by its line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kexlogic.formats.io.documents import shown
from kexlogic.model import Flags, InputError

MAX_CELLS = 50_000_000
_FIELDS = ("pattern", "integer", "unsigned-integer", "real", "double")

_Line = tuple[int, list[str]]  # its number, and its words


class _Banner(NamedTuple):
    sparse: bool
    valued: bool
    mirrored: bool


def recognises(text: str) -> bool:
    return text.lstrip()[:14].lower() == "%%matrixmarket"


def read(text: str) -> Flags:
    """Where the ones are, from the coordinate or the array layout."""
    lines = text.split("\n")
    layout = _layout(text.lstrip().partition("\n")[0].lower().split())
    body = [(at, words) for at, line in enumerate(lines, 1) if (words := line.split()) and words[0][0] != "%"]
    size, *entries = body or [(len(lines), [])]
    ones = np.zeros(_shape(size, len(entries), layout), dtype=np.bool_)
    rows, columns = ones.shape
    places = ((row, column) for column in range(columns) for row in range(column * layout.mirrored, rows))
    for line, words in entries:
        row, column = _place(line, words, layout, places)
        if not (0 <= row < rows and 0 <= column < columns):
            raise InputError(f"line {line}: the entry lies outside the {rows} by {columns} matrix")
        if not layout.valued or _is_one(words[-1], line):
            ones[row, column] = True
    return ones | ones.T if layout.mirrored else ones


def check_size(rows: int, columns: int) -> None:
    if max(1, rows) * max(1, columns) > MAX_CELLS or max(rows, columns) > MAX_CELLS // 50:
        raise InputError(f"a matrix of {rows:,} by {columns:,} is over the limit of {MAX_CELLS:,} cells")


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def _layout(banner: list[str]) -> _Banner:
    if len(banner) != 5 or banner[1] != "matrix" or banner[2] not in ("coordinate", "array"):
        raise InputError(
            "line 1: expected '%%MatrixMarket matrix', coordinate or array, a field and a symmetry"
        )
    sparse, field, symmetry = banner[2] == "coordinate", banner[3], banner[4]
    if field not in _FIELDS or symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a {shown(f'{field} {symmetry}')} matrix is not one of zeros and ones")
    return _Banner(sparse, field != "pattern" or not sparse, symmetry == "symmetric")


def _shape(size: _Line, entries: int, layout: _Banner) -> tuple[int, int]:
    line, words = size
    if len(words) != 2 + layout.sparse or not all(map(is_count, words)):
        raise InputError(f"line {line}: expected the matrix's size")
    rows, columns, *listed = map(int, words)
    check_size(rows, columns)
    if layout.mirrored and rows != columns:
        raise InputError(f"line {line}: a symmetric matrix must be square")
    expected = listed[0] if layout.sparse else rows * (rows + 1) // 2 if layout.mirrored else rows * columns
    if entries != expected:
        raise InputError(
            f"line {line} announces {expected:,} entries, but there are {entries:,}; "
            "check that the file is whole"
        )
    return rows, columns


def _place(
    line: int, words: list[str], layout: _Banner, places: Iterator[tuple[int, int]]
) -> tuple[int, int]:
    if len(words) != 2 * layout.sparse + layout.valued or (
        layout.sparse and not (is_count(words[0]) and is_count(words[1]))
    ):
        raise InputError(f"line {line}: {shown(' '.join(words))} is not an entry of this matrix")
    return (int(words[0]) - 1, int(words[1]) - 1) if layout.sparse else next(places)


def _is_one(word: str, line: int) -> bool:
    try:
        return {0.0: False, 1.0: True}[float(word)]
    except (KeyError, ValueError):
        raise InputError(f"line {line}: the value {shown(word)} is neither 0 nor 1") from None
