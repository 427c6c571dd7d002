"""From a path to a pool, or to clubs. The content tells the format."""

import datetime
import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from kexlogic.formats.in_memory import pass_on_warnings, prepared, settled
from kexlogic.formats.io.documents import shown
from kexlogic.formats.io.source import Source, naming
from kexlogic.formats.io.streams import OpenFile
from kexlogic.formats.io.unpacking import FilePath
from kexlogic.formats.loading import input_name, load, several
from kexlogic.formats.pools import clubs_json, compatibility, transplant_table
from kexlogic.formats.pools.alike import caution_of_alike
from kexlogic.formats.pools.registry import FORMATS, format_named
from kexlogic.formats.results.reading import contents
from kexlogic.formats.tables import columns as tables
from kexlogic.formats.tables.data_frames import DataFrame
from kexlogic.formats.tables.other_sheets import account_for_sheets
from kexlogic.model import ClubMarket, InputError, Pool, as_read

_WITH_COLUMNS = ("roster", "table", "compatibility")


def read(
    path: FilePath | OpenFile | DataFrame,
    *,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_columns: Iterable[str] | None = None,
    ignore_sheets: Iterable[str] | None = None,
    hla_table: FilePath | None = None,
    mfi_cutoff: float | None = None,
    date: datetime.date | str | None = None,
    join: FilePath | OpenFile | DataFrame | Iterable[FilePath | OpenFile | DataFrame] | None = None,
) -> Pool:
    """Read a pool in any format of docs/formats.md, plain or packed. The path "-" is standard input.

    Args:
        path: a path, a file that is open as text or bytes, or a pandas DataFrame (docs/notebooks.md).
        format: the format's name. By default the content tells it, whatever the file's name.
        encoding: the text's encoding, such as "cp1250", where it is not UTF-8 or UTF-16.
        sheet: the name of a workbook's sheet.
        decimal: "point" or "comma", where a table's weights leave that in doubt.
        columns: the role of each heading that a table or roster spells its own way, as in docs/tables.md.
        ignore_columns: the headings of columns to pass over, whatever they hold.
        ignore_sheets: the names of a workbook's sheets to pass over, whatever they hold.
        hla_table: your copy of the WHO's rel_dna_ser.txt, which places a roster's alleles.
        mfi_cutoff: the MFI from which an antibody in a roster forbids a transplant.
        date: the day of the run, such as "2025-03-31", on which a roster's dates give ages and days.
        join: further files or DataFrames of a roster, such as its recipients or antibodies, to join by id.

    Raises:
        InputError: the file is missing, cut off or not a valid pool. The message names the place.
    """
    ignore_columns, ignore_sheets = several(ignore_columns), several(ignore_sheets)  # to serve two passes
    with naming(input_name(path)):
        given = prepared([path, *several(join)], decimal)

        def read_once() -> Pool:
            source = load(
                given[0],
                encoding=encoding,
                sheet=sheet,
                decimal=decimal,
                columns=columns,
                ignore_columns=ignore_columns,
                ignore_sheets=ignore_sheets,
                hla_table=hla_table,
                mfi_cutoff=mfi_cutoff,
                date=date,
                join=given[1:] or None,
                wanted=partial(is_pool, name=format),
            )
            pass_on_warnings(given, source)
            return pool_in(source, format)

        return settled(given, read_once, mfi=mfi_cutoff is not None)


def read_clubs(path: FilePath) -> ClubMarket:
    """Read a file of clubs. `ClubMarket.from_pool` makes clubs of an ordinary pool."""
    with naming(path):
        if isinstance(market := market_in(load(path), None), Pool):
            raise InputError("this is an ordinary pool, not a file of clubs; read it with kexlogic.read")
        return market


def is_pool(source: Source, name: str | None = None) -> bool:
    """Whether a sheet may be the one to read, if the format of that `name` was asked for."""
    if name == "compatibility":
        return compatibility.resembles(source)
    return any(candidate.recognises(source) for candidate in map(format_named, FORMATS))


def market_in(source: Source, name: str | None) -> Pool | ClubMarket:
    if name is None and source.document.get("format") == clubs_json.FORMAT:
        check_no_columns(source, "a file of clubs")
        return clubs_json.load(source.document)
    return pool_in(source, name)


def pool_in(source: Source, name: str | None) -> Pool:
    name = _format_of(source) if name is None else name
    reader = format_named(name)
    if name not in _WITH_COLUMNS:
        check_no_columns(source, f"the format {name!r}")
    elif name != "roster":
        _check_no_roster_flags(source, f"the format {name!r}")
    pool = reader.read(source)
    if not pool.donors and not pool.recipients and not _says_nobody(source, name, pool):
        raise InputError(
            f"read as {name!r}, the file holds no donor and no recipient; check that it is a pool, or name "
            "its format with --format"
        )
    caution_of_alike(source, pool.donors, pool.recipients)
    account_for_sheets(source, pool, partial(_is_whole, source, name))
    return as_read(pool, source.cautions, source.reading)


def _says_nobody(source: Source, name: str, pool: Pool) -> bool:
    """Whether the file has no word or number but those that kexlogic writes for this pool of nobody."""
    if name == "json":  # kexlogic's own, in any version
        return True
    pieces = (piece for each in format_named(name).files(pool, "").values() for piece in each or ())
    written = " ".join(piece if isinstance(piece, str) else piece.decode() for piece in pieces)
    said = re.sub(r"<\?xml[^>]*>", "", source.text)
    return set(re.findall(r"\w+", said)) <= {"donors", "recipients", *re.findall(r"\w+", written)}


def _is_whole(source: Source, name: str, title: str, text: str) -> bool:
    """Whether another sheet is a pool of its own, and no list of what the chosen one must not allow."""
    other = replace(source, text=text, sheet=title, other_sheets=(), joined=())
    if name == "roster" and format_named(name).recognises(other):
        return True
    if (header := transplant_table.header_of(other)) and not format_named("roster").recognises(other):
        chosen = transplant_table.header_of(source) if name == "table" else None
        if transplant_table.tells_of_refusals(other, header):
            return False
        if chosen and set(header.names) == set(chosen.names) and "compatible" not in header.names:
            return True
        if "compatible" in header.names and not (chosen and "compatible" in chosen.names):
            return False
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        plain = Source(source.path, text, source.encoding, source.decimal, sheet=title)
        return bool(pool_in(plain, None).donors)
    return False


def _check_no_roster_flags(source: Source, what: str) -> None:
    given = {
        "--hla-table": source.hla_table,
        "--mfi-cutoff": source.mfi_cutoff,
        "--date": source.date,
        "--join": source.joined or None,
    }
    for flag in (flag for flag, value in given.items() if value is not None):
        raise InputError(f"{flag} is for rosters, not for {what}; leave it out")


def check_no_columns(source: Source, what: str) -> None:
    _check_no_roster_flags(source, what)
    if source.columns or source.ignored:
        raise InputError(
            f"{what} has no columns to choose; --column and --ignore-column are for the formats "
            f"{', '.join(_WITH_COLUMNS)}"
        )


def _format_of(source: Source) -> str:
    for name in FORMATS:
        if format_named(name).recognises(source):
            return name
    if held := contents(source.document):
        raise InputError(f"this is {held}, not a pool; give the pool's file here")
    if compatibility.resembles(source):
        raise InputError(
            "this looks like a matrix with ids along both sides, whose meaning is never guessed; if its rows "
            "are donors, and 1 or a score is a possible transplant, give --format compatibility"
        )
    if source.columns or source.ignored:
        rows = (cells for _, _, cells in tables.first_rows(source.text))
        tables.check_choices(
            source, max(rows, key=lambda cells: sum(map(bool, cells)), default=[]), source.roles
        )
    start = shown(source.text.lstrip().partition("\n")[0])
    raise InputError(
        f"this is not a pool in a format that kexlogic reads; it begins {start}. If it is meant as one of "
        f"{', '.join(FORMATS)}, name that with --format to learn what is wrong. If it is a table with "
        'headings of its own, give each its role with --column "HEADING=ROLE"'
    )
