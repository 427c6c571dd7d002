"""The sheets of an .xlsx workbook as tab-separated text, so that they enter the one layer for tables."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from kexlogic.formats import limits
from kexlogic.formats.sheets import pieces
from kexlogic.model.errors import InputError

_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')
_HINT = "mend the cell, and save the workbook from a spreadsheet program"


def sheets_of(data: bytes, name: str | None, decimal: str | None) -> dict[str, str]:
    """The text of the sheet of that name, or of each visible one that holds anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl passes over
            return _sheets(data, name, decimal)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever zipfile, zlib and its XML parser raise
        raise InputError(
            "this is a zip archive, but no whole .xlsx workbook; save or unpack it again"
        ) from None


def _sheets(data: bytes, name: str | None, decimal: str | None) -> dict[str, str]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > limits.MAX_BYTES:
        raise InputError(f"the workbook unpacks to over {limits.MAX_BYTES:,} bytes; save its table as CSV")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    if name is not None and name not in book.sheetnames:
        raise InputError(f"there is no sheet {name!r}; choose from {', '.join(map(repr, book.sheetnames))}")
    texts = {}
    for sheet in book.worksheets:
        if sheet.title == name or (name is None and sheet.sheet_state == "visible"):
            markup = archive.read(sheet._worksheet_path)
            rows = [[_text(cell, decimal) for cell in row] for row in _rows(sheet)]
            if re.search(rb"<(?:\w+:)?f[ >]", markup):
                written = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
                _check_formulas(written[sheet.title], sheet)
            _fill_merged(rows, markup)
            if any(map(any, rows)):
                texts[sheet.title] = b"".join(pieces(rows, ".tsv")).decode("utf-8-sig")
    return texts


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the declared ones may be anything
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if number > limits.MAX_SHEET_ROWS or cells > limits.MAX_SHEET_CELLS:
            raise InputError(f"the sheet {sheet.title!r} has too many rows or cells; save its table as CSV")
        yield row


def _text(cell: Any, decimal: str | None) -> str | float:
    value = cell.value
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    if cell.data_type == "e" and value != "#N/A":
        raise InputError(f"cell {cell.coordinate} holds the error {value}; {_HINT}")
    if not isinstance(value, int | float):
        return str(value)
    if "%" in cell.number_format:
        return f"{value * 100:.12g}%"
    if re.fullmatch("00+", cell.number_format) and float(value).is_integer():
        return str(int(value)).zfill(len(cell.number_format))
    if decimal == "comma" and not float(value).is_integer():  # as the cells that hold numbers as text have it
        return repr(value).replace(".", ",")
    return value or "0"


def _check_formulas(written: Any, computed: Any) -> None:
    """A formula that was never computed would read as an empty cell."""
    for formulas, results in zip(_rows(written), _rows(computed), strict=True):
        for formula, result in zip(formulas, results, strict=True):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                raise InputError(f"cell {formula.coordinate} holds a formula with no value; {_HINT}")


def _fill_merged(rows: list[list[str | float]], markup: bytes) -> None:
    """A cell that is merged downwards holds for each of its rows: a recipient beside two donors, say."""
    from openpyxl.utils import range_boundaries

    work = 0
    for merged in _MERGE.findall(markup):
        column, first, _, last = range_boundaries(merged.decode())
        if first <= len(rows) and column <= len(rows[first - 1]):
            work += column * (min(last, len(rows)) - first)
            if work > limits.MAX_SHEET_CELLS:
                raise InputError("the sheet has too many merged cells; save its table as CSV")
            for row in rows[first:last]:
                row += [""] * (column - len(row))
                row[column - 1] = rows[first - 1][column - 1]
