"""Check a plan: its transplants are real, its exchanges can be carried out, and its figures are its own."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from kexlogic.model.arrays import Floats, Ints
from kexlogic.model.plan import Level, Plan
from kexlogic.model.pool import Pool
from kexlogic.verification.findings import Findings, counted, is_count
from kexlogic.verification.lookup import indices, look_up
from kexlogic.verification.objectives import OBJECTIVES, Steps

_EXACT = 2.0**53  # whole numbers below this add up without rounding
_ROUNDING = 1e-12  # how far two sums of the same terms may differ, as a share of the terms' size


def check_plan(pool: Pool, plan: Plan, findings: Findings) -> None:
    _check_claims(plan, findings)
    if steps := _steps(pool, plan, findings):
        _check_people(pool, steps, findings)
        _check_exchanges(pool, steps, findings)
        _check_caps(plan, steps, findings)
        for level in plan.levels:
            _check_level(pool, plan, steps, level, findings)


def _check_claims(plan: Plan, findings: Findings) -> None:
    """What can be checked without the pool."""
    if plan.status not in ("optimal", "feasible") and (plan.status != "unknown" or plan.exchanges):
        findings.fault(f"the status is {plan.status!r}, but a plan is 'optimal' or 'feasible'")
    names, asked = [level.name for level in plan.levels], plan.options.get("objective")
    if not names:
        findings.fault("the plan has no levels")
    elif not isinstance(asked, list | tuple) or names != list(asked):
        findings.fault(f"the levels are {names}, but the objective in the options is {asked!r}")
    total = sum(len(exchange.transplants) for exchange in plan.exchanges)
    if plan.transplants != total:
        findings.fault(f"the plan says that it has {plan.transplants} transplants, but it lists {total}")


def _steps(pool: Pool, plan: Plan, findings: Findings) -> Steps | None:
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

    found, suppressant, weight = look_up(pool, donor, recipient)
    findings.fault_each(~found, lambda at: f"{name(at)} is not in the pool")
    findings.fault_each(suppressant, lambda at: f"{name(at)} needs a suppressant")
    findings.checked.append(
        f"The plan has {counted(len(listed), 'transplant')}, each in the pool and needing no suppressant."
    )
    size = np.array([len(exchange.transplants) for exchange in plan.exchanges], dtype=np.int64)
    is_cycle = np.array([exchange.kind == "cycle" for exchange in plan.exchanges], dtype=np.bool_)
    return Steps(donor, recipient, np.where(found, weight, np.nan), size, is_cycle)


def _check_people(pool: Pool, steps: Steps, findings: Findings) -> None:
    gives, receives = np.bincount(steps.donor), np.bincount(steps.recipient)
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
    ends = np.cumsum(steps.size)
    starts = ends - steps.size
    before: Ints = np.roll(steps.recipient, 1)
    before[starts] = np.where(steps.is_cycle, steps.recipient[ends - 1], -1)

    def describe(at: int) -> str:
        number = int(ends.searchsorted(at, "right"))
        donor = f"donor {pool.donors[steps.donor[at]]!r}"
        if before[at] < 0:
            return f"exchange {number + 1} is a chain, but starts at {donor}, who is not an altruist"
        fault = "does not close" if at == starts[number] else "is broken"
        recipient = f"recipient {pool.recipients[before[at]]!r}"
        return (
            f"exchange {number + 1} {fault}: {recipient} receives, but {donor}, next to give, is not theirs"
        )

    findings.fault_each(pool.partner[steps.donor] != before, describe)
    findings.checked.append("Every cycle closes, and every chain starts at an altruist and is connected.")


def _check_caps(plan: Plan, steps: Steps, findings: Findings) -> None:
    def over(kind: str, cap: object) -> Callable[[int], str]:
        return lambda at: f"exchange {at + 1} is a {kind} of length {steps.size[at]}, over the cap of {cap}"

    caps = {kind: plan.options.get(f"max_{kind}") for kind in ("cycle", "chain")}
    for kind, cap in caps.items():
        if is_count(cap):
            findings.fault_each((steps.is_cycle == (kind == "cycle")) & (steps.size > cap), over(kind, cap))
        elif cap not in ("inf", math.inf):
            findings.fault(f"max_{kind} in the options is {cap!r}, not a whole number or 'inf'")
    findings.checked.append(
        f"No exchange is over the plan's caps: {caps['cycle']} for cycles, {caps['chain']} for chains."
    )


def _check_level(pool: Pool, plan: Plan, steps: Steps, level: Level, findings: Findings) -> None:
    if level.name not in OBJECTIVES:
        findings.fault(f"the objective {level.name!r} is unknown; there are {', '.join(OBJECTIVES)}")
        return
    terms = OBJECTIVES[level.name](pool, steps)
    value, slack = math.fsum(terms.tolist()), _slack(terms)
    if math.isnan(value):  # a transplant that is not in the pool has no weight, and is a fault already
        return
    name, stated, bound = repr(level.name), _figure(level.value), _figure(level.bound)
    if not abs(level.value - value) <= slack:
        findings.fault(f"the value of {name} is given as {stated}, but the plan's is {_figure(value)}")
    elif not level.bound >= value - slack:
        findings.fault(f"the bound of {name}, {bound}, is not at least its value, {stated}")
    elif plan.status == "optimal" and level.bound > value + slack:
        findings.fault(f"the status is 'optimal', but {name} has value {stated} and bound {bound}")
    meets = "meets" if level.bound <= value + slack else "is above"
    findings.checked.append(f"The value of {name} is {stated}, and the stated bound {meets} it.")
    findings.trusted.append(f"The bound of {bound} on {name} is the solver's.")


def _slack(terms: Floats) -> float:
    size = float(np.abs(terms).sum())
    return 0.0 if size < _EXACT and (terms == np.rint(terms)).all() else _ROUNDING * size


def _figure(number: float) -> str:
    return str(float(number)).removesuffix(".0")
