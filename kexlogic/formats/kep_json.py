"""The first JSON schema of kep_solver (Pettersson), also used by the Glasgow kidney exchange tools.

"data" maps each donor's id to their recipient ("sources") and their transplants ("matches").
"recipients", which is optional, maps each recipient's id to their details.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from kexlogic.formats.documents import identifier, member, objects, optional, required, shown, typed
from kexlogic.formats.source import Source
from kexlogic.formats.values import blood_group, number
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool


def _number(value: Any, place: str) -> float:
    """Files in use hold numbers as text too."""
    return number(value, place) if type(value) is str else typed(value, float, place)


def _blood(value: Any, place: str) -> str:
    return blood_group(typed(value, str, place), place)


# For each of our fields, its spellings in the schema and how a value is read.
_Spellings = dict[str, tuple[tuple[str, ...], Callable[[Any, str], Any]]]
_DONOR: _Spellings = {"blood": (("bloodtype", "bloodgroup"), _blood), "age": (("dage",), _number)}
_RECIPIENT: _Spellings = {
    "blood": (("bloodtype", "bloodgroup"), _blood),
    "cpra": (("pra", "cPRA"), _number),
    "age": (("age",), _number),
}


def recognises(source: Source) -> bool:
    return "data" in source.document


def read(source: Source) -> Pool:
    donors = _people(member(source.document, "data", dict), "donor")
    details = _people(optional(source.document, "recipients", dict, {}), "recipient")
    own = [_own_recipient(entry, f"donor {shown(name)}") for name, entry in donors.items()]
    recipients = {name: details.get(name, {}) for name in (*own, *details) if name is not None}
    index = {name: at for at, name in enumerate(recipients)}

    pairs, scores, match_keys = [], [], set[str]()
    unscored = None
    for donor, (name, entry) in enumerate(donors.items()):
        place = f"donor {shown(name)}"
        of_recipient, of_score = f'{place}: the "recipient" of a match', f'{place}: the "score" of a match'
        for match in objects(optional(entry, "matches", list, [], place), f"{place}: matches"):
            recipient = identifier(required(match, "recipient", f"{place}: a match"), of_recipient)
            if recipient not in index:
                raise InputError(
                    f"{place} matches the unknown recipient {shown(recipient)}; "
                    'correct the id, or list it under "recipients" if they have no donor'
                )
            pairs.append((donor, index[recipient]))
            match_keys.update(match)
            if "score" in match:
                scores.append(_number(match["score"], of_score))
            else:
                unscored = unscored or f"{place}: the match with {shown(recipient)}"
    if scores and unscored:
        raise InputError(f'{unscored} has no "score"; give one to every match or to none')

    pool = Pool.from_arrays(
        donors,
        recipients,
        [-1 if name is None else index[name] for name in own],
        pairs,
        weight=scores or 1.0,
        donor_fields=_fields(donors, _DONOR, "donor"),
        recipient_fields=_fields(recipients, _RECIPIENT, "recipient"),
    )
    # A misspelt "sources" would turn a paired donor into an altruist, so no key is dropped in silence.
    unread = (
        (source.document.keys() - {"data", "recipients", "schema"})
        | (_unread(donors, _DONOR) - {"sources", "matches", "altruistic"})
        | (_unread(recipients, _RECIPIENT) - {"hasBloodCompatibleDonor"})
        | (match_keys - {"recipient", "score"})
    )
    if unread:
        source.warn(
            f"these keys were not read, so check their spelling: {', '.join(map(shown, sorted(unread)[:10]))}"
        )
    return pool


def _people(entries: dict[str, Any], role: str) -> dict[str, dict[str, Any]]:
    return {name: typed(entry, dict, f"{role} {shown(name)}") for name, entry in entries.items()}


def _own_recipient(entry: dict[str, Any], place: str) -> str | None:
    sources = optional(entry, "sources", list, [], place)
    if len(sources) > 1:
        raise InputError(
            f'{place} has {len(sources)} "sources"; a donor is paired with one recipient at most'
        )
    if optional(entry, "altruistic", bool, not sources, place) == bool(sources):
        claim = 'is "altruistic" but has' if sources else 'is not "altruistic" but has no'
        raise InputError(f'{place} {claim} "sources"; correct one of the two')
    return identifier(sources[0], f"{place}: the source") if sources else None


def _fields(people: dict[str, dict[str, Any]], spellings: _Spellings, role: str) -> dict[str, list[Any]]:
    fields: dict[str, list[Any]] = {field: [] for field in spellings}
    for name, entry in people.items():
        place = f"{role} {shown(name)}"
        for field, (keys, convert) in spellings.items():
            given = {convert(entry[key], f'{place}: "{key}"') for key in keys if entry.get(key) is not None}
            if len(given) > 1:
                raise InputError(f'{place}: "{keys[0]}" and "{keys[1]}" disagree; keep one of them')
            fields[field].append(given.pop() if given else None)
    return fields


def _unread(people: dict[str, dict[str, Any]], spellings: _Spellings) -> set[str]:
    return set[str]().union(*people.values()).difference(*(keys for keys, _ in spellings.values()))
