"""The definitions of FutureMatch's weights (thesis, chapters 6 and 8): graft life, and potentials."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from kexlogic.model.arrays import Flags, Floats
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool
from kexlogic.model.transplants import Transplants

GROUPS = ("O", "A", "B", "AB")  # bit 0 of the index is antigen A, and bit 1 is B
BLOOD_TYPES = (*(f"{recipient}-{donor}" for recipient in GROUPS for donor in GROUPS), *GROUPS)
HAZARD_RATIOS = {  # Table 8.1
    "recipient_age": 1.00753,
    "age_difference": 1.00525,
    "hla_a": 1.05273,
    "hla_dr": 1.08680,
    "abo_incompatible": 1.37871,
}

Numbers = tuple[tuple[str, float], ...]  # a mapping that can be hashed
PerTransplant = Callable[[Transplants], Floats]


def named_numbers(given: object, what: str, names: Sequence[str], least: float, most: float) -> Numbers:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{what} must map names to numbers, not be a {type(given).__name__}")
    for name, value in (given or {}).items():
        if name not in names:
            raise InputError(f"{what}: there is no {name!r}; choose from {', '.join(names)}")
        if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
            raise InputError(f"{what}: {name} must be a number from {least:g} to {most:g}, not {value!r}")
    return tuple((name, float(value)) for name, value in (given or {}).items())


def field(pool: Pool, role: str, name: str) -> Sequence[Any]:
    """A field's values, or None for everyone. A roster's own columns keep the role in their names."""
    fields = getattr(pool, f"{role}_fields")
    return fields.get(name) or fields.get(f"{role}_{name}") or [None] * len(getattr(pool, f"{role}s"))


def needed(pool: Pool, role: str, name: str, purpose: str) -> Sequence[Any]:
    """A field that everyone in that role must have."""
    if None in (values := field(pool, role, name)):
        who = getattr(pool, f"{role}s")[values.index(None)]
        raise InputError(f"{purpose} needs each {role}'s {name}, and {role} {who!r} has none")
    return values


def blood_indices(pool: Pool, purpose: str) -> list[Any]:
    """The donors' and the recipients' places in `GROUPS`."""
    sides = (needed(pool, role, "blood", purpose) for role in ("donor", "recipient"))
    return [np.array(list(map(GROUPS.index, side)), dtype=np.int64) for side in sides]


def discounts(pool: Pool, potentials: Numbers) -> PerTransplant:
    """A transplant's weight is multiplied by 1 less the mean potential of its two ends.

    The receiving end has the greatest potential among its donors' types, or 0 if it has no donor.
    """
    donor, recipient = blood_indices(pool, "a potential")
    own = np.append(recipient, len(GROUPS))[pool.partner]
    giving = np.array([dict(potentials).get(name, 0.0) for name in BLOOD_TYPES])[len(GROUPS) * own + donor]
    receiving = np.full(len(recipient) + 1, -np.inf)
    np.maximum.at(receiving, pool.partner, giving)
    receiving[np.isinf(receiving)] = 0
    return lambda some: (1 - (giving[some.donor] + receiving[some.recipient]) / 2).round(12)


def graft_life(pool: Pool, ratios: Numbers) -> PerTransplant:
    """Equation 8.3: 100 over the graft's relative hazard, to two decimals."""
    slope = {name: math.log(ratio) for name, ratio in (HAZARD_RATIOS | dict(ratios)).items()}
    gives, takes = (
        np.array(needed(pool, role, "age", "graft life"), float) for role in ("donor", "recipient")
    )
    donor_blood, recipient_blood = blood_indices(pool, "graft life")
    typed = any(field(pool, "recipient", "hla"))
    loci = {name: _antigens(pool, locus) for name, locus in (("hla_a", "A"), ("hla_dr", "DR(B1)?")) if typed}

    def life(some: Transplants) -> Floats:
        donor, recipient = some.donor, some.recipient
        risk = slope["recipient_age"] * takes[recipient] + slope["age_difference"] * (
            gives[donor] - takes[recipient]
        )
        risk += slope["abo_incompatible"] * (donor_blood[donor] & ~recipient_blood[recipient] > 0)
        for name, (carried, own) in loci.items():
            risk += slope[name] * np.minimum(2, (carried[donor] & ~own[recipient]).sum(axis=1))
        return (100 * np.exp(-np.maximum(risk, -20))).round(2)

    return life


def _antigens(pool: Pool, locus: str) -> list[Flags]:
    """For donors and for recipients, who has which antigen of a locus."""
    sides = [
        [set(re.findall(r"[^\s,;]+", str(text).upper())) for text in needed(pool, role, "hla", "graft life")]
        for role in ("donor", "recipient")
    ]
    names = [name for name in set[str]().union(*sides[0]) if re.match(rf"(HLA-)?{locus}[*0-9]", name)]
    return [
        np.array([[name in has for name in names] for has in side], np.bool_).reshape(len(side), -1)
        for side in sides
    ]
