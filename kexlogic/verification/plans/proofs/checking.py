"""Check a proof against the plan that it is said to prove."""

import json
import math
from collections.abc import Mapping
from typing import Any

from kexlogic.model import RULE_NAMES, Argument, Plan, PlanProof
from kexlogic.verification.findings import Findings, counted, figure
from kexlogic.verification.plans.objectives import Scorings
from kexlogic.verification.plans.pricing import TooMuchWorkError
from kexlogic.verification.plans.proofs.claims import Claims, claimed_levels
from kexlogic.verification.plans.proofs.replay import FalseStepError, replay
from kexlogic.verification.plans.steps import Steps


def rules_in(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in RULE_NAMES if name in options}


def proven_levels(
    scorings: Scorings, plan: Plan, steps: Steps, proof: PlanProof, findings: Findings
) -> list[int | None]:
    """The levels, from 1, whose bounds the proof shows; None stands for the conflict. The plan is valid."""
    if not _belongs(proof, plan, findings):
        return []
    if None in scorings.own.values():
        findings.trusted.append("The proof was not checked, since that needs your own objectives.")
        return []
    proven = []
    try:
        claims = Claims(scorings, plan, steps)
        for argument in proof.arguments:
            if _holds(claims, plan, argument, findings):
                proven.append(argument.level)
    except TooMuchWorkError:
        findings.trusted.append("The proof has too many exchanges to check, or values that are too large.")
    return proven


def other_origin(proof: PlanProof, plan: Plan) -> str | None:
    """What the proof was made for, unless that is the plan's pool and rules."""
    if proof.digest != plan.digest:
        return "for another pool"
    stored = _as_stored(rules_in(plan.options))
    other = [name for name in RULE_NAMES if stored.get(name) != _as_stored(proof.rules.get(name))]
    return f"under other rules: it differs in {', '.join(other)}" if other else None


def _belongs(proof: PlanProof, plan: Plan, findings: Findings) -> bool:
    before, levels = findings.faults, [each.level for each in proof.arguments]
    if origin := other_origin(proof, plan):
        findings.fault(f"the proof was made {origin}")
    elif len(set(levels)) < len(levels) or not set(levels) <= set(claimed_levels(plan)):
        findings.fault("the proof is of a bound or a conflict that this result does not state")
    figures = [*(each.bound for each in plan.levels), plan.fairness and plan.fairness.floor]
    if not all(math.isfinite(each or 0) for each in figures):
        findings.fault("a proof needs finite bounds")
    return findings.faults == before


def _as_stored(value: Any) -> Any:
    return json.loads(json.dumps(value, default=str))


def _holds(claims: Claims, plan: Plan, argument: Argument, findings: Findings) -> bool:
    if argument.level is None:
        subject = f"that no plan meets the demands{' of the conflict' * bool(plan.conflict)}"
    else:
        level = plan.levels[argument.level - 1]
        subject = f"the bound of {figure(level.bound)} on {level.name!r}"
    claim = claims.of(argument.level)
    try:
        replay(claim, argument.steps)
    except FalseStepError as error:
        findings.fault(f"the proof does not show {subject}: {error}")
        return False
    how = "exactly" if claim.exact else "to the tolerance for values that are not decimal"
    findings.checked.append(f"The proof shows {subject}, {how}, in {counted(len(argument.steps), 'step')}.")
    return True
