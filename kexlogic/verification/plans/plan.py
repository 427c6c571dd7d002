"""Check a plan: its transplants are real, its exchanges can be carried out, and its figures are its own."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from kexlogic.model import (
    RULE_NAMES,
    Certificate,
    InputError,
    Ints,
    Level,
    Objective,
    Plan,
    PlanProof,
    Pool,
    Rules,
)
from kexlogic.verification.findings import FULL_EFFORT, Findings, counted, figure, is_count
from kexlogic.verification.lookup import indices
from kexlogic.verification.plans.bounds import is_evident
from kexlogic.verification.plans.by_field import check_guarantees
from kexlogic.verification.plans.certificates import check_certificate
from kexlogic.verification.plans.demands import check_demands, check_fairness, check_suppressants
from kexlogic.verification.plans.keeping import check_repair
from kexlogic.verification.plans.neighbours import NeighbourCheck
from kexlogic.verification.plans.objectives import Scoring, Scorings, is_built_in
from kexlogic.verification.plans.points import check_points
from kexlogic.verification.plans.remaining import check_remaining
from kexlogic.verification.plans.steps import Steps
from kexlogic.verification.plans.usable import under_rules
from kexlogic.verification.sums import Sum

_NO_PLAN = "That no plan meets the demands is the solver's finding."
_Doubts = dict[int | None, list[str]]  # what is trusted of each level, from 1, or of a conflict


def check_plan(
    pool: Pool,
    plan: Plan,
    findings: Findings,
    objectives: Iterable[Objective] = (),
    proof: PlanProof | None = None,
) -> tuple[Scorings, Steps] | None:
    """Returns the plan's objectives and transplants, if they could be read."""
    _check_claims(plan, findings)
    _check_caps(plan, findings)
    try:
        rules = Rules.of(**{name: plan.options[name] for name in RULE_NAMES if name in plan.options})
        own, given = plan.options.get("own_objectives"), {each.name: each for each in objectives}
        names = list(map(str, own)) if isinstance(own, list | tuple) else []
        for name in (name for name in names if is_built_in(name, rules)):
            raise InputError(f"{name!r} is listed as your own objective, but it is built in")
        rules.check_values(pool)
        if (left := check_remaining(pool, rules, plan, findings)) is None:
            return None
        pool, rules = left
        check_repair(pool, rules, plan, findings)
        scorings = Scorings(pool, rules, {name: given.get(name) for name in names}, plan.guarantees)
        if steps := _steps(pool, rules, plan, findings):
            doubts = _check_steps(scorings, plan, steps, findings)
            if proof and not findings.faults:
                _check_proof(scorings, plan, steps, proof, doubts, findings)
            return scorings, steps
    except InputError as error:
        findings.fault(f"in the options, {error}")
    return None


def _check_proof(
    scorings: Scorings, plan: Plan, steps: Steps, proof: PlanProof, doubts: _Doubts, findings: Findings
) -> None:
    from kexlogic.verification.plans.proofs.checking import proven_levels  # it needs SciPy

    for level in proven_levels(scorings, plan, steps, proof, findings):
        for sentence in doubts[level]:
            findings.trusted.remove(sentence)


def _check_steps(scorings: Scorings, plan: Plan, steps: Steps, findings: Findings) -> _Doubts:
    check_guarantees(scorings, plan, steps, findings)
    check_points(scorings.pool, scorings.rules.policy, plan, steps.transplants, findings)
    if plan.status in ("infeasible", "unknown") and not plan.exchanges:
        _check_no_plan(scorings, plan, steps, findings)
        return {None: [_NO_PLAN]}
    _check_people(scorings.pool, steps, findings)
    _check_exchanges(scorings.pool, steps, findings)
    check_suppressants(scorings, steps, findings)
    check_demands(scorings, steps, findings)
    check_fairness(scorings, plan, steps, findings)
    doubts: _Doubts = {}
    for number in range(len(plan.levels)):
        before = len(findings.trusted)
        _check_level(scorings, plan, steps, number, findings)
        doubts[number + 1] = findings.trusted[before:]
    if not findings.faults and _has_neighbours(plan):
        read = partial(_sound_steps, scorings)
        NeighbourCheck(scorings, plan, steps, read, findings).alternatives()
        free = replace(scorings, rules=replace(scorings.rules, keep=None))  # what has failed cannot be kept
        NeighbourCheck(free, plan, steps, read, findings).fallbacks()
    return doubts


def _has_neighbours(plan: Plan) -> bool:
    claims = plan.alternatives_proven, plan.essential, plan.fallbacks_proven
    return bool(plan.alternatives or plan.fallbacks) or any(claim is not None for claim in claims)


def _sound_steps(scorings: Scorings, plan: Plan, findings: Findings) -> Steps | None:
    """The plan's transplants, if its exchanges are real, within the caps and can all be carried out."""
    _check_caps(plan, findings)
    if steps := _steps(scorings.pool, scorings.rules, plan, findings):
        _check_people(scorings.pool, steps, findings)
        _check_exchanges(scorings.pool, steps, findings)
    return None if findings.faults else steps


def _check_no_plan(scorings: Scorings, plan: Plan, nothing: Steps, findings: Findings) -> None:
    findings.checked[:] = ["The result holds no plan."]
    for level in plan.levels:
        scorings.named(level.name)  # raises if there is no such objective
        for what, stated in (("value", level.value), ("bound", level.bound)):
            if stated is not None:
                findings.fault(f"there is no plan, but {level.name!r} has a {what} of {figure(stated)}")
    if plan.certificate or plan.fairness:
        findings.fault("there is no plan, so there can be no certificate or record of fairness")
    if _has_neighbours(plan):
        findings.fault("there is no plan, so there can be no alternatives or fallbacks")
    if plan.status == "infeasible":
        trial = Findings()
        check_demands(scorings, nothing, trial)
        if not (trial.faults or trial.trusted):
            findings.fault("the status is 'infeasible', but doing nothing meets every demand")
        findings.trusted.append(_NO_PLAN)


def _check_claims(plan: Plan, findings: Findings) -> None:
    """What can be checked without the pool."""
    if plan.status not in ("optimal", "feasible", *(() if plan.exchanges else ("infeasible", "unknown"))):
        findings.fault(f"the status is {plan.status!r}, but a plan is 'optimal' or 'feasible'")
    if plan.conflict and plan.status != "infeasible":
        findings.fault(f"the plan names a conflict, but its status is {plan.status!r}")
    names, asked = [level.name for level in plan.levels], plan.options.get("objective")
    if not names:
        findings.fault("the plan has no levels")
    elif not isinstance(asked, list | tuple) or names != list(asked):
        findings.fault(f"the levels are {names}, but the objective in the options is {asked!r}")
    total = sum(len(exchange.transplants) for exchange in plan.exchanges)
    if plan.transplants != total:
        findings.fault(f"the plan says that it has {plan.transplants} transplants, but it lists {total}")


def _steps(pool: Pool, rules: Rules, plan: Plan, findings: Findings) -> Steps | None:
    """Find each transplant in the pool. None if the plan is too broken for further checks."""
    before = findings.faults
    for number, exchange in enumerate(plan.exchanges, 1):
        if exchange.kind not in ("cycle", "chain"):
            findings.fault(f"exchange {number} is a {exchange.kind!r}, not a cycle or a chain")
        if not exchange.transplants:
            findings.fault(f"exchange {number} has no transplants")
    listed = [step for exchange in plan.exchanges for step in exchange.transplants]
    donor = indices([step.donor for step in listed], pool.donors)
    recipient = indices([step.recipient for step in listed], pool.recipients)
    findings.fault_each(donor < 0, lambda at: f"donor {listed[at].donor!r} is not in the pool")
    findings.fault_each(recipient < 0, lambda at: f"recipient {listed[at].recipient!r} is not in the pool")
    if findings.faults > before:
        return None

    def name(at: int) -> str:
        return f"the transplant from donor {listed[at].donor!r} to recipient {listed[at].recipient!r}"

    found, some = under_rules(pool, rules, donor, recipient)
    marked = np.array([step.suppressant for step in listed], dtype=np.bool_)
    findings.fault_each(~found, lambda at: f"{name(at)} is not in the pool")
    findings.fault_each(found & some.suppressant & ~marked, lambda at: f"{name(at)} needs a suppressant")
    findings.fault_each(
        marked & ~some.suppressant, lambda at: f"{name(at)} is marked, but needs no suppressant"
    )
    if findings.faults > before:
        return None
    each = "possible under its rules" if marked.any() else "in the pool and needing no suppressant"
    findings.checked.insert(0, f"The plan has {counted(len(listed), 'transplant')}, each {each}.")
    size = np.array([len(exchange.transplants) for exchange in plan.exchanges], dtype=np.int64)
    is_cycle = np.array([exchange.kind == "cycle" for exchange in plan.exchanges], dtype=np.bool_)
    steps = Steps(some, size, is_cycle)
    return replace(steps, last_donor=_last_donors(pool, plan, steps, findings))


def _last_donors(pool: Pool, plan: Plan, steps: Steps, findings: Findings) -> Ints:
    named = [number for number, exchange in enumerate(plan.exchanges) if exchange.last_donor is not None]
    last = np.full(len(plan.exchanges), -1)
    if named:
        last[named] = indices([str(plan.exchanges[number].last_donor) for number in named], pool.donors)
        ends = np.where(steps.is_cycle, -2, steps.transplants.recipient[steps.last])
        findings.fault_each(
            ((last < 0) | (pool.partner[last] != ends))[named],
            lambda at: (
                f"the last donor of exchange {named[at] + 1} is not a donor of a chain's last recipient"
            ),
        )
    return last


def _check_people(pool: Pool, steps: Steps, findings: Findings) -> None:
    gives, receives = np.bincount(steps.transplants.donor), np.bincount(steps.transplants.recipient)
    findings.fault_each(gives > 1, lambda at: f"donor {pool.donors[at]!r} gives {gives[at]} times")
    findings.fault_each(
        receives > 1, lambda at: f"recipient {pool.recipients[at]!r} receives {receives[at]} times"
    )
    own = pool.partner[gives.nonzero()[0]]
    givers = np.bincount(own[own >= 0])
    findings.fault_each(
        givers > 1, lambda at: f"{givers[at]} donors of recipient {pool.recipients[at]!r} give; only one may"
    )
    findings.checked.append("Nobody gives or receives twice, and at most one donor of a recipient gives.")


def _check_exchanges(pool: Pool, steps: Steps, findings: Findings) -> None:
    """Each donor must belong to whoever received just before: nobody, at the start of a chain."""
    before: Ints = np.roll(steps.transplants.recipient, 1)
    before[steps.first] = np.where(steps.is_cycle, steps.transplants.recipient[steps.last], -1)

    def describe(at: int) -> str:
        number = int(steps.exchange[at])
        donor = f"donor {pool.donors[steps.transplants.donor[at]]!r}"
        if before[at] < 0:
            return f"exchange {number + 1} is a chain, but starts at {donor}, who is not an altruist"
        fault = "does not close" if at == steps.first[number] else "is broken"
        recipient = f"recipient {pool.recipients[before[at]]!r}"
        return (
            f"exchange {number + 1} {fault}: {recipient} receives, but {donor}, next to give, is not theirs"
        )

    findings.fault_each(pool.partner[steps.transplants.donor] != before, describe)
    findings.checked.append("Every cycle closes, and every chain starts at an altruist and is connected.")


def _check_caps(plan: Plan, findings: Findings) -> None:
    size = np.array([len(exchange.transplants) for exchange in plan.exchanges])
    kinds = np.array([exchange.kind for exchange in plan.exchanges], dtype=object)

    def over(kind: str, cap: object) -> Callable[[int], str]:
        return lambda at: f"exchange {at + 1} is a {kind} of length {size[at]}, over the cap of {cap}"

    caps = {kind: plan.options.get(f"max_{kind}") for kind in ("cycle", "chain")}
    for kind, cap in caps.items():
        if is_count(cap):
            findings.fault_each((kinds == kind) & (size > cap), over(kind, cap))
        elif cap not in ("inf", math.inf):
            findings.fault(f"max_{kind} in the options is {cap!r}, not a whole number or 'inf'")
    findings.checked.append(
        f"No exchange is over the plan's caps: {caps['cycle']} for cycles, {caps['chain']} for chains."
    )


def _check_level(scorings: Scorings, plan: Plan, steps: Steps, number: int, findings: Findings) -> None:
    level = plan.levels[number]
    name, stated, bound = repr(level.name), figure(level.value), figure(level.bound)
    if level.value is None:
        findings.fault(f"the plan gives no value for {name}")
        return
    scoring = scorings.named(level.name, level=True)
    total = scoring.of_plan(steps) if scoring else Sum(level.value, 0.0)
    value, slack = total.value, total.slack
    if scoring and scoring.minimise != level.minimise:
        findings.fault(f"the level {name} is {'' if scoring.minimise else 'not '}one to minimise")
    elif not abs(level.value - value) <= slack:
        findings.fault(f"the value of {name} is given as {stated}, but the plan's is {figure(value)}")
    elif not _gap(level, value) >= -slack:
        side = "most" if level.minimise else "least"
        findings.fault(f"the bound of {name}, {bound}, is not at {side} its value, {stated}")
    elif plan.status == "optimal" and _gap(level, value) > slack:
        findings.fault(f"the status is 'optimal', but {name} has value {stated} and bound {bound}")
    if scoring is None:
        findings.trusted.append(f"The value and the bound of your objective {name} were not checked.")
        return
    meets = "meets" if _gap(level, value) <= slack else "does not meet"
    findings.checked.append(f"The value of {name} is {stated}, and the stated bound {meets} it.")
    if not findings.faults:
        _check_bound(scorings, scoring, level, None if number else plan.certificate, findings)


def _check_bound(
    scorings: Scorings, scoring: Scoring, level: Level, certificate: Certificate | None, findings: Findings
) -> None:
    if level.bound is None and not certificate:
        return
    claim, trusted = f"bound of {figure(level.bound)} on {level.name!r}", len(findings.trusted)
    if certificate and check_certificate(scorings, scoring, level, certificate, findings):
        findings.checked.append(f"The certificate proves the {claim}, with no solver.")
    elif findings.effort >= FULL_EFFORT and is_evident(scorings, scoring, level):
        del findings.trusted[trusted:]  # the certificate is not needed
        findings.checked.append(f"The {claim} holds even if everyone has their best transplant.")
    else:
        findings.trusted.append(f"The {claim} is the solver's.")


def _gap(level: Level, value: float) -> float:
    if level.bound is None:
        return math.inf
    return value - level.bound if level.minimise else level.bound - value
