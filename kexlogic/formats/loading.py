"""From a path, an open file or a DataFrame to text: the one place that opens, unpacks and decodes input."""

import datetime
import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from kexlogic.formats.io.decoding import decoded
from kexlogic.formats.io.source import Sheet, Source, naming, path_name
from kexlogic.formats.io.streams import FileContent, is_open_file, name_of_open
from kexlogic.formats.io.unpacking import OLD_OFFICE, ZIP, FilePath, content
from kexlogic.formats.tables.data_frames import FrameTable, is_data_frame
from kexlogic.model import InputError

Input = FilePath | FileContent | FrameTable


def load(
    path: Input,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_columns: Iterable[str] | None = None,
    ignore_sheets: Iterable[str] | None = None,
    hla_table: FilePath | None = None,
    mfi_cutoff: float | None = None,
    date: datetime.date | str | None = None,
    join: Input | Iterable[Input] | None = None,
    wanted: Callable[[Source], bool] = lambda _: True,
) -> Source:
    """Read, unpack and decode a file. Of a workbook, take `sheet`, or else the only one that is `wanted`."""
    if decimal not in (None, "point", "comma"):
        raise InputError(f"the decimal mark is 'point' or 'comma', not {decimal!r}")
    if not isinstance(columns or {}, Mapping):
        raise InputError("columns must map each heading to a role, as in {'UA': 'recipient_unacceptable'}")
    roles = dict(zip(_names(columns, "columns"), _names((columns or {}).values(), "columns"), strict=True))
    data, settled = _content(path)
    if settled and encoding is not None and join is None:
        raise InputError("this is text already, so it has no encoding; leave that out")
    blank = Source(_place(path), "", encoding, decimal, roles, _names(ignore_columns, "ignore_columns"))
    blank = replace(
        blank, on_disk=isinstance(path, str | os.PathLike) or (isinstance(path, FileContent) and path.on_disk)
    )
    table = None if hla_table is None else _path(hla_table)
    blank = replace(blank, hla_table=table, mfi_cutoff=_cutoff(mfi_cutoff), date=_day(date))
    ignored = _names(ignore_sheets, "ignore_sheets")
    joined, passed = _joined(join, ignored, blank)
    blank, ignored = replace(blank, joined=joined), tuple(name for name in ignored if name not in passed)
    if _is_workbook(data):
        source = _sheet(data, sheet, ignored, blank, wanted)
    elif sheet is not None or ignored:
        flag = "--ignore-sheet" if sheet is None else "--sheet"
        raise InputError(f"this is no workbook, so it has no sheets; leave out {flag}")
    else:
        source = replace(blank, text=decoded(data, settled or encoding, blank.warn))
    if not source.text or source.text.isspace():
        raise InputError("the file is empty; check that it was saved or copied whole")
    return source


def input_name(given: object) -> str:
    """What a message calls it."""
    if isinstance(given, FrameTable | FileContent):
        return path_name(given.name)
    if is_data_frame(given):
        return "<DataFrame>"
    if is_open_file(given):
        return path_name(name_of_open(given) or "<open file>")
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected a file's path, an open file or a DataFrame, not a {type(given).__name__}")
    return path_name(given)


def several(given: Any) -> list[Any]:
    """One input or many, as a list. An open file and a DataFrame can be iterated, but are each one."""
    one = isinstance(given, str | os.PathLike) or is_data_frame(given) or is_open_file(given)
    return list(given) if isinstance(given, Iterable) and not one else [] if given is None else [given]


def _place(given: Input) -> Path:
    return Path(given.name if isinstance(given, FrameTable | FileContent) else given)


def _content(given: Input) -> tuple[bytes, str | None]:
    """The unpacked bytes, and their encoding if they were text already."""
    if isinstance(given, FrameTable):
        return given.text(), "utf-8"
    if isinstance(given, FileContent):
        return given.data, given.encoding
    return content(given), None


def _is_workbook(data: bytes) -> bool:
    if data.startswith(OLD_OFFICE):
        raise InputError("this is an old .xls workbook, or one with a password; save it as plain .xlsx")
    return data.startswith(ZIP)


def _path(given: FilePath) -> Path:
    path_name(given)  # which refuses what is no path
    return Path(given)


def _cutoff(given: object) -> float | None:
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) < math.inf:
        raise InputError(f"--mfi-cutoff must be a number of 0 or more, such as 2000, not {given!r}")
    return float(given)


def _day(given: object) -> datetime.date | None:
    if given is None or isinstance(given, datetime.date):
        return given.date() if isinstance(given, datetime.datetime) else given
    with suppress(ValueError):
        return datetime.date.fromisoformat(str(given))
    raise InputError(f"--date must be a day as year-month-day, such as 2025-03-31, not {given!r}")


def _joined(
    given: Input | Iterable[Input] | None, ignored: tuple[str, ...], blank: Source
) -> tuple[tuple[Sheet, ...], set[str]]:
    """The further files as sheets, and the names of those of their sheets that are ignored."""
    sheets, passed = [], set()
    for path in several(given):
        with naming(name := input_name(Path(path) if isinstance(path, str) else path)):
            for each in _sheets_in(path, blank):
                title = f"{name}: {each.title}" if each.title else name
                if each.title in ignored:
                    passed.add(each.title)
                elif each.fault:
                    raise InputError(each.fault)
                sheets.append(each._replace(title=title, ignored=each.title in ignored))
    return tuple(sheets), passed


def _sheets_in(path: Input, blank: Source) -> list[Sheet]:
    from kexlogic.formats.tables.workbooks import sheets_of

    data, settled = _content(path)
    if _is_workbook(data):
        sheets = sheets_of(data, None, blank.decimal, ())
    else:
        sheets = [Sheet("", decoded(data, settled or blank.encoding, replace(blank, path=_place(path)).warn))]
    if not any(each.text.strip() or each.fault for each in sheets):
        raise InputError("the file is empty; check that it was saved or copied whole")
    return sheets


def _names(given: Iterable[str] | None, argument: str) -> tuple[str, ...]:
    if given is None:
        return ()
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for name in (name for name in names if not isinstance(name, str)):
        raise InputError(f"{argument} must hold names as text, not {name!r}")
    return names


def _sheet(
    data: bytes, name: str | None, ignored: tuple[str, ...], blank: Source, wanted: Callable[[Source], bool]
) -> Source:
    from kexlogic.formats.tables.workbooks import sheets_of

    sheets = sheets_of(data, name, blank.decimal, ignored)
    offered = [s for s in sheets if (s.title == name if name is not None else not (s.hidden or s.ignored))]
    chosen = [each for each in offered if each.text and wanted(replace(blank, text=each.text))] or offered
    if len(chosen) > 1:
        titles = ", ".join(repr(each.title) for each in chosen)
        raise InputError(f"the workbook has the sheets {titles}; choose one with --sheet")
    if not chosen:
        if sheets and name is None:
            titles = ", ".join(repr(each.title) for each in sheets)
            raise InputError(f"the sheets {titles} are hidden or ignored; choose one with --sheet")
        return blank
    sheet = chosen[0]
    if sheet.fault:
        raise InputError(sheet.fault)
    others = tuple(each for each in sheets if each is not sheet)
    source = replace(blank, text=sheet.text, sheet=sheet.title, other_sheets=others)
    if sheet.doubt:
        source.caution(sheet.doubt)
    return source
