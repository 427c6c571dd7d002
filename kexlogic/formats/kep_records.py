"""What kep_solver's formats (Pettersson) share: a record for each donor and each recipient.

A donor's record names their own recipient and lists their matches. The formats differ in their keys.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kexlogic.formats.documents import identifier, objects, optional, required, shown, typed
from kexlogic.formats.holding import Holds
from kexlogic.formats.source import Source
from kexlogic.formats.values import blood_group, number
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Fields, Pool

HOLDS = Holds(donor_fields=("blood", "age"), recipient_fields=("blood", "cpra", "age"))

Records = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Keys:
    """A format's keys for the donors, a donor's recipient, their matches, and a match's recipient.

    Then those under which it writes a donor's age, a recipient's blood group, and cPRA.
    """

    donors: str
    own: str
    matches: str
    to: str
    age: str
    blood: str = "bloodgroup"
    cpra: str = "pra"
    percent: bool = False


def _number(value: Any, place: str) -> float:
    """Files in use hold numbers as text too."""
    return number(value, place) if type(value) is str else typed(value, float, place)


def _blood(value: Any, place: str) -> str:
    return blood_group(typed(value, str, place), place)


# For each of our fields, its spellings and how a value is read.
_Spellings = dict[str, tuple[tuple[str, ...], Callable[[Any, str], Any]]]
_DONOR: _Spellings = {"blood": (("bloodtype", "bloodgroup"), _blood), "age": (("dage", "age"), _number)}
_RECIPIENT: _Spellings = {
    "blood": (("bloodtype", "bloodgroup"), _blood),
    "cpra": (("pra", "cPRA"), _number),
    "age": (("age",), _number),
}


def pool_of(document: dict[str, Any], keys: Keys, source: Source) -> Pool:
    donors = _people(required(document, keys.donors), "donor", keys.donors)
    details = _people(document.get("recipients") or {}, "recipient", "recipients")
    own = [_own_recipient(entry, keys.own, f"donor {shown(name)}") for name, entry in donors.items()]
    recipients = {name: details.get(name, {}) for name in (*own, *details) if name is not None}
    pairs, scores, match_keys = _matches(donors, {name: at for at, name in enumerate(recipients)}, keys)
    fields, index = (
        _fields(recipients, _RECIPIENT, "recipient"),
        {name: at for at, name in enumerate(recipients)},
    )
    if keys.percent:
        fields["cpra"] = [value and round(value / 100, 14) for value in fields["cpra"]]
    pool = Pool.from_arrays(
        donors,
        recipients,
        [-1 if name is None else index[name] for name in own],
        pairs,
        weight=scores or 1.0,
        donor_fields=_fields(donors, _DONOR, "donor"),
        recipient_fields=fields,
    )
    # A misspelt "sources" would turn a paired donor into an altruist, so no key is dropped in silence.
    unread = (
        (document.keys() - {keys.donors, "recipients", "schema"})
        | (_unread(donors, _DONOR) - {keys.own, keys.matches, "altruistic"})
        | (_unread(recipients, _RECIPIENT) - {"hasBloodCompatibleDonor"})
        | (match_keys - {keys.to, "score"})
    )
    if unread:
        source.warn(
            f"these keys were not read, so check their spelling: {', '.join(map(shown, sorted(unread)[:10]))}"
        )
    return pool


def records_of(pool: Pool, keys: Keys) -> tuple[Records, Records]:
    """The donors' records and the recipients'."""
    donors = _records(pool.donors, pool.donor_fields, {"blood": "bloodtype", "age": keys.age})
    recipients = _records(
        pool.recipients, pool.recipient_fields, {"blood": keys.blood, "cpra": keys.cpra, "age": "age"}
    )
    for record in (record for record in recipients.values() if keys.percent and keys.cpra in record):
        record[keys.cpra] = round(record[keys.cpra] * 100, 12)
    for record, own in zip(donors.values(), pool.partner.tolist(), strict=True):
        record |= {keys.own: [pool.recipients[own]]} if own >= 0 else {"altruistic": True}
        record[keys.matches] = []
    arcs = pool.transplants
    for donor, recipient, weight in zip(
        arcs.donor.tolist(), arcs.recipient.tolist(), arcs.weight.tolist(), strict=True
    ):
        donors[pool.donors[donor]][keys.matches].append(
            {keys.to: pool.recipients[recipient], "score": weight}
        )
    return donors, recipients


def by_id(entries: list[Any], role: str) -> Records:
    """Records that hold their own ids."""
    records: Records = {}
    for at, entry in enumerate(objects(entries, f"{role}s")):
        name = identifier(required(entry, "id", f"{role}s[{at}]"), f'{role}s[{at}]: "id"')
        if records.setdefault(name, entry) is not entry:
            raise InputError(f"{role} {shown(name)} is listed twice; give each {role} an id of its own")
    return records


def _records(ids: tuple[str, ...], fields: Fields, keys: dict[str, str]) -> Records:
    return {
        name: {keys[field]: values[at] for field, values in fields.items() if values[at] is not None}
        for at, name in enumerate(ids)
    }


def _people(entries: Any, role: str, key: str) -> Records:
    records = by_id(entries, role) if type(entries) is list else typed(entries, dict, f'"{key}"')
    for name, entry in records.items():
        place = f"{role} {shown(name)}"
        if identifier(typed(entry, dict, place).get("id", name or "-"), f'{place}: "id"') != (name or "-"):
            raise InputError(f'{place} has the "id" {shown(entry["id"])}; make the two agree')
    return records


def _matches(
    donors: Records, index: dict[str, int], keys: Keys
) -> tuple[list[tuple[int, int]], list[float], set[str]]:
    """The pairs of indices, their scores if there are any, and the keys that occur."""
    pairs, scores, seen, unscored = [], [], set[str](), None
    for donor, (name, entry) in enumerate(donors.items()):
        place = f"donor {shown(name)}"
        of_recipient, of_score = f'{place}: the "{keys.to}" of a match', f'{place}: the "score" of a match'
        for match in objects(optional(entry, keys.matches, list, [], place), f"{place}: {keys.matches}"):
            recipient = identifier(required(match, keys.to, f"{place}: a match"), of_recipient)
            if recipient not in index:
                raise InputError(
                    f"{place} matches the unknown recipient {shown(recipient)}; "
                    'correct the id, or list it under "recipients" if they have no donor'
                )
            pairs.append((donor, index[recipient]))
            seen.update(match)
            if "score" in match:
                scores.append(_number(match["score"], of_score))
            else:
                unscored = unscored or f"{place}: the match with {shown(recipient)}"
    if scores and unscored:
        raise InputError(f'{unscored} has no "score"; give one to every match or to none')
    return pairs, scores, seen


def _own_recipient(entry: dict[str, Any], key: str, place: str) -> str | None:
    own = optional(entry, key, list, [], place)
    if len(own) > 1:
        raise InputError(f'{place} has {len(own)} "{key}"; a donor is paired with one recipient at most')
    flag = entry.get("altruistic")
    flag = {"true": True, "false": False}.get(flag.lower(), flag) if isinstance(flag, str) else flag
    if flag is not None and typed(flag, bool, f'{place}: "altruistic"') == bool(own):
        claim = 'is "altruistic" but has' if own else 'is not "altruistic" but has no'
        raise InputError(f'{place} {claim} "{key}"; correct one of the two')
    return identifier(own[0], f"{place}: the source") if own else None


def _fields(people: Records, spellings: _Spellings, role: str) -> dict[str, list[Any]]:
    fields: dict[str, list[Any]] = {field: [] for field in spellings}
    for name, entry in people.items():
        place = f"{role} {shown(name)}"
        for field, (keys, convert) in spellings.items():
            given = {convert(entry[key], f'{place}: "{key}"') for key in keys if entry.get(key) is not None}
            if len(given) > 1:
                raise InputError(f'{place}: "{keys[0]}" and "{keys[1]}" disagree; keep one of them')
            fields[field].append(given.pop() if given else None)
    return fields


def _unread(people: Records, spellings: _Spellings) -> set[str]:
    return set[str]().union(*people.values()).difference(["id"], *(keys for keys, _ in spellings.values()))
