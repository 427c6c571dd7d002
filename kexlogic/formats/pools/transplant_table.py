"""A table with a row for each transplant (docs/tables.md).

`from` and `to` name pairs and altruists. With a column `paired_with`, they name donors and recipients.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kexlogic.formats.io.documents import shown
from kexlogic.formats.io.source import Source
from kexlogic.formats.pools import pair_numbers
from kexlogic.formats.pools.capabilities import Capabilities
from kexlogic.formats.tables import columns as tables, sheets, unread
from kexlogic.formats.tables.columns import Column
from kexlogic.model import (
    Flags,
    Floats,
    InputError,
    Ints,
    Pool,
    TransplantError,
    transplant_rows,
    unread_words as words,
)

CAPABILITIES = Capabilities(success=True, suppressant=True)

_SPELLINGS = {
    "from": "from fromid frompair source src tail donor donorid donorpair giver kpddonorid",
    "to": "to toid topair target dst destination head recipient recipientid recipientpair patient patientid "
    "candidate candidateid kpdcandidateid",
    "weight": "weight score utility value totalweight",
    "success": "success successprobability probabilityofsuccess probability prob",
    "suppressant": "suppressant immunosuppressant needssuppressant halfcompatible",
    "altruist": "altruist altruistic isaltruist ndd nondirected",
    "paired_with": "pairedwith pairedrecipient ownrecipient partner",
    "compatible": "compatible",
    "pair_of_donor": "pairofdonor donorpairid donorspair donorspairid donorkpdpairid donorskpdpairid",
    "pair_of_recipient": "pairofrecipient recipientpairid recipientspair recipientspairid patientpairid "
    "candidatepair candidatepairid candidatespair candidatespairid candidatekpdpairid candidateskpdpairid",
    "match_run": "matchrun matchrunid kpdmatchrunid",
}
_SYNONYMS = {spelling: name for name, known in _SPELLINGS.items() for spelling in known.split()}
_SPARE = ("kpddonorid", "candidate", "candidateid", "kpdcandidateid", "totalweight")


def recognises(source: Source) -> bool:
    return header_of(source) is not None


def read(source: Source) -> Pool:
    if (header := header_of(source)) is None:
        raise InputError("no row names the columns from and to; add that header")
    columns = unread.columns_in(source, header, ("from", "to"), _SPELLINGS)
    if told := tells_of_refusals(source, header):
        raise InputError(
            f"{told} tells of crossmatches or refusals, so the rows may be transplants that are ruled out; "
            "add a column compatible of yes or no, and list the possible transplants too"
        )
    if others := [shown(name) for name in columns if name not in _SPELLINGS]:
        source.warn(f"these columns were not read, so check their spelling: {', '.join(others[:10])}")
    giver, taker = columns["from"], columns["to"]
    tables.check_ids(giver, taker)
    real = _real(columns, header)
    if set(pair_numbers.ROLES[:2]) <= set(columns):
        columns["paired_with"] = pair_numbers.paired_with(columns)
        real &= ~pair_numbers.repeats(columns)
    values = _values(columns, real, header, source)
    if "paired_with" in columns:
        donors, recipients, partner = _people(columns)
    else:
        donors, recipients, partner = _vertices(columns, source, header)
    donor, recipient = _places(giver, donors), _places(taker, recipients)
    dummy = real & (recipient < 0)
    for row in np.flatnonzero(dummy & (values.get("weight", 1.0) != 0))[:1]:
        raise InputError(
            f"line {taker.lines[row]}: {shown(taker.cell(row))} is an altruist, who receives no kidney; "
            "remove the row or give it weight 0"
        )
    rows = np.flatnonzero(real & ~dummy)
    try:
        values = {name: column[rows] for name, column in values.items()}
        return Pool.from_arrays(
            donors, recipients, partner, np.column_stack([donor, recipient])[rows], **values
        )
    except TransplantError as error:
        raise InputError(f"line {giver.lines[rows[error.index]]}: {error}") from None


def _real(columns: dict[str, Column], header: tables.Header) -> Flags:
    """Which rows are transplants."""
    giver, taker = columns["from"], columns["to"]
    real = giver.filled() & taker.filled()
    if "weight" in columns:
        for line in giver.lines[~real & columns["weight"].filled()][:1]:
            raise InputError(f"line {line}: the row has a weight but lacks from or to; complete or remove it")
    if "compatible" in columns:
        heading = header.headings[[name.removesuffix("%") for name in header.names].index("compatible")]
        refused = real & (
            _stated(columns["compatible"], real, _compatible(columns["compatible"], heading)) == 0
        )
        real, pairs = real & ~refused, giver.codes.astype(np.int64) << 32 | taker.codes
        for line in giver.lines[refused & np.isin(pairs, pairs[real])][:1]:
            raise InputError(
                f"line {line}: another row says that these two are compatible; remove one of them"
            )
    return real


def _values(columns: dict[str, Column], real: Flags, header: tables.Header, source: Source) -> dict[str, Any]:
    values: dict[str, Any] = {}
    if "weight" in columns:
        values["weight"] = _stated(
            columns["weight"], real, tables.numbers(columns["weight"], header.delimiter, source.decimal)
        )
    if "success" in columns:
        values["success"] = _stated(
            columns["success"], real, tables.fractions(columns["success"], ones_are_whole=True)
        )
    if (column := columns.get("suppressant")) is not None:
        values["suppressant"] = (_answers(column) == 1)[column.codes]
    return values


def files(pool: Pool, suffix: str) -> dict[str, Iterator[bytes]]:
    sheets.check_texts(pool.donors, pool.recipients)
    for name in filter(tables.unknown, (*pool.donors, *pool.recipients)):
        raise InputError(
            f"in a table, the id {name!r} would look like a missing one; choose the format 'json'"
        )
    if not pool.donors and not pool.recipients:
        raise InputError("a table cannot hold a pool with nobody in it; choose the format 'json'")
    return {"": sheets.pieces(transplant_rows(pool), suffix)}


def header_of(source: Source) -> tables.Header | None:
    header = tables.header_in(source, _SYNONYMS, lambda names: {"from", "to"} <= set(names))
    return header and pair_numbers.settled(_without_spares(header, source))


def _without_spares(header: tables.Header, source: Source) -> tables.Header:
    """A heading of UNOS's gives way to an ordinary one for the same role."""
    given = set(map(tables.key, source.columns))
    keys = list(map(tables.key, header.headings))
    spare = [key in _SPARE and key not in given for key in keys]
    taken = {name for name, yields in zip(header.names, spare, strict=True) if not yields}
    each = zip(header.names, header.headings, spare, strict=True)
    return header._replace(names=[own if yields and name in taken else name for name, own, yields in each])


def tells_of_refusals(source: Source, header: tables.Header) -> str | None:
    """The title, name or heading, if any, by which rows with no result may be no transplants at all."""
    if "compatible" in header.names:
        return None
    bare = not {"weight", "success", "altruist", "paired_with"} & set(header.names)
    texts = [("the title", line.strip(f'{header.delimiter}" ')) for line in unread.titles_of(source, header)]
    texts += [("the sheet's name", source.sheet or "")]
    if bare:
        sides = (
            own for name, own in zip(header.names, header.headings, strict=True) if name in ("from", "to")
        )
        texts += [("the file's name", source.path.stem * (source.sheet is None))]
        texts += [("the heading", own) for own in sides]
    for what, text in texts:
        if _refusing(words.heading_words(text), bare=bare, strict=what != "the file's name"):
            return f"{what} {shown(text)}"
    return None


def _refusing(text: str, *, bare: bool, strict: bool) -> bool:
    if words.LEFT_OUT.search(text):
        return False
    if words.CROSSMATCH.search(text) or words.ANTIBODIES.search(text):
        return bool(words.POSITIVE.search(text) or (bare and strict and not words.NEGATIVE.search(text)))
    return bool(bare and strict and words.RULED_OUT.search(text))


def _compatible(column: Column, heading: str) -> Floats:
    """As `_answers`. Under a heading of crossmatches, negative is a yes and positive a no."""
    meanings = {"compatible": "yes", "incompatible": "no"}
    if words.CROSSMATCH.search(words.heading_words(heading)):
        meanings |= {"negative": "yes", "neg": "yes", "positive": "no", "pos": "no"}
    return _answers(replace(column, values=[meanings.get(cell.casefold(), cell) for cell in column.values]))


def _answers(column: Column) -> Floats:
    """1 for a yes, 0 for a no, and NaN for an empty cell."""
    return np.array(column.parsed(lambda text, place: tables.yes_or_no(text, place) if text else None), float)


def _stated(column: Column, needed: Flags, values: Sequence[float | None] | Floats) -> Floats:
    each = np.array(values, dtype=np.float64)[column.codes]
    for line in column.lines[needed & np.isnan(each)][:1]:
        raise InputError(f"line {line}: {column.name} is missing; give it in every row, or remove the column")
    return each


def _places(column: Column, ids: Sequence[str]) -> Ints:
    place = {name: at for at, name in enumerate(ids)}
    return np.array([place.get(name, -1) for name in column.values], dtype=np.int64)[column.codes]


def _agreed(giver: Column, column: Column, meaning: Ints, said: Flags) -> Ints:
    """For each distinct giver, what their rows say, or -1."""
    rows = np.flatnonzero(said & giver.filled())
    agreed = np.full(len(giver.values), -1)
    agreed[giver.codes[rows[::-1]]] = meaning[rows[::-1]]
    for row in rows[agreed[giver.codes[rows]] != meaning[rows]][:1]:
        raise InputError(
            f"line {giver.lines[row]}: {shown(giver.cell(row))} has {column.name} {shown(column.cell(row))} "
            "here, but not in an earlier row; make the rows agree"
        )
    return agreed


def _altruists(columns: dict[str, Column]) -> dict[str, int]:
    """For each giver, 1 if they are said to be an altruist, 0 if they are said not to be, and else -1."""
    giver = columns["from"]
    if (column := columns.get("altruist")) is None:
        return dict.fromkeys(giver.values, -1)
    said = np.nan_to_num(_answers(column), nan=-1).astype(np.int64)[column.codes]
    for line in giver.lines[(said > 0) & ~giver.filled()][:1]:
        raise InputError(
            f"line {line}: the row marks an altruist but has no from; put the altruist's id there"
        )
    return dict(zip(giver.values, _agreed(giver, column, said, said >= 0).tolist(), strict=True))


def _vertices(
    columns: dict[str, Column], source: Source, header: tables.Header
) -> tuple[list[str], list[str], Ints]:
    givers, takers, marks = columns["from"].values, columns["to"].values, _altruists(columns)
    names = [name for name in dict.fromkeys([*givers, *takers]) if name]
    only_give = sorted(set(givers) - {"", *takers})
    if "altruist" not in columns and only_give:
        if len(only_give) == len(set(givers) - {""}):
            raise InputError(
                "no id is both under from and under to, so nothing says who is paired with whom; add a "
                "column paired_with that names each donor's own recipient, and is empty for an altruist"
            )
        source.caution(
            f"{len(only_give):,} ids, such as {shown(only_give[0])}, never receive and are read as pairs; "
            "a column altruist of yes or no settles it"
        )
    if "donor" in source.text.split("\n", header.line)[header.line - 1].casefold():
        source.caution(
            "a donor is taken to be paired with the recipient who has the same id; if not, add a column "
            "paired_with, and if so, head the columns from and to"
        )
    altruist = np.array([marks.get(name, -1) > 0 for name in names], dtype=np.bool_)
    recipients = [name for name in names if marks.get(name, -1) <= 0]
    return names, recipients, np.where(altruist, -1, np.cumsum(~altruist) - 1)


def _people(columns: dict[str, Column]) -> tuple[list[str], list[str], Ints]:
    giver, own = columns["from"], columns["paired_with"]
    agreed = _agreed(giver, own, own.codes, giver.filled()).tolist()
    paired = {name: own.values[code] for name, code in zip(giver.values, agreed, strict=True) if name}
    for name, mark in _altruists(columns).items():
        if name and mark == bool(paired[name]):
            raise InputError(f"donor {shown(name)}: altruist and paired_with disagree; correct one of them")
    for code in (code for code, text in enumerate(own.values) if text and tables.unknown(text)):
        raise InputError(f"line {own.line_of(code)}: for an altruist, leave paired_with empty")
    recipients = [name for name in dict.fromkeys([*paired.values(), *columns["to"].values]) if name]
    place = {name: at for at, name in enumerate(recipients)}
    return (
        list(paired),
        recipients,
        np.array([place.get(name, -1) for name in paired.values()], dtype=np.int64),
    )
