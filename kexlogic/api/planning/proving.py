"""A proof for a finished plan.

Verification states each claim as a problem with no solution, and the engine finds the steps that show it.
The engine is given only numbers, and its steps are checked before they are written.
"""

import os
import warnings
from dataclasses import replace

import numpy as np

from kexlogic.clearing import Challenge, Graph, Measure, Problem, Row, Table, Walks, refute
from kexlogic.formats import FilePath, path_name, write
from kexlogic.model import (
    Argument,
    InputError,
    InputWarning,
    Plan,
    PlanProof,
    Pool,
    Rules,
    UnsupportedError,
    VerificationError,
)
from kexlogic.search import Run
from kexlogic.verification import Claim, claims_in, flaw_in_new_proof, rules_in

_EXACT = 2**53  # the engine counts in doubles


def with_proof(plan: Plan, pool: Pool, rules: Rules, path: FilePath, run: Run) -> Plan:
    """Write the proof and name it in the plan, or warn that there is none. The plan stands either way."""
    found: list[PlanProof] = []
    cause = "the time ran out; raise the time limit"
    if plan.status == "unknown" or (plan.value is not None and all(e.bound is None for e in plan.levels)):
        cause = "the search found no bound to prove; raise the time limit"
    elif not (run.interrupted or run.stopped):
        try:
            run.supervise(lambda: found.append(_proof_of(plan, pool, rules, run)))
        except UnsupportedError as refusal:
            cause = str(refusal)
    if found:
        try:
            write(found[0], path, format="json")
            return replace(plan, options={**plan.options, "proof": os.fspath(path)}, seconds=run.elapsed)
        except InputError as failure:  # such as a full disk
            cause = str(failure)
    elif run.interrupted:
        cause = "the search was interrupted"
    warnings.warn(f"no proof was written to {path_name(path)}: {cause}", InputWarning, stacklevel=4)
    return replace(plan, seconds=run.elapsed)


def _proof_of(plan: Plan, pool: Pool, rules: Rules, run: Run) -> PlanProof:
    with run.step("proving"):
        claims = claims_in(pool, plan, rules.own_objectives)
        arguments = tuple(Argument(level=claim.level, steps=_steps(claim, plan, run)) for claim in claims)
    proof = PlanProof(digest=plan.digest, rules=rules_in(plan.options), arguments=arguments)
    with run.step("checking the proof"):
        if flaw := flaw_in_new_proof(pool, plan, proof, rules.own_objectives):
            raise UnsupportedError(f"the one that was found did not pass its check ({flaw})")
    return proof


def _steps(claim: Claim, plan: Plan, run: Run) -> tuple[str, ...]:
    if not claim.limits:  # a conflict of no demand
        raise UnsupportedError("the conflict names no demand that a proof can state")
    if (steps := refute(challenge_of(claim), run)) is not None:
        return tuple(steps)
    if not claim.exact:
        raise UnsupportedError("the answer depends on rounding errors in values that are not decimal")
    if claim.level is None:
        raise VerificationError(["the search for a proof found a plan that meets the demands"])
    name = plan.levels[claim.level - 1].name
    raise VerificationError([f"the search for a proof found a plan that is beyond the bound on {name!r}"])


def challenge_of(claim: Claim) -> Challenge:
    """The claim's last row is the goal, and the others are side constraints."""
    network = claim.network
    sizes = [*np.abs(claim.entries).max(axis=1, initial=0).tolist()]
    if max(sizes) * (1 if claim.listed else network.recipients) >= _EXACT:
        raise UnsupportedError("the values have too many digits for a linear program to prove it")
    # A floor far beyond every plan is as good as a nearer one, which a double can hold.
    limits = [
        max(-2 * size * network.recipients - 1, most) for most, size in zip(claim.limits, sizes, strict=True)
    ]
    graph = Graph(
        np.ones(network.members, dtype=np.int64),
        np.arange(network.members) >= network.recipients,
        network.tail.astype(np.int32),
        network.head.astype(np.int32),
        network.tail == network.head,
    )
    walks = Walks(claim.listed.size, claim.listed.arcs) if claim.listed else None
    measures = [
        Measure(row, True)
        if walks is None
        else Measure(np.zeros(graph.arcs), True, table=Table.of(graph, walks, row))
        for row in claim.entries.astype(np.float64)
    ]
    rows = tuple(map(Row, measures[:-1], limits[:-1]))
    problem = Problem(graph, measures[-1].negated(), network.cycle_cap, network.chain_cap, rows, walks)
    return Challenge(problem, -limits[-1], lambda arc: f"{claim.donor[arc]} {network.head[arc]}")
