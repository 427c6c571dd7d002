"""A 0/1 matrix as a table of cells: from a spreadsheet, pandas, NumPy or R.

No heading is needed, so labels are told from values by their content. A row is never padded or passed over
on a guess, since either would change the matrix.
"""

import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kexlogic.formats.io.documents import shown
from kexlogic.formats.io.source import Source
from kexlogic.formats.pools.matrices.matrix_market import check_size
from kexlogic.formats.tables import columns as tables
from kexlogic.formats.tables.sheets import unguarded
from kexlogic.model import InputError

IGNORED, TEXT = 2, -1
_BIT = re.compile(r"[+-]?0(?:[.,]0*)?(?:e[+-]?0+)?|\+?(1)(?:[.,]0*)?(?:e[+-]?0+)?", re.I)
_TRUTHS = {"false": 0, "true": 1, "no": 0, "yes": 1}  # a workbook's truth values arrive as no and yes
_STATED = re.compile(r'\s*"?sep=([^"\s]|\t).*', re.I)

_Row = tuple[int, list[str]]  # a line's number, and its cells


class NamedMatrix(NamedTuple):
    """Each of `values` is 0, 1 or `IGNORED`."""

    values: NDArray[np.int8]
    rows: Sequence[str]
    columns: Sequence[str]


class CellValues(dict[str, int]):
    """What each cell stands for. Words such as `yes` are values only in a table that is made of them."""

    def __init__(self, truths: bool) -> None:
        self.truths = _TRUTHS if truths else {}

    def __missing__(self, cell: str) -> int:
        if bit := _BIT.fullmatch(cell):
            self[cell] = int(bool(bit[1]))
        else:
            self[cell] = IGNORED if tables.unknown(cell) else self.truths.get(cell.casefold(), TEXT)
        return self[cell]

    def any_bit(self, cells: Sequence[str]) -> bool:
        return any(self[cell] in (0, 1) for cell in cells)


def read(source: Source, *, workbook: bool) -> NamedMatrix:
    delimiter = _delimiter(source.text)
    rows = _rows(source.text, delimiter)
    if workbook:  # a workbook stores no empty cell at the end of a row
        width = max((len(cells) for _, cells in rows), default=0)
        rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    known = (cell for _, cells in reversed(rows) for cell in reversed(cells) if not tables.unknown(cell))
    if (last := next(known, None)) is None:
        raise InputError("the file holds no 0 and no 1, so it is no matrix")
    value = CellValues(last.casefold() in _TRUTHS)
    if titles := _titles(rows, value, delimiter):
        with suppress(InputError):  # A label beside empty cells looks like a title.
            return _matrix(rows, value, source)
    return _matrix(rows[titles:], value, source)


def numbered(count: int, first: int = 1) -> list[str]:
    return [str(number) for number in range(first, first + count)]


def _delimiter(text: str) -> str:
    """The one that splits a row into values; or, where each row has a fault, the last line's commonest."""
    value = CellValues(truths=True)

    def is_row(cells: list[str]) -> bool:
        return value.any_bit(cells[1:]) and all(value[cell] != TEXT for cell in cells[1:])

    # A delimiter in a quoted label, or in the [1,] that R prints, parts no cells.
    last = re.sub(r'"[^"]*"|\[[0-9]+,\]', "", text.rstrip("\n ").rpartition("\n")[2])
    if stated := _STATED.match(text):
        return stated[1]
    if (found := tables.find_header(text, {}, is_row)) and (
        found.delimiter in last or len(last.split()) == 1
    ):
        return found.delimiter
    return max(" ,;\t|", key=lambda mark: last.count(mark) * (mark != " "))


def _rows(text: str, delimiter: str) -> list[_Row]:
    if stated := _STATED.match(text):
        text = "\n" * stated[0].count("\n") + text[stated.end() :]
    if delimiter == " ":  # NumPy marks its header and footer with #
        text = "\n".join("" if line.startswith("#") else line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [
            (reader.line_num, cells)
            for row in reader
            if (cells := [cell.strip() for cell in row]) not in ([], [""])
        ]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: this is not CSV ({error})") from None


def _titles(rows: list[_Row], value: CellValues, delimiter: str) -> int:
    """How many rows at the top are words that do not span the columns, or gaps among such rows."""
    lead = next((at for at, (_, cells) in enumerate(rows) if value.any_bit(cells)), 0)
    width = sum(map(bool, rows[lead][1]))
    for at, (_, cells) in enumerate(rows[:lead]):
        filled = sum(map(bool, cells))
        if delimiter == " ":
            spans = at == lead - 1 and filled in (width, width - 1)
        else:
            spans = filled >= max(width - 1, 1 + bool(cells[0])) and len(cells) >= len(rows[lead][1]) - 1
        words = any(value[cell] == TEXT and re.search(r"[^\W\d]", cell) for cell in cells)
        if spans or (filled and not words):
            return at
    return lead


def _matrix(rows: list[_Row], value: CellValues, source: Source) -> NamedMatrix:
    rows = _with_corner(rows, value)
    for line, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"line {line} has {len(cells)} cells, but line {rows[0][0]} has {len(rows[0][1])}; "
                "give each row a cell for each column"
            )
    check_size(len(rows), len(rows[0][1]))
    # An empty row or column is padding among labelled ones, and ignored cells among others.
    used = [at for at, name in enumerate(rows[0][1]) if name or any(cells[at] for _, cells in rows)]
    filled = [row for row in rows if any(row[1])]
    first = [rows[0][1][at] for at in used]
    side, top = _labelled(first, [cells[used[0]] for _, cells in filled[1:]], value, source)
    rows = filled if side else rows
    kept = used[side:] if top else [at for at in range(len(rows[0][1])) if not side or at > used[0]]
    values = np.zeros((len(rows) - top, len(kept)), dtype=np.int8)
    for row, (line, cells) in zip(values, rows[top:], strict=True):
        row[:] = [value[cells[at]] for at in kept]
        for at in np.flatnonzero(row == TEXT)[:1]:
            place = f"line {line}, column {kept[at] + 1}"
            raise InputError(f"{place}: {shown(cells[kept[at]])} is not 0, 1 or empty; correct it")
    if not (values != IGNORED).any():
        raise InputError("no cell is 0 or 1, so this is no matrix; part cells by commas, tabs or spaces")
    return NamedMatrix(
        values,
        [unguarded(cells[used[0]]) for _, cells in rows[top:]] if side else numbered(len(values)),
        list(map(unguarded, first[side:])) if top else numbered(len(kept)),
    )


def _with_corner(rows: list[_Row], value: CellValues) -> list[_Row]:
    """R heads only the columns of values, so that its first row is one cell short."""
    (line, heads), *body = rows
    if not body or len(heads) != len(body[0][1]) - 1:
        return rows
    names = [cells[0] for _, cells in body if any(cells)]
    labelled = _are_labels(names, value) and (_are_labels(heads, value) or _count_up(heads))
    return [(line, ["", *heads]), *body] if labelled else rows


def _labelled(first: list[str], below: list[str], value: CellValues, source: Source) -> tuple[int, int]:
    """Whether the first column holds labels, and whether the first row does. `below` is under the corner."""
    side = value[first[0]] not in (0, 1) and _are_labels(below, value)
    if not first[0] and below:  # pandas numbers two rows or columns 0 and 1, which look like values
        heads = _are_labels(first[1:], value)
        if (side and _count_up(first[1:])) or (heads and _count_up(below)):
            return 1, 1
        if first[1:] == below == ["0", "1"]:
            source.caution("the first row and column are read as values; if they are labels, remove them")
    return int(side), int(bool(below) and _are_labels(first[side:], value))


def _are_labels(cells: Sequence[str], value: CellValues) -> bool:
    """Whether cells are names: distinct, and either counting up or mostly not values. A typo is neither."""
    if "" in cells or len(set(cells)) < len(cells) or all(value[cell] != TEXT for cell in cells):
        return False
    return _count_up(cells) or not value.any_bit(cells) or len(cells) > 5


def _count_up(cells: Sequence[str]) -> bool:
    return bool(cells) and list(cells) in (numbered(len(cells)), numbered(len(cells), 0))
