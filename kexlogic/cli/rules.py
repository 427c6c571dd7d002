"""The flags that state the rules of a match run, for every command that takes them.

A command declares a parameter `rules`, and `with_rules` puts the flags in its place. Only the flags that
the user gave reach it, so the defaults are the library's.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kexlogic.cli.options import Command, Flags, flag_of, number_or_name, with_flags
from kexlogic.cli.repairs import read_repair
from kexlogic.model import CAPS, EVERY, RULES, Constraint, InputError, cap

if TYPE_CHECKING:
    from kexlogic.model import Pool

RuleFlags = Mapping[str, Any]  # keyword arguments of `solve`, once they are `resolved`

# The rules whose flags differ from their keywords. `_keywords` turns the one into the other.
_SPELT: Mapping[str, Flags] = {
    "constraints": {
        "at_least": (list[str], "NAME=X", "A lower limit on any objective, as in transplants=10."),
        "at_most": (list[str], "NAME=X", "An upper limit on any objective, as in cycles-3=2."),
    },
    "require": {
        "require": (list[str], "ID", "This recipient must receive."),
        "require_transplant": (list[str], "DONOR:RECIPIENT", "The plan must have this transplant."),
    },
    "forbid": {
        "forbid": (list[str], "ID", "This recipient must not receive."),
        "forbid_transplant": (list[str], "DONOR:RECIPIENT", "The plan must not have this transplant."),
    },
    **{
        name: {name: (list[str], metavar, RULES[name].help)}
        for name, metavar in (
            ("max_operations", "FIELD[:VALUE]=N"),
            ("max_per_exchange", "FIELD=N"),
            ("no_worse_than_alone", "FIELD[:VALUE]"),
        )
    },
    "hazard_ratios": {"hazard_ratio": (list[str], "NAME=X", RULES["hazard_ratios"].help)},
}


@dataclass(frozen=True)
class _Written:
    """DONOR:RECIPIENT with several colons, of which only the pool can tell the one that divides."""

    flag: str
    text: str


def with_rules(*, only: Iterable[str] = RULES, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command the flags of these rules, named as keywords of `solve`."""
    return with_flags("rules", flags_of(name for name in only if name not in without), _keywords)


def flags_of(rules: Iterable[str]) -> Flags:
    flags: dict[str, tuple[Any, str | None, str]] = {}
    for name in rules:
        rule = RULES[name]
        flags |= {name: (*rule.flag, rule.help)} if rule.flag else _SPELT[name]
    return flags


def resolved(rules: RuleFlags, pool: Pool) -> dict[str, Any]:
    """`rules` with a repair's files read, and each DONOR:RECIPIENT divided as the pool's ids allow."""
    return {**rules, **read_repair(rules)} | {
        name: [_transplant(item, pool) if isinstance(item, _Written) else item for item in rules[name]]
        for name in ("require", "forbid")
        if name in rules
    }


def _keywords(rules: dict[str, Any]) -> dict[str, Any]:
    if "potentials" in rules:
        from kexlogic.formats import read_potentials

        rules["potentials"] = read_potentials(rules["potentials"])
    if ratios := rules.pop("hazard_ratio", ()):
        rules["hazard_ratios"] = dict(_equation("hazard_ratio", "hla_a=1.05", text) for text in ratios)
    for name in (*CAPS, "suppressants"):
        if name in rules:
            rules[name] = cap(int(rules[name]) if rules[name].is_integer() else rules[name], flag_of(name))
    for verb in ("require", "forbid"):
        name = f"{verb}_transplant"
        if texts := rules.pop(name, ()):
            rules[verb] = [*rules.get(verb, ()), *(_written(flag_of(name), text) for text in texts)]
    if limits := [_limit(side, text) for side in ("at_least", "at_most") for text in rules.pop(side, ())]:
        rules["constraints"] = limits
    return rules | _by_field(rules)


def _by_field(rules: RuleFlags) -> dict[str, Any]:
    """The limits by a field. FIELD with no VALUE stands for each value that is not named."""
    found: dict[str, Any] = {}
    for text in rules.get("max_operations", ()):
        subject, most = _equation("max_operations", "centre=4 or centre:North=2", text)
        name, colon, label = subject.partition(":")
        limits, key = found.setdefault("max_operations", {}).setdefault(name, {}), label if colon else EVERY
        limits[key] = min(most, limits.get(key, most))
    for text in rules.get("max_per_exchange", ()):
        name, most = _equation("max_per_exchange", "centre=2", text)
        limits = found.setdefault("max_per_exchange", {})
        limits[name] = min(most, limits.get(name, most))
    for name, colon, label in (text.partition(":") for text in rules.get("no_worse_than_alone", ())):
        found.setdefault("no_worse_than_alone", {}).setdefault(name, []).append(label if colon else EVERY)
    return found


def _limit(side: str, text: str) -> Constraint:
    name, value = _equation(side, "chains=2", text)
    return Constraint(name, **{side: value})


def _equation(flag: str, example: str, text: str) -> tuple[str, float]:
    name, _, figure = text.rpartition("=")
    if not name.strip() or isinstance(value := number_or_name(figure), str) or not math.isfinite(value):
        raise InputError(f"{flag_of(flag)} takes a name and a number, as in {example}; not {text!r}")
    return name.strip(), value


def _written(flag: str, text: str) -> tuple[str, str] | _Written:
    donor, _, recipient = text.partition(":")
    if ":" in recipient:
        return _Written(flag, text)
    if not (donor and recipient):
        raise InputError(f"{flag} takes two ids as DONOR:RECIPIENT, not {text!r}")
    return donor, recipient


def _transplant(written: _Written, pool: Pool) -> tuple[str, str]:
    flag, text = written.flag, written.text
    cuts = [(text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == ":"]
    found = [cut for cut in cuts if cut[0] in pool.donors and cut[1] in pool.recipients]
    if not found:
        raise InputError(f"{flag}: no colon divides {text!r} into a donor and a recipient of the pool")
    if len(found) > 1:
        readings = " or ".join(f"donor {donor!r} to recipient {recipient!r}" for donor, recipient in found)
        raise InputError(f"{flag}: {text!r} is ambiguous: {readings}; rename one, or give the pair in Python")
    return found[0]
