"""`solve`: from a pool and the rules of a match run to a verified plan."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Unpack

from kexlogic.api.planning.conflicts import conflict
from kexlogic.api.planning.fairness import fair_plan
from kexlogic.api.planning.guarantees import guaranteeing, guarantees_of, with_guarantees
from kexlogic.api.planning.neighbours import with_neighbours
from kexlogic.api.planning.repair import changed_rules, warn_of_idle_passes, with_repair
from kexlogic.api.planning.scoring import points_adder
from kexlogic.api.planning.search import PlanSearch
from kexlogic.clearing import CompiledRules, remaining
from kexlogic.formats import FilePath, check_writable, under_policy
from kexlogic.model import (
    AttributeModel,
    Guarantee,
    Plan,
    Pool,
    Progress,
    RuleOptions,
    Rules,
    UnsupportedError,
    showing_rules,
    whole_number,
)
from kexlogic.search import Run
from kexlogic.verification import verify_new_plan

_BEFORE_FALLBACKS = 0.9  # of the time: a plan that is not proven needs its fallbacks too


@showing_rules
def solve(
    pool: Pool,
    *,
    method: str = "auto",
    model: AttributeModel | None = None,
    alternatives: int = 0,
    fallbacks: int = 0,
    proof: FilePath | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **rules: Unpack[RuleOptions],
) -> Plan:
    """Find the best set of cycles and chains: `optimal`, or at the time limit `feasible` with a bound.

    If the demands cannot all be met, the status is `infeasible` and `conflict` names them. Among the rules,
    `math.inf` lifts a cap, and a level of the `objective` is a name or your own `Objective`.

    >>> pool = Pool.from_arrays(["Ann", "Bo"], ["Cy", "Di"], [0, 1], [(0, 1), (1, 0)])
    >>> plan = solve(pool)
    >>> plan.status, plan.value, plan.exchanges[0].transplants[0].recipient
    ('optimal', 2, 'Di')

    Args:
        method: how to solve. A named method runs, or refuses and says why.
        model: an attribute model of the pool, to take the types from. It need not be exact.
        alternatives: how many next best plans to add, with the transplants that every optimal plan has.
        fallbacks: for each exchange, the most others among its members to add.
        proof: a file for a proof of the bounds, or of the conflict, which `verify` checks with no solver.
            It gets the time that the search leaves. If that is too little, there is only a warning.
        progress: called on this thread, about ten times a second.

    Raises:
        Interrupted: on Ctrl-C. Its `result` is the best plan so far.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    beside = whole_number(alternatives, "alternatives"), whole_number(fallbacks, "fallbacks")
    checked, before = Rules.on(pool, **under_policy(rules)), rules.get("keep")
    changed = changed_rules(before.options, checked) if isinstance(before, Plan) else ()
    warn_of_idle_passes(pool, checked)
    if proof is not None:
        check_writable(proof)
    plan = planned(pool, checked, run, method=method, model=model, beside=beside)
    if checked.keep is not None and plan.value is not None:
        plan = with_repair(plan, pool, checked, changed, partial(planned, pool), run)
        verify_new_plan(pool, plan, checked.own_objectives)
    if proof is not None:
        from kexlogic.api.planning.proving import with_proof

        plan = with_proof(plan, pool, checked, proof, run)
    return run.deliver(plan)


def planned(
    pool: Pool,
    rules: Rules,
    run: Run,
    *,
    method: str = "auto",
    model: AttributeModel | None = None,
    beside: tuple[int, int] = (0, 0),
    guarantees: tuple[Guarantee, ...] = (),
) -> Plan:
    """A verified plan, within `run`. After Ctrl-C it returns too, and `run.interrupted` says so.

    `beside` is how many alternatives it gets, and how many fallbacks for each exchange.
    The `guarantees` of an earlier plan for this pool are kept, and not searched for again.
    """

    def search(compiled: CompiledRules, within: Run) -> PlanSearch:
        found = PlanSearch(compiled, method, model, within)
        if not (run.interrupted or main.interrupted):
            within.supervise(found.work)
        return found

    if model is not None and rules.withdraw:
        raise UnsupportedError("a model describes the pool before the withdrawals; leave the model out")
    compiled = CompiledRules.of(*remaining(pool, rules))
    with_points = points_adder(compiled.pool, rules.policy)
    with run.part(_BEFORE_FALLBACKS) if beside[1] else nullcontext(run) as main:
        guarantees = guarantees or guarantees_of(compiled, main)
        compiled = guaranteeing(compiled, guarantees)
        if rules.fair_alpha is None and rules.fair_beta is None:
            plan = search(compiled, main).plan()
        else:
            plan, compiled = fair_plan(compiled, search, main)
    plan = with_guarantees(compiled.pool, with_points(plan), guarantees)
    plan = replace(
        plan,
        digest=pool.digest,
        conflict=conflict(compiled, rules, run) if plan.status == "infeasible" else (),
        options={**rules.to_dict(), "method": method, **run.options()},
        seconds=run.elapsed,
    )
    if rules.keep and beside[1]:  # a fallback is for when an exchange fails, and then it cannot be kept
        with run.part(1) as part:
            part.interrupted = run.interrupted
            plan = with_neighbours(plan, compiled.without_keeping(), part, 0, beside[1])
        plan, beside = replace(plan, seconds=run.elapsed), (beside[0], 0)
    plan = with_neighbours(plan, compiled, run, *beside)
    verify_new_plan(pool, plan, rules.own_objectives)
    return plan
