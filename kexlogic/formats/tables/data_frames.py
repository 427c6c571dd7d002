"""A pandas DataFrame as tab-separated text, so that it enters the one layer for tables.

Text cannot say all that a DataFrame does. pandas reads both an empty cell and "#N/A" as NaN, and a list is
several antigens but no id, and the float 3.0 may have been an MFI of "3.000". So a DataFrame with such cells
is read once to learn the roles of its columns, which `settle` then uses.
"""

import datetime
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from kexlogic.formats.io.documents import shown
from kexlogic.formats.tables.sheets import pieces
from kexlogic.model import InputError

DataFrame = Any  # pandas is optional, so its class cannot be named

UNREAD = "unread"  # stands for the role of a column that has none
_MARK = "NaN"
_MAYBE_THOUSANDS = re.compile(r"([1-9][0-9]?)(?:[.,]([0-9]{1,3}))?")
_HEADER_ROWS = 50
_UNNAMED = re.compile(r"Unnamed: [0-9]+(_level_[0-9]+)?")
_IDS = ("from", "to", "paired_with", "donor", "recipient", "pair", "pair_of_donor", "pair_of_recipient")
# The roles in which an empty cell allows what an unknown one might not.
_EMPTY_ALLOWS = re.compile(r"recipient_unacceptable|recipient_accepts|suppressant|(\w+_)?suspended")


class _Doubtful(str):
    """Text that is no id: several values, or a float too large to have kept every digit."""


@dataclass
class FrameColumn:
    """A heading, and the text of each cell, or None where pandas has a missing value."""

    heading: str
    cells: list[str | None]
    small_floats: bool = False  # all under 1,000, so that their points may have stood between thousands


class FrameTable:
    """A DataFrame's columns, after those levels of its index that are more than row numbers."""

    def __init__(self, frame: DataFrame, name: str, decimal: str | None) -> None:
        self.name, self.marked, self._decimal = name, list[str](), decimal
        carried = frame.attrs.get("warnings")
        self.warnings = [str(each) for each in carried] if isinstance(carried, list | tuple) else []
        if frame.empty:
            raise InputError("there are no rows or no columns; give a DataFrame that has both")
        own = columns_of(frame, decimal)
        self.columns = [*_index_columns(frame, own, decimal), *own]

    def text(self) -> bytes:
        rows = zip(*([column.heading, *column.cells] for column in self.columns), strict=True)
        return b"".join(pieces(rows, ".tsv"))

    def needs_roles(self, *, mfi: bool) -> bool:
        return any(
            (mfi and column.small_floats) or {type(None), _Doubtful} & set(map(type, column.cells))
            for column in self.columns
        )

    def settle(self, roles: Mapping[str, str]) -> None:
        """Take NaN for unknown wherever that may forbid. `roles` has each heading's, by its `shown` form."""
        for column in self.columns:
            for start, heading, role in _roles_of(column, roles):
                if role in _IDS:
                    _check_ids(heading, column.cells, start)
                elif _EMPTY_ALLOWS.match(role):
                    self._mark(column, start, heading)
                elif role == "mfi" and column.small_floats and self._decimal != "point":
                    self._restore_thousands(column)
        if not {"altruist", "recipient_blood"} & {
            role for column in self.columns for _, _, role in _roles_of(column, roles)
        }:
            self._warn_of_altruists(roles)

    @contextmanager
    def unread_as_unknown(self, roles: Mapping[str, str]) -> Iterator[bool]:
        """For a while, take NaN for unknown in the unread columns too. Gives whether they have any."""
        before, marked = [(column, column.cells) for column in self.columns], len(self.marked)
        for column in self.columns:
            for start, heading, role in _roles_of(column, roles):
                if role == UNREAD:
                    self._mark(column, start, heading)
        yield len(self.marked) > marked
        del self.marked[marked:]
        for column, cells in before:
            column.cells = cells

    def _mark(self, column: FrameColumn, start: int, heading: str) -> None:
        cells = [
            _MARK if cell is None and at >= start and any(each.cells[at] for each in self.columns) else cell
            for at, cell in enumerate(column.cells)
        ]
        if cells != column.cells:
            column.cells = cells
            self.marked.append(heading)

    def _restore_thousands(self, column: FrameColumn) -> None:
        """Write 3.0 as 3.000, which blocks wherever 3,000 would."""
        spelt = {
            cell: f"{found[1]}.{found[2] or '':0<3}"
            for cell in column.cells
            if cell and (found := _MAYBE_THOUSANDS.fullmatch(cell))
        }
        column.cells = [cell and spelt.get(cell, cell) for cell in column.cells]
        for cell, full in list(spelt.items())[:1]:
            self.warnings.append(
                f"{shown(column.heading)} holds floats that are all under 1,000, so {cell} may have been "
                f"{full} in thousands; read the file with dtype=str, or give decimal='point' if they are "
                "that small"
            )

    def _warn_of_altruists(self, roles: Mapping[str, str]) -> None:
        """Nothing else in the table says whether a donor with a missing recipient has none."""
        found = {role: (each, start) for each in self.columns for start, _, role in _roles_of(each, roles)}
        for giver, own in (("from", "paired_with"), ("donor", "recipient")):
            if giver in found and own in found:
                (donors, start), (partners, _) = found[giver], found[own]
                pairs = zip(donors.cells[start:], partners.cells[start:], strict=True)
                if alone := [donor for donor, partner in pairs if donor and partner is None]:
                    self.warnings.append(
                        f"{len(set(alone)):,} of the donors, first {shown(alone[0])}, have NaN for their own "
                        "recipient and are read as altruists; if they are, fill those cells with ''"
                    )


def is_data_frame(given: object) -> bool:
    """Without importing pandas, since whoever has a DataFrame has done so."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, pandas.DataFrame)


def columns_of(frame: DataFrame, decimal: str | None = None) -> list[FrameColumn]:
    headings = labels_of(frame.columns)
    # pandas tells two columns of one heading apart as "x" and "x.1", which would hide the second.
    stems = [re.sub(r"\.[1-9][0-9]*$", "", heading) for heading in headings]
    headings = [stem if stem in headings[:at] else headings[at] for at, stem in enumerate(stems)]
    return [_column(heading, frame.iloc[:, at], decimal) for at, heading in enumerate(headings)]


def labels_of(index: Any) -> list[str]:
    """Each label as text. The levels of one are joined, as in "Donor blood"."""
    levels = (_column("", index.get_level_values(at), None).cells for at in range(index.nlevels))
    return [
        " ".join(part.replace("\n", " ") for part in parts if part and not _UNNAMED.fullmatch(part))
        for parts in zip(*levels, strict=True)
    ]


def _index_columns(frame: DataFrame, own: list[FrameColumn], decimal: str | None) -> Iterator[FrameColumn]:
    headings = {column.heading for column in own}
    for at, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(at)
        column = _column("" if name is None else str(name), level, decimal)
        square = headings <= set(column.cells)
        if square and re.match(r"(?i)donor|from\b|giver", str(frame.columns.name)):
            raise InputError(
                f"the columns are named {shown(frame.columns.name)}, but the rows of a matrix must be "
                "donors; transpose it with .T"
            )
        if column not in own and (name is not None or square or level.dtype.kind not in "iu"):
            yield column


def _column(heading: str, values: Any, decimal: str | None) -> FrameColumn:
    try:
        if values.dtype == object:  # which may hold lists, and both 1 and True
            return FrameColumn(heading, [_text(value, decimal) for value in values], _small_floats(values))
        codes, distinct = values.factorize()
        texts = [*(_text(value, decimal) for value in distinct.array), None]  # a missing value's code is -1
        return FrameColumn(heading, [texts[code] for code in codes.tolist()], _small_floats(distinct.array))
    except NotImplementedError:  # as for Arrow's lists
        return _column(heading, values.astype(object), decimal)
    except InputError as error:
        raise InputError(f"the column {shown(heading)} {error}") from None


def _small_floats(values: Any) -> bool:
    floats = [each for each in values if isinstance(each, float | np.floating) and not np.isnan(each)]
    return bool(floats and max(floats) < 1000)


def _text(value: Any, decimal: str | None) -> str | None:
    if isinstance(value, str):
        return value.replace("\r\n", "\n").replace("\r", "\n")  # csv may leave a bare return unquoted
    if isinstance(value, list | tuple | set | frozenset) or (isinstance(value, np.ndarray) and value.ndim):
        parts = [_MARK if (part := _text(each, decimal)) is None else part for each in value]
        return _Doubtful("; ".join(sorted(parts) if isinstance(value, set | frozenset) else parts))
    if not (sys.modules["pandas"].api.types.is_scalar(value)) or isinstance(value, bytes):
        raise InputError(f"holds a {type(value).__name__}; give text, numbers, dates or lists, or drop it")
    if sys.modules["pandas"].isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return _float(value, decimal)
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)


def _float(value: Any, decimal: str | None) -> str:
    """One NaN turns a column of whole numbers into floats, yet 7.0 must be the 7 of another column."""
    if not value.is_integer():
        return str(value).replace(".", ",") if decimal == "comma" else str(value)
    return str(int(value)) if np.spacing(abs(value)) <= 1 else _Doubtful(int(value))


def _roles_of(column: FrameColumn, roles: Mapping[str, str]) -> Iterator[tuple[int, str, str]]:
    """Where its values start, its heading and its role. Under a title, the heading is one of the cells."""
    for start, text in enumerate([column.heading, *column.cells[:_HEADER_ROWS]]):
        if text is not None and (text or not start) and (role := roles.get(shown(text.strip()))):
            yield start, text, role


def _check_ids(heading: str, cells: list[str | None], start: int) -> None:
    for at in (at for at in range(start, len(cells)) if isinstance(cells[at], _Doubtful)):
        raise InputError(
            f"line {at + 2}: {shown(heading)} holds a list, or a float that may have lost digits, which is "
            "no id; give each id a row with explode(), and read long ids with dtype=str"
        )
