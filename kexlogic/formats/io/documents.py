"""JSON as the readers need it: a strict parser, and typed access whose errors name the place."""

import difflib
import json
import re
import sys
from collections.abc import Collection
from typing import Any, NoReturn

from kexlogic.formats.io.limits import MAX_DEPTH
from kexlogic.model import InputError

Document = dict[str, Any]

_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}\[\]]|NaN|-?Infinity')
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_KINDS = {dict: "an object", list: "a list", str: "text", int: "a whole number", bool: "true or false"}


class _Suspect(Exception):
    """The parser met a fault whose line `_locate` can find."""


def parse(text: str) -> dict[str, Any]:
    """The object in `text`. NaN and repeated keys, which `json` lets pass, are errors."""
    try:
        document = json.loads(text, object_pairs_hook=_distinct, parse_constant=_no_constant)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        if error.msg.startswith("Unterminated") or re.fullmatch(r"[\w.+\\-]*\s*", text[error.pos :]):
            raise InputError(
                f"{place}: the JSON ends too soon; the file looks cut off, so copy it again"
            ) from None
        cause = error.msg.removesuffix(" at")
        raise InputError(f"{place}: this is not valid JSON ({cause[0].lower()}{cause[1:]})") from None
    except (_Suspect, RecursionError):
        _locate(text)
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits; shorten it") from None
    if _SURROGATE.search(text):
        _locate(text)
    return typed(document, dict, "the JSON")


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _Suspect
    return members


def _no_constant(_: str) -> NoReturn:
    raise _Suspect


def _locate(text: str) -> None:
    """Raise for the first repeated key, NaN, broken character or excess of nesting. This is slow."""
    open_keys: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        fault = None
        if token[0] in ("{", "["):
            open_keys.append(set())
            if len(open_keys) > MAX_DEPTH:
                fault = f"the JSON is nested over {MAX_DEPTH} deep, which no pool or result is"
        elif token[0] in ("}", "]"):
            open_keys.pop()
        elif not token[1]:
            fault = f"{token[0]} is not allowed; write a finite number"
        elif re.search("[\ud800-\udfff]", string := json.loads(token[1])):
            fault = f"{shown(string)} holds half of a Unicode character; export the file again"
        elif token[2]:
            if string in open_keys[-1]:
                fault = f"the key {shown(string)} occurs twice in one object; keep one of them"
            open_keys[-1].add(string)
        if fault:
            line = text.count("\n", 0, token.start()) + 1
            column = token.start() - text.rfind("\n", 0, token.start())
            raise InputError(f"line {line}, column {column}: {fault}")


def shown(value: object) -> str:
    """A value from a file, short and safe to print."""
    if isinstance(value, dict | list):
        return _KINDS[type(value)]
    if isinstance(value, str):  # long ids and headings often differ only at their ends
        return repr(value if len(value) <= 58 else f"{value[:35]}...{value[-20:]}")
    spelling = json.dumps(value)
    return spelling if len(spelling) <= 60 else f"{spelling[:57]}..."


def typed(value: Any, kind: type, place: str) -> Any:
    """`value`, which must be of `kind`. For `float`, any finite number will do."""
    if kind is float:
        if type(value) in (int, float) and abs(value) <= sys.float_info.max:
            return value
    elif type(value) is kind:
        return value
    raise InputError(f"{place} must be {_KINDS.get(kind, 'a finite number')}, not {shown(value)}")


def required(members: dict[str, Any], key: str, place: str = "") -> Any:
    """The value at `key`, which must be there."""
    if key not in members:
        raise InputError(f'{place or "the file"} lacks the key "{key}"; add it')
    return members[key]


def member(members: dict[str, Any], key: str, kind: type, place: str = "") -> Any:
    """The value at `key`, which must be there and of `kind`."""
    value = required(members, key, place)
    return value if type(value) is kind is not float else typed(value, kind, _within(place, key))


def optional(members: dict[str, Any], key: str, kind: type, default: Any, place: str = "") -> Any:
    """The value at `key`, or `default` where it is absent or null."""
    return default if members.get(key) is None else member(members, key, kind, place)


def choice(members: dict[str, Any], key: str, choices: Collection[str], place: str = "") -> Any:
    """The text at `key`, which must be one of `choices`."""
    value = member(members, key, str, place)
    if value not in choices:
        raise InputError(f"{_within(place, key)} must be one of {', '.join(choices)}, not {shown(value)}")
    return value


def objects(items: list[Any], place: str) -> list[dict[str, Any]]:
    """`items`, which must all be objects."""
    if not set(map(type, items)) <= {dict}:
        for index, item in enumerate(items):
            typed(item, dict, f"{place}[{index}]")
    return items


def identifier(value: Any, place: str) -> str:
    """An id, which people write as text or as a whole number."""
    if type(value) is int or (type(value) is str and value):
        return str(value)
    if type(value) is float and value.is_integer() and abs(value) < 2**53:  # as pandas exports 7
        return str(int(value))
    raise InputError(f"{place} must be an id (text or a whole number), not {shown(value)}")


def only_keys(members: dict[str, Any], known: Collection[str], place: str = "") -> None:
    """Refuse any other key, since a misspelt one would silently leave a default in force."""
    for key in members:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), list(known), n=1)
            remedy = f'did you mean "{close[0]}"?' if close else f"the keys are {', '.join(known)}"
            raise InputError(f"{place or 'the file'} has the unknown key {shown(key)}; {remedy}")


def check_version(document: dict[str, Any], newest: int) -> None:
    """Refuse one of our own files unless this release knows its version."""
    version = member(document, "version", int)
    if version > newest:
        raise InputError(
            f"this is version {shown(version)} of {document['format']}, and this kexlogic reads up to "
            f"version {newest}; upgrade kexlogic"
        )
    if version < 1:
        raise InputError(f'"version" must be 1 or more, not {shown(version)}')


def _within(place: str, key: str) -> str:
    return f'{place}: "{key}"' if place else f'"{key}"'
