"""Check that a plan meets its rules' demands, and that its record of fairness is its own."""

from __future__ import annotations

import math

import numpy as np

from kexlogic.model.objectives import name_of
from kexlogic.model.plan import Fairness, Plan
from kexlogic.verification.findings import Findings, counted, figure
from kexlogic.verification.objectives import Formulas, group_of
from kexlogic.verification.steps import Steps

_GIVE = 2e-9  # how far a limit may be missed, relatively, where values are not whole


def check_demands(formulas: Formulas, steps: Steps, findings: Findings) -> None:
    pool, rules = formulas.pool, formulas.rules
    if rules.require or rules.forbid:
        listed = [step for exchange in steps.named(pool) for step in exchange.transplants]
        has = {step.recipient for step in listed} | {(step.donor, step.recipient) for step in listed}
        for subject in (subject for subject in rules.require if subject not in has):
            findings.fault(f"{subject!r} is required, but is not in the plan")
        for subject in (subject for subject in rules.forbid if subject in has):
            findings.fault(f"{subject!r} is forbidden, but is in the plan")
    if rules.require_all and (left := len(pool.recipients) - len(steps.transplants)):
        findings.fault(f"every recipient is required, but the plan leaves out {left}")
    for limit in rules.constraints:
        if (formula := formulas.named(limit.name)) is None:
            findings.trusted.append(f"The constraint on your objective {limit.name!r} was not checked.")
            continue
        value, slack = formula.of_plan(steps)
        for side, sign, most in (("least", -1, limit.at_least), ("most", 1, limit.at_most)):
            if most is not None and sign * (value - most) > slack + _GIVE * max(abs(most), bool(slack)):
                findings.fault(f"{limit.name!r} must be at {side} {figure(most)}, but is {figure(value)}")
    if count := len(rules.require) + len(rules.forbid) + len(rules.constraints) + rules.require_all:
        findings.checked.append(f"The plan meets its {counted(count, 'demand')}.")


def check_suppressants(formulas: Formulas, steps: Steps, findings: Findings) -> None:
    pool, rules, some = formulas.pool, formulas.rules, steps.transplants
    if (count := int(some.suppressant.sum())) > rules.suppressants:
        findings.fault(
            f"the plan needs {counted(count, 'suppressant')}, over its budget of {rules.suppressants}"
        )
    if rules.protect_compatible:
        findings.fault_each(
            some.suppressant & np.isin(some.recipient, pool.partner[pool.direct]),
            lambda at: (
                f"recipient {pool.recipients[some.recipient[at]]!r} has a compatible donor, but gets a "
                "half-compatible kidney"
            ),
        )
    if count:
        findings.checked.append(f"It needs {counted(count, 'suppressant')}, as marked and within its budget.")


def check_fairness(formulas: Formulas, plan: Plan, steps: Steps, findings: Findings) -> None:
    rules, record = formulas.rules, plan.fairness
    if (record is None) != (rules.fair_alpha is None and rules.fair_beta is None):
        findings.fault("a plan has a record of fairness exactly when it has a fairness rule")
    elif record:
        _check_record(formulas, record, steps, findings)
        if plan.status == "optimal" and (record.floor is None) != (rules.fair_alpha is None):
            findings.fault("the record of fairness has a floor exactly under the lexicographic rule")


def _check_record(formulas: Formulas, record: Fairness, steps: Steps, findings: Findings) -> None:
    group, first = formulas.named("group"), formulas.named(name_of(formulas.rules.objective[0]))
    assert group is not None
    given_up = abs(record.best_value - record.value)
    figures = {
        "group": int(group_of(formulas.pool, formulas.rules).sum()),
        "served": group.of_plan(steps)[0],
        "value": first.of_plan(steps)[0] if first else record.value,
        "price": given_up / abs(record.best_value) if record.best_value else None,
    }
    for name, actual in figures.items():
        stated = getattr(record, name)
        if stated != actual and (None in (stated, actual) or not _near(stated, actual or 0)):
            findings.fault(f"the record of fairness gives {name} as {stated}, but it is {actual}")
    if record.floor is not None and record.served < record.floor and not _near(record.served, record.floor):
        findings.fault(f"the group gets {figure(record.served)}, below its floor of {figure(record.floor)}")
    findings.checked.append(f"The group gets {figure(record.served)}, as the record of fairness says.")
    findings.trusted.append("The group's floor and the best value without the rule are the solver's.")


def _near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_GIVE, abs_tol=_GIVE)
