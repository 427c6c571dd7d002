"""What a rival plan must meet: the demands of the rules, each as a limit on a sum over its exchanges.

To leave a condition out is safe, since a proof must then refute more plans. To add one that the rules do not
make is not. Each demand has the words by which a conflict names it.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kexlogic.model import EVERY, FieldValues, Flags, Ints, Plan, Pool, Subject, Transplants
from kexlogic.verification.lookup import indices
from kexlogic.verification.plans.by_field import within_field_limits
from kexlogic.verification.plans.keeping import beside_kept, kept_pairs
from kexlogic.verification.plans.objectives import Scoring, Scorings
from kexlogic.verification.plans.steps import Steps
from kexlogic.verification.plans.usable import usable


@dataclass(frozen=True)
class Restriction:
    """`sign` times a plan's value under `scoring` is at most `sign` times `limit`."""

    scoring: Scoring
    sign: int
    limit: float


def before_demands(scorings: Scorings) -> Transplants:
    """The transplants of the rules' model of suppressants, with those that some demand rules out."""
    rules = scorings.rules
    free = replace(
        rules,
        suppressants=math.inf,
        suppressant_model=rules.suppressant_model if rules.suppressants else "general",
        forbid=(),
        keep=None,
        constraints=(),
        max_operations=(),
        max_per_exchange=(),
    )
    return usable(replace(scorings, rules=free))


def conditions_of(scorings: Scorings, plan: Plan) -> list[Restriction]:
    """All demands or, if the plan names a conflict, only those in it."""
    pool, rules = scorings.pool, scorings.rules

    def counts(words: str) -> bool:
        return not plan.conflict or words in plan.conflict

    kept = [pair for pair in kept_pairs(pool, rules) if counts(f"keep {_named(pair)}")]
    required = {*kept, *(each for each in rules.require if counts(f"require {_named(each)}"))}
    forbidden = {each for each in rules.forbid if counts(f"forbid {_named(each)}")}
    every = [*_limits(scorings, plan), *_by_field(scorings)]
    found = [condition for words, condition in every if counts(words)]
    if forbidden:
        found.append(Restriction(_counting(pool, forbidden), 1, 0))
    if required:  # a plan has each at most once
        found.append(Restriction(_counting(pool, required), -1, len(required)))
    return found


def scoring_of(scorings: Scorings, name: str, *, level: bool = False) -> Scoring:
    scoring = scorings.named(name, level=level)
    assert scoring is not None, "a proof is checked only with all of the user's objectives"
    return scoring


def _named(subject: Subject) -> str:
    if isinstance(subject, str):
        return f"recipient {subject!r}"
    return f"the transplant from donor {subject[0]!r} to recipient {subject[1]!r}"


def _counting(pool: Pool, subjects: Collection[Subject]) -> Scoring:
    people = indices([each for each in subjects if isinstance(each, str)], pool.recipients)
    pairs = [each for each in subjects if not isinstance(each, str)]
    donor = indices([pair[0] for pair in pairs], pool.donors).astype(np.int64)
    keys = donor << 32 | indices([pair[1] for pair in pairs], pool.recipients)
    return Scoring(
        lambda some: (
            1.0 * np.isin(some.recipient, people)
            + np.isin(some.donor.astype(np.int64) << 32 | some.recipient, keys)
        )
    )


def _limits(scorings: Scorings, plan: Plan) -> Iterator[tuple[str, Restriction]]:
    pool, rules = scorings.pool, scorings.rules
    if rules.suppressants < math.inf:
        budget = Restriction(Scoring(lambda some: some.suppressant), 1, rules.suppressants)
        yield f"suppressants at most {rules.suppressants}", budget
    for each in rules.constraints:
        for side, sign, limit in (("least", -1, each.at_least), ("most", 1, each.at_most)):
            if limit is not None:
                yield (
                    f"{each.name} at {side} {limit}",
                    Restriction(scoring_of(scorings, each.name), sign, limit),
                )
    if rules.require_all:
        yield "require every recipient", Restriction(Scoring(lambda _: 1.0), -1, len(pool.recipients))
    if rules.keep:
        rivals = Scoring(lambda some: ~beside_kept(pool, rules, some))
        yield "leave the kept exchanges as they are", Restriction(rivals, 1, 0)
    if plan.fairness and (floor := plan.fairness.floor) is not None:  # its record is taken on trust
        yield f"group at least {floor:g}", Restriction(scoring_of(scorings, "group"), -1, floor)


def _by_field(scorings: Scorings) -> Iterator[tuple[str, Restriction]]:
    pool, rules = scorings.pool, scorings.rules
    for name, given in rules.max_operations:
        values, limits = FieldValues.of(pool, name, "max_operations"), dict(given)
        for place, label in enumerate(values.labels):
            if (most := limits.get(label, limits.get(EVERY, math.inf))) < math.inf:
                done = Scoring(partial(_operations, values, place))
                yield f"operations at {name} {label!r} at most {most}", Restriction(done, 1, most)
    for name, most in rules.max_per_exchange:
        values = FieldValues.of(pool, name, "max_per_exchange")
        if most < len(values.labels):
            wide = (
                Scoring(partial(_crosses, scorings, name))
                if most == 1
                else Scoring(whole=partial(_is_wider, values, most))
            )
            yield f"values of {name} in one exchange at most {most}", Restriction(wide, 1, 0)
    for each in (each for each in scorings.guarantees if each.alone):  # taken on trust, like a floor
        values = FieldValues.of(pool, each.field, "no_worse_than_alone")
        served = Scoring(partial(_serves, values, values.labels.index(each.value)))
        words = f"transplants to {each.field} {each.value!r} at least {each.alone}, as alone"
        yield words, Restriction(served, -1, each.alone)


def _operations(values: FieldValues, place: int, some: Transplants) -> Ints:
    return 1 * (values.donor[some.donor] == place) + _serves(values, place, some)


def _serves(values: FieldValues, place: int, some: Transplants) -> Flags:
    return values.recipient[some.recipient] == place


def _crosses(scorings: Scorings, name: str, some: Transplants) -> Flags:
    alone = replace(scorings.rules, max_operations=(), max_per_exchange=((name, 1),))
    return ~within_field_limits(scorings.pool, alone, some)


def _is_wider(values: FieldValues, most: int, steps: Steps) -> Flags:
    some, width = steps.transplants, len(values.labels)
    ends = (
        steps.exchange * width + end for end in (values.donor[some.donor], values.recipient[some.recipient])
    )
    return np.bincount(np.union1d(*ends) // width, minlength=len(steps.size)) > most
