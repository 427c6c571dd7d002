"""Fairness to a group (thesis, section 7.3), and its price.

The weighted rule only changes the weights. The lexicographic rule first finds the most that the group can
get, and then demands a share of that. The price compares the plan with the best under no such rule.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from kexlogic.api.planning.search import PlanSearch
from kexlogic.clearing import CompiledRules, Demand, Limit, in_group, terms_of
from kexlogic.model import Fairness, Plan
from kexlogic.search import Run

Searcher = Callable[[CompiledRules, Run], PlanSearch]


def fair_plan(compiled: CompiledRules, search: Searcher, run: Run) -> tuple[Plan, CompiledRules]:
    """The plan, and the rules that it answers. `search` runs one search to its end."""
    pool, rules = compiled.pool, compiled.rules
    group, unweighted = terms_of("group", pool, rules), terms_of(rules.objective[0], pool, rules)
    floor, settled, fair = None, True, compiled
    if rules.fair_alpha is not None:
        with run.part(1 / 3) as part:
            most = search(replace(compiled, goals=(group,)), part).plan()
        if most.value is None:
            return replace(
                most,
                levels=tuple(
                    replace(most.levels[0], name=g.name, minimise=g.minimise) for g in compiled.goals
                ),
            ), compiled
        floor, settled = rules.fair_alpha * most.value, most.status == "optimal"
        fair = replace(
            compiled,
            demands=(*compiled.demands, Demand(f"group at least {floor:g}", Limit(group, floor, least=True))),
        )
    with run.part(2 / 3) as part:
        found = search(fair, part)
    plan = found.plan()
    if plan.value is None:
        return plan, fair
    served, value = found.value_under(group), found.value_under(unweighted)
    with run.part(1) as part:
        free = search(replace(compiled, goals=(unweighted,)), part).plan()
    best = (min if unweighted.minimise else max)(value, value if free.value is None else free.value)
    if math.isclose(best, value, rel_tol=1e-12):  # the same sum, taken in another order
        best = value
    fairness = Fairness(
        group=int(in_group(pool, rules).sum()),
        served=served,
        floor=floor,
        value=value,
        best_value=best,
        price=abs(best - value) / abs(best) if best else None,
        proven=settled and free.status == "optimal",
    )
    return replace(plan, status=plan.status if settled else "feasible", fairness=fairness), fair
