"""Antigen names, and the spellings under which exact matching would miss a rejection.

Names are never translated, since that takes a laboratory's judgement. They are parsed only to find a
rejected name and a carried name that differ but may mean the same antigen. Broad, split and associated
antigens follow the WHO Nomenclature Committee's table (IPD-IMGT/HLA 3.38.0, wmda/rel_ser_ser.txt).
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from kexlogic.formats.documents import shown
from kexlogic.formats.tables import unknown
from kexlogic.model.errors import InputError

Names = frozenset[str]

_NARROWER: dict[str, dict[int, tuple[int, ...]]] = {
    "A": {2: (203, 210), 9: (23, 24), 10: (25, 26, 34, 66), 19: (29, 30, 31, 32, 33, 74), 24: (2403,),
          28: (68, 69)},
    "B": {5: (51, 52), 7: (703,), 12: (44, 45), 14: (64, 65), 15: (62, 63, 75, 76, 77), 16: (38, 39),
          17: (57, 58), 21: (49, 50, 4005), 22: (54, 55, 56), 27: (2708,), 39: (3901, 3902), 40: (60, 61),
          51: (5102, 5103), 70: (71, 72)},
    "C": {3: (9, 10)},
    "DQ": {1: (5, 6), 3: (7, 8, 9)},
    "DR": {1: (103,), 2: (15, 16), 3: (17, 18), 5: (11, 12), 6: (13, 14), 14: (1403, 1404)},
}  # fmt: skip
_BROAD = {
    (locus, split): broad
    for locus, table in _NARROWER.items()
    for broad, splits in table.items()
    for split in splits
}
_GENES = {"DRB1": "DR", "DQB1": "DQ", "DPB1": "DP", "DQA1": "DQA", "DPA1": "DPA"}
_GENES |= {"DRB": "DR", "DQB": "DQ", "DPB": "DP", "DRB3": "DR52", "DRB4": "DR53", "DRB5": "DR51"}
_HLA = re.compile(
    r"(DRB[1345]|D[QP][AB]1(?=[*_-]|[0-9]{2})|D[QP][AB]|DRB|D[RQP]|[ABC])W?[_-]?(\*?)"
    r"([0-9]{1,8}(?::[0-9]{1,4})*)?(?:[A-Z]|:[A-Z]+)?"
)
_DR_WITH = {"DR51": (2,), "DR52": (3, 5, 6), "DR53": (4, 7, 9)}  # the DR antigens that each comes with
_MOST_COMPARISONS = 100_000


class _Name(NamedTuple):
    """`path` runs from the broadest group to the name itself. A name that is not HLA has no locus."""

    locus: str
    molecular: bool
    path: tuple[int, ...]
    letters: str


def names(text: str, place: str) -> Names | None:
    """The antigens in a cell, in upper case, or None if the cell says nothing."""
    if text.casefold() in ("-", "none", "nil", "neg", "negative"):
        return frozenset()
    if unknown(text) or text.casefold() in ("pending", "tbd", "nt", "nd", "not typed", "untyped", "missing"):
        return None
    found = text.upper().replace(",", " ").replace(";", " ").split()
    for name in found:
        if not _well_formed(name):
            raise InputError(
                f"{place}: {shown(name)} is not one antigen's name; write each in full, such as A2 or "
                "A*02:01, apart by spaces, commas or semicolons"
            )
    return frozenset(found) or None


def check(
    carried: Sequence[Names],
    rejected: Sequence[Names],
    donor_line: Callable[[int], int],
    recipient_line: Callable[[int], int],
) -> list[str]:
    """Refuse spellings that could hide a rejection. Returns the loci that are rejected but never typed."""
    carriers, rejecters = _holders(carried), _holders(rejected)
    if any(_parsed(name).locus for name in rejecters):
        for at, held in enumerate(carried):
            if held and not any(name in rejecters or re.search("[0-9]", name) for name in held):
                raise InputError(
                    f"line {donor_line(at)}: {shown(min(held))} is not an antigen's name; list the donor's "
                    "antigens, or write 'none' for a donor who was typed and has none of them"
                )
    groups = defaultdict(list)
    for name in carriers:
        groups[_group(name)].append(name)
    for unwanted in rejecters:
        for name in groups[_group(unwanted)]:
            if name == unwanted or not _related(_parsed(unwanted), _parsed(name)):
                continue
            recipients = [at for at in rejecters[unwanted] if name not in rejected[at]]
            donors = [at for at in carriers[name] if recipients and not _settled(unwanted, name, carried[at])]
            pairs = product(donors, recipients)
            missed = (p for p in islice(pairs, _MOST_COMPARISONS) if carried[p[0]].isdisjoint(rejected[p[1]]))
            # With too many pairs to clear them all, the next one is refused.
            if pair := next(missed, None) or next(pairs, None):
                raise InputError(
                    f"line {recipient_line(pair[1])} rejects {unwanted} and the donor on line "
                    f"{donor_line(pair[0])} carries {name}, which may be or include the same antigen; names "
                    "match only exactly, so use one spelling and one level of detail, or list both names"
                )
    typed = {_parsed(name).locus for name in carriers}
    return sorted({_parsed(name).locus for name in rejecters} - typed - {""})


@lru_cache(maxsize=1 << 16)
def _well_formed(name: str) -> bool:
    """One name, and not a bare number, two names run together or an HLA name that cannot be parsed."""
    if not re.fullmatch(r"[A-Z][A-Z0-9_*:.-]*", name) or name.rstrip("-") == "HLA":
        return False
    return bool(_parsed(name).locus) or not re.match(r"(HLA[_-]?)?([ABC]|D[RQP][AB]?)W?[_-]?[0-9*]", name)


@lru_cache(maxsize=1 << 16)
def _parsed(name: str) -> _Name:
    plain = re.sub(r"^HLA[_-]?", "", name).rstrip(".")
    letters = re.sub(r"[^A-Z0-9]|(?<![0-9])0+", "", plain)
    if letters in ("BW4", "BW6"):
        return _Name("Bw", False, (int(letters[-1]),), letters)
    found = _HLA.fullmatch(plain)
    locus = _GENES.get(found[1], found[1]) if found else ""
    if not found or not (found[3] or locus in _DR_WITH):
        return _Name("", False, (), letters)
    fields = found[3].split(":") if found[3] else []
    if len(fields) == 1 and len(fields[0]) >= 4 and (found[2] or (locus, int(fields[0])) not in _BROAD):
        fields = re.findall("..?", fields[0])  # A*0201 is the older spelling of A*02:01.
    path = tuple(map(int, fields))
    if found[2] or len(path) != 1 or locus in _DR_WITH:
        return _Name(locus, True, path, letters)
    if f"{locus}{path[0]}" in _DR_WITH:
        return _Name(f"{locus}{path[0]}", True, (), letters)
    while (locus, path[0]) in _BROAD:
        path = (_BROAD[locus, path[0]], *path)
    return _Name(locus, False, path, letters)


def _group(name: str) -> str:
    """Names in different groups are never related."""
    parsed = _parsed(name)
    locus = {"A": "B", "Bw": "B"}.get(parsed.locus, parsed.locus[:2])
    return locus or parsed.letters


def _related(unwanted: _Name, carried: _Name) -> bool:
    if unwanted.locus == carried.locus:
        # An allele's number need not be its antigen's: B*15:01 is B62.
        return unwanted.molecular != carried.molecular or _nested(unwanted.path, carried.path)
    if unwanted.locus == "Bw" and carried.locus == "A":
        return unwanted.path == (4,) and bool(
            {9, 23, 24, 25, 32} & set(carried.path[: 2 - carried.molecular])
        )
    if unwanted.locus in _DR_WITH and carried.locus == "DR":
        return _BROAD.get(("DR", carried.path[0]), carried.path[0]) in _DR_WITH[unwanted.locus]
    return {unwanted.locus, carried.locus} == {"B", "Bw"}


def _nested(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    return one[: len(other)] == other[: len(one)]


def _settled(unwanted: str, name: str, carried: Names) -> bool:
    """Whether a donor's other names say what `name` leaves open about `unwanted`."""
    wanted, vague = _parsed(unwanted), _parsed(name)
    others = [other for other in map(_parsed, carried) if other.locus == wanted.locus]
    if unwanted in carried or (wanted.locus != vague.locus and others):
        return True
    for other in others:
        if other.molecular == vague.molecular:
            if len(other.path) > len(vague.path) and _nested(other.path, vague.path):
                return True
        else:
            allele, antigen = (other, vague) if other.molecular else (vague, other)
            if other.molecular == wanted.molecular and allele.path[0] == antigen.path[-1]:
                return True
    return False


def _holders(sets: Sequence[Names]) -> dict[str, list[int]]:
    holders = defaultdict(list)
    for at, held in enumerate(sets):
        for name in held:
            holders[name].append(at)
    return dict(sorted(holders.items()))
