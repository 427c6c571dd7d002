"""The table of pool formats, which are told apart by content. A new one is a module and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from kexlogic.formats import clubs_json, kep_json, pool_json, roster, wmd
from kexlogic.formats.documents import shown
from kexlogic.formats.results import contents
from kexlogic.formats.source import FilePath, Source, load, naming
from kexlogic.model.clubs import ClubMarket
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool


class Format(NamedTuple):
    description: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Pool]


# The first to recognise a file reads it.
FORMATS = {
    "wmd": Format("PrefLib .wmd with a '#' header", wmd.recognises, wmd.read),
    "json": Format('JSON with "format": "kexlogic-pool"', pool_json.recognises, pool_json.read),
    "kep-json": Format('kep_solver\'s JSON with "data"', kep_json.recognises, kep_json.read),
    "roster": Format(
        "a roster headed donor, recipient, donor_blood, recipient_blood", roster.recognises, roster.read
    ),
}


def read(path: FilePath) -> Pool:
    """Read a pool from a roster, PrefLib's .wmd, kep_solver's JSON or kexlogic's own, plain or gzipped.

    The content tells the format, whatever the name. docs/formats.md describes each.

    Raises:
        InputError: the file is missing, cut off or not a valid pool. The message names the place.
    """
    with naming(path):
        return _pool(load(path))


def read_clubs(path: FilePath) -> ClubMarket:
    """Read a file of clubs. `ClubMarket.from_pool` makes clubs of an ordinary pool."""
    if isinstance(market := read_pool_or_clubs(path), Pool):
        with naming(path):
            raise InputError("this is an ordinary pool, not a file of clubs; read it with kexlogic.read")
    return market


def read_pool_or_clubs(path: FilePath) -> Pool | ClubMarket:
    with naming(path):
        source = load(path)
        return (
            clubs_json.load(source.document)
            if source.document.get("format") == clubs_json.FORMAT
            else _pool(source)
        )


def _pool(source: Source) -> Pool:
    for candidate in FORMATS.values():
        if candidate.recognises(source):
            return candidate.read(source)
    if held := contents(source.document):
        raise InputError(f"this is {held}, not a pool; give the pool's file here")
    known = "; ".join(candidate.description for candidate in FORMATS.values())
    start = shown(source.text.lstrip().partition("\n")[0])
    raise InputError(f"this is not a pool in a format that kexlogic reads ({known}); it begins {start}")
