"""The rules that a plan was made under, as sentences for someone who has not seen its command."""

import math
from collections.abc import Iterable, Iterator

from kexlogic.model import EVERY, HIGH_CPRA, RULE_NAMES, Level, Plan, Pool, Rules, figure as number

_OBJECTIVES = {
    "weight": "the sum of the transplants' weights",
    "points": "the sum of the policy's points",
    "life": "the sum of the grafts' relative lives",
    "planned": "the number of planned transplants, whether or not they may fail",
    "group": "the transplants to the favoured group",
    "compatible": "the transplants that need no suppressant",
    "suppressants": "the transplants that need a suppressant",
    "utility": "the weights, plus what each recipient who is left gains by waiting",
    "total-size": "the transplants and the gifts to the waiting list",
    "effective-two-ways": "the exchanges that are, or hold, an exchange of two donors",
    "back-arcs": "the possible transplants that run backwards in exchanges of three donors",
    "uk-score": "the weights, plus a bonus for donors of like age",
    "cycles-": "the cycles of {} transplants",
    "chains-": "the chains of {} transplants",
    "size-": "the exchanges of {} donors",
}


def rules_of(plan: Plan) -> Rules:
    return Rules.of(**{key: value for key, value in plan.options.items() if key in RULE_NAMES})


def in_words(pool: Pool, plan: Plan, rules: Rules) -> list[str]:
    own = plan.options.get("own_objectives", ())
    return [
        *_policy(rules),
        f"{_cap('cycle', rules.max_cycle)} {_cap('chain', rules.max_chain)}",
        *(_aim(place, level, own) for place, level in enumerate(plan.levels)),
        *_values(pool, rules),
        *_demands(rules),
        *_by_field(rules),
        *_suppressants(rules),
        *_fairness(rules),
        *_repairs(rules),
    ]


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def _policy(rules: Rules) -> Iterator[str]:
    policy = rules.policy.to_dict() if rules.policy else {}
    for key, heading in (("name", "Policy"), ("source", "Its source"), ("note", "Its note")):
        if policy.get(key):
            yield f"{heading}: {' '.join(policy[key].split()).removesuffix('.')}."
    if rules.policy and rules.policy.points:
        yield f"A transplant's points are the sum of: {', '.join(term.name for term in rules.policy.points)}."


def _cap(kind: str, cap: float) -> str:
    if cap == math.inf:
        return f"A {kind} may have any length."
    return f"A {kind} has at most {counted(cap, 'transplant')}." if cap else f"No {kind} is allowed."


def _aim(place: int, level: Level, own: Iterable[str]) -> str:
    name = level.name if level.name in own else level.name.removeprefix("fewest-").removeprefix("most-")
    stem = name.rstrip("0123456789")
    meaning = "an objective of the user's own" if name in own else _OBJECTIVES.get(stem, "")
    subject = f"{name} ({meaning.format(name[len(stem) :])})" if meaning else name
    verb = "minimise" if level.minimise else "maximise"
    return f"Among equals, {verb} {subject}." if place else f"The aim is to {verb} {subject}."


def _values(pool: Pool, rules: Rules) -> Iterator[str]:
    expected = "Weights, transplants, points and lives count as expected values."
    if rules.success is not None and rules.success < 1:
        yield f"A transplant goes ahead with probability {number(rules.success)}. {expected}"
    elif rules.success is not None:
        yield "Every transplant is taken to go ahead."
    elif not pool.attributes and (pool.transplants.success < 1).any():
        yield f"A transplant goes ahead with the probability that the pool gives it. {expected}"
    if rules.waiting_list:
        yield "Each gift to the waiting list adds 1 to weight, transplants and utility."
    for heading, numbers in (
        ("Weights allow for what each blood-group type is worth if kept for later", rules.potentials),
        ("Hazard ratios for the grafts' lives", rules.hazard_ratios),
    ):
        if numbers:
            yield f"{heading}: {', '.join(f'{name} {value:.4g}' for name, value in numbers)}."


def _demands(rules: Rules) -> Iterator[str]:
    for limit in rules.constraints:
        sides = {"at least": limit.at_least, "at most": limit.at_most}
        words = " and ".join(f"{side} {number(value)}" for side, value in sides.items() if value is not None)
        yield f"The plan's {limit.name} must be {words}."
    if rules.require_all:
        yield "Every recipient must receive."
    for verb, subjects in (("must", rules.require), ("must not", rules.forbid)):
        if people := [each for each in subjects if isinstance(each, str)]:
            yield f"Recipients who {verb} receive: {', '.join(people)}."
        if gifts := [" to ".join(each) for each in subjects if not isinstance(each, str)]:
            yield f"Transplants that the plan {verb} have: {', '.join(gifts)}."


def _by_field(rules: Rules) -> Iterator[str]:
    for name, limits in rules.max_operations:
        for label, most in limits:
            place = f"{name} {label}" if label != EVERY else f"each {'other ' * (len(limits) > 1)}{name}"
            limit = "no limit on operations" if most == math.inf else f"at most {counted(most, 'operation')}"
            yield f"Counting donations and transplantations, {place} has {limit}."
    for name, most in rules.max_per_exchange:
        yield f"One exchange spans at most {counted(most, 'value')} of {name}."
    for name, labels in rules.no_worse_than_alone:
        whom = f"Each {name}" + ("" if EVERY in labels else f" among {', '.join(labels)}")
        yield f"{whom} gets at least the transplants that it could make alone."


def _suppressants(rules: Rules) -> Iterator[str]:
    if rules.suppressant_model == "baseline":
        yield "No transplant may use a suppressant."
    if rules.suppressants:
        most = f"At most {counted(rules.suppressants, 'transplant')}"
        yield f"{'Any transplant' if rules.suppressants == math.inf else most} may use a suppressant."
    if rules.suppressants and rules.suppressant_model == "silver-bullet":
        yield "A suppressant is taken to overcome any incompatibility."
    if rules.protect_compatible:
        yield "Nobody whose own donor is compatible gets a kidney that needs a suppressant."


def _fairness(rules: Rules) -> Iterator[str]:
    if rules.group is not None:
        yield f"The favoured group is: {', '.join(rules.group) or 'nobody'}."
    elif rules.fair_alpha is not None or rules.fair_beta is not None:
        yield f"The favoured group is the recipients with a cPRA of {HIGH_CPRA:.0%} or more."
    if rules.fair_alpha is not None:
        yield f"The group gets at least {number(100 * rules.fair_alpha)}% of the most transplants it could."
    if rules.fair_beta is not None:
        yield f"A transplant to the group counts {number(1 + rules.fair_beta)} times."


def _repairs(rules: Rules) -> Iterator[str]:
    if rules.keep is not None:
        yield "What is still possible of an earlier plan is kept."
    if rules.withdraw:
        yield "Those listed under Withdrawn take no part."
    if rules.crossmatches:
        passed = sum(passed for *_, passed in rules.crossmatches)
        failed = len(rules.crossmatches) - passed
        yield f"Crossmatches: {passed:,} passed, and {failed:,} failed or were refused."
