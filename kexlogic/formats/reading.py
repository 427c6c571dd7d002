"""From a path to a pool, or to clubs. The content tells the format."""

from __future__ import annotations

from kexlogic.formats import clubs_json
from kexlogic.formats.documents import shown
from kexlogic.formats.known import FORMATS, format_named
from kexlogic.formats.results import contents
from kexlogic.formats.source import FilePath, Source, load, naming
from kexlogic.model.clubs import ClubMarket
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool


def read(
    path: FilePath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Pool:
    """Read a pool in any format of docs/formats.md, plain or packed. The path "-" is standard input.

    Args:
        format: the format's name. By default the content tells it, whatever the file's name.
        encoding: the text's encoding, such as "cp1250", where it is not UTF-8 or UTF-16.
        sheet: the name of a workbook's sheet.
        decimal: "point" or "comma", where a table's weights leave that in doubt.

    Raises:
        InputError: the file is missing, cut off or not a valid pool. The message names the place.
    """
    with naming(path):
        return pool_in(load(path, encoding=encoding, sheet=sheet, decimal=decimal, wanted=is_pool), format)


def read_clubs(path: FilePath) -> ClubMarket:
    """Read a file of clubs. `ClubMarket.from_pool` makes clubs of an ordinary pool."""
    with naming(path):
        if isinstance(market := market_in(load(path), None), Pool):
            raise InputError("this is an ordinary pool, not a file of clubs; read it with kexlogic.read")
        return market


def is_pool(source: Source) -> bool:
    return any(candidate.recognises(source) for candidate in map(format_named, FORMATS))


def market_in(source: Source, name: str | None) -> Pool | ClubMarket:
    if name is None and source.document.get("format") == clubs_json.FORMAT:
        return clubs_json.load(source.document)
    return pool_in(source, name)


def pool_in(source: Source, name: str | None) -> Pool:
    if name is not None:
        return format_named(name).read(source)
    for candidate in map(format_named, FORMATS):
        if candidate.recognises(source):
            return candidate.read(source)
    if held := contents(source.document):
        raise InputError(f"this is {held}, not a pool; give the pool's file here")
    start = shown(source.text.lstrip().partition("\n")[0])
    raise InputError(
        f"this is not a pool in a format that kexlogic reads; it begins {start}. If it is meant as one of "
        f"{', '.join(FORMATS)}, name that with --format to learn what is wrong"
    )
