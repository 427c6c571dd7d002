"""The table of objectives. A new one is a function from the pool and the rules to `Terms`, and a line."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kexlogic.clearing.objectives import uk
from kexlogic.clearing.objectives.points import points_objective
from kexlogic.clearing.objectives.terms import Batch, Terms
from kexlogic.clearing.objectives.weights import discounts, graft_life
from kexlogic.model import (
    HIGH_CPRA,
    PRESETS,
    Flags,
    Floats,
    InputError,
    Ints,
    Objective,
    Pool,
    Rules,
    is_points,
)

WEIGHTED = ("weight", "transplants", "life")  # those that potentials and the weighted fairness rule act on
_WITH_GIFTS = ("weight", "transplants", "utility")  # those that count gifts to the waiting list on request


def terms_of(objective: str | Objective, pool: Pool, rules: Rules, *, level: bool = False) -> Terms:
    """The terms of a name or of a user's objective. Only a `level` gets the fairness rule's weights."""
    if isinstance(objective, Objective):
        free = is_points(_stem(objective.name)) and rules.policy is None  # only a policy takes that name
        if (_builder(_stem(objective.name)) and not free) or objective.name in PRESETS:
            raise InputError(f"{objective.name!r} is a built-in objective; give yours another name")
        return _own(objective, pool)
    stem = _stem(objective)
    if (build := _builder(stem)) is None:
        names = ", ".join([*OBJECTIVES, "points", *(f"{name}-N" for name in SIZED), *PRESETS])
        raise InputError(
            f"there is no objective {objective!r}; choose from {names}, or one of these after 'fewest-'"
        )
    terms = replace(build(pool, rules), name=objective, minimise=objective.startswith("fewest-"))
    if stem in WEIGHTED and level and rules.potentials:
        plain, discount = terms, discounts(pool, rules.potentials)
        terms = replace(
            terms, transplant=lambda steps: plain.of_transplants(steps) * discount(steps), personal=True
        )
    if stem in WEIGHTED and level and rules.fair_beta:
        terms = _favouring(terms, 1 + rules.fair_beta * in_group(pool, rules), pool)
    if stem in _WITH_GIFTS and rules.waiting_list:
        terms = _with_waiting_list(terms, pool)
    return terms


def can_fail(pool: Pool, rules: Rules) -> bool:
    if rules.success is not None:
        return rules.success < 1
    return not pool.attributes and bool(pool.transplants.success.min(initial=1.0) < 1)


def in_group(pool: Pool, rules: Rules) -> Floats:
    """1 for each recipient whom the fairness rules favour, and 0 for the others."""
    if rules.group is not None:
        return marked(pool, rules.group, "group")
    if pool.recipients and "cpra" not in pool.recipient_fields:
        raise InputError(
            "the default group is those with a cPRA of 80% or more, but the pool has no cPRA; name a group"
        )
    return np.array(
        [float(value or 0) >= HIGH_CPRA for value in pool.recipient_fields.get("cpra", ())], dtype=float
    )


def marked(pool: Pool, names: Sequence[str], option: str) -> Floats:
    """1 for each recipient among `names`."""
    wanted = set(names)
    marks = np.fromiter(
        map(wanted.__contains__, pool.recipients), dtype=np.float64, count=len(pool.recipients)
    )
    if marks.sum() < len(wanted):
        raise InputError(
            f"{option}: there is no recipient {min(wanted - set(pool.recipients))!r} in the pool"
        )
    return marks


def _stem(name: str) -> str:
    return re.sub("^(fewest|most)-", "", name)


def _builder(stem: str) -> Callable[[Pool, Rules], Terms] | None:
    sized = re.fullmatch(r"([a-z]+)-([1-9][0-9]{0,8})", stem)
    if sized and sized[1] in SIZED:
        return lambda pool, _: SIZED[sized[1]](pool, int(sized[2]))
    return partial(points_objective, stem) if is_points(stem) else OBJECTIVES.get(stem)


def _own(objective: Objective, pool: Pool) -> Terms:
    per_transplant, per_length, per_exchange = (
        objective.per_transplant,
        objective.per_length,
        objective.per_exchange,
    )

    def length(chains: Flags, lengths: Ints) -> list[float]:
        assert per_length is not None
        return list(map(per_length, np.where(chains, "chain", "cycle").tolist(), lengths.tolist()))

    def exchange(batch: Batch) -> list[float]:
        assert per_exchange is not None
        return [per_exchange(pool, named) for named in batch.named(pool)]

    return Terms(
        objective.name,
        transplant=partial(per_transplant, pool) if per_transplant else None,
        length=length if per_length else None,
        exchange=exchange if per_exchange else None,
        minimise=objective.minimise,
        expected=objective.expected,
        personal=per_transplant is not None,
    )


def _favouring(terms: Terms, factor: Floats, pool: Pool) -> Terms:
    if pool.attributes and not terms.personal:  # every weight is 1, and this form keeps the pool's types
        return replace(terms, transplant=None, recipient=factor)
    return replace(terms, transplant=lambda steps: terms.of_transplants(steps) * factor[steps.recipient])


def _with_waiting_list(terms: Terms, pool: Pool) -> Terms:
    """Each altruist leads to one more gift, unless their chain ends at a recipient who has no donor.

    That holds with failures too: wherever a chain breaks off, the donor who could not give gives to the list.
    """
    lost = uk.has_donor(pool).astype(np.float64) - 1
    return replace(
        terms,
        recipient=lost if terms.recipient is None else lost + terms.recipient,
        offset=terms.offset + len(pool.altruists),
        last_gifts=True,
    )


def _utility(pool: Pool, _: Rules) -> Terms:
    given = pool.recipient_fields.get("waiting_gain", [0] * len(pool.recipients))
    for name, gain in zip(pool.recipients, given, strict=True):
        if isinstance(gain, str | bool):
            raise InputError(f"recipient {name!r}: waiting_gain must be a number, not {gain!r}")
    waiting = np.array([gain or 0 for gain in given], dtype=np.float64)
    return Terms("", lambda steps: steps.weight, -waiting, offset=math.fsum(waiting.tolist()), expected=True)


def _uk_score(pool: Pool, _: Rules) -> Terms:
    uk.ages(pool)
    return Terms("", exchange=partial(uk.scores, pool), last_gifts=True, by_age=True)


def _of_size(pool: Pool, size: int) -> Terms:
    """A lone altruist is a chain of size 1."""
    lone = size == 1
    offset = len(pool.altruists) * lone
    if uk.has_donor(pool).all():
        return Terms(
            "", length=lambda chains, lengths: 1.0 * (lengths + chains == size) - lone * chains, offset=offset
        )
    return Terms(
        "", exchange=lambda batch: 1.0 * (uk.sizes(pool, batch) == size) - lone * batch.chains, offset=offset
    )


OBJECTIVES: dict[str, Callable[[Pool, Rules], Terms]] = {
    "weight": lambda *_: Terms("", lambda steps: steps.weight, expected=True),
    "transplants": lambda *_: Terms("", lambda _: 1.0, expected=True),
    "life": lambda pool, rules: Terms(
        "", graft_life(pool, rules.hazard_ratios), expected=True, personal=True
    ),
    "planned": lambda *_: Terms("", lambda _: 1.0),
    "group": lambda pool, rules: Terms("", recipient=in_group(pool, rules), expected=True),
    "compatible": lambda *_: Terms("", lambda steps: ~steps.suppressant),
    "suppressants": lambda *_: Terms("", lambda steps: steps.suppressant),
    "utility": _utility,
    "exchanges": lambda *_: Terms("", length=lambda *_: 1.0),
    "cycles": lambda *_: Terms("", length=lambda chains, _: ~chains),
    "chains": lambda pool, _: Terms("", lambda steps: pool.partner[steps.donor] < 0),
    "total-size": lambda pool, _: _with_waiting_list(Terms("", lambda _: 1.0), pool),
    "effective-two-ways": lambda pool, _: Terms("", exchange=partial(uk.effective_two_ways, pool)),
    "back-arcs": lambda pool, _: Terms("", exchange=partial(uk.back_arcs, pool)),
    "uk-score": _uk_score,
}
SIZED: dict[str, Callable[[Pool, int], Terms]] = {
    "cycles": lambda _, length: Terms("", length=lambda chains, lengths: ~chains & (lengths == length)),
    "chains": lambda _, length: Terms("", length=lambda chains, lengths: chains & (lengths == length)),
    "size": _of_size,
}
