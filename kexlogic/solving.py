"""`solve`: from a pool and the rules of a match run to a verified plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from kexlogic.clearing.objectives import check_objective, objective_values
from kexlogic.clearing.problem import Problem, Standing
from kexlogic.engines.run import Run
from kexlogic.engines.scaling import in_units
from kexlogic.model.attributes import AttributeModel
from kexlogic.model.errors import InputError, UnsupportedError
from kexlogic.model.plan import Exchange, Level, Plan
from kexlogic.model.pool import Pool
from kexlogic.model.result import Progress
from kexlogic.model.rules import Rules
from kexlogic.quotient.markets import Market, coarse_market, market_of
from kexlogic.quotient.methods import method_named
from kexlogic.quotient.models import checked_model, is_exact
from kexlogic.verification import verify


def solve(
    pool: Pool,
    *,
    max_cycle: float = 3,
    max_chain: float = 3,
    objective: str | Iterable[str] = "weight",
    method: str = "auto",
    model: AttributeModel | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Find the best set of cycles and chains: `optimal`, or at the time limit `feasible` with a bound.

    >>> pool = Pool.from_arrays(["Ann", "Bo"], ["Cy", "Di"], [0, 1], [(0, 1), (1, 0)])
    >>> plan = solve(pool)
    >>> plan.status, plan.value, plan.exchanges[0].transplants[0]
    ('optimal', 2, Transplant(donor='Ann', recipient='Di'))

    Args:
        max_cycle, max_chain: the most transplants in one exchange; `math.inf` for no cap.
        objective: "weight" or "transplants".
        method: "auto", "types", "enumerate" or "subset". A named method runs, or refuses and says why.
        model: an attribute model of the pool, to take the types from. It need not be exact.
        progress: called on this thread, about ten times a second.

    Raises:
        Interrupted: on Ctrl-C. Its `result` is the best plan so far.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    if not isinstance(pool, Pool):
        raise InputError(f"solve takes a Pool, not {type(pool).__name__}; get one from kexlogic.read")
    rules = Rules.of(max_cycle=max_cycle, max_chain=max_chain, objective=objective)
    if model is not None:
        model = checked_model(pool, model)
        if not method_named(method).share:
            raise UnsupportedError(f"the method {method!r} does not go by types, so it takes no model")
    for name in rules.objective:
        check_objective(name)
    if len(rules.objective) > 1:
        raise UnsupportedError("solve takes one objective")
    search = _Search(pool, rules, model, method, run)
    run.supervise(search.work)
    exchanges, level = search.outcome()
    plan = Plan(
        status="optimal" if level.value == level.bound else "feasible",
        options={**rules.to_dict(), "method": method, **run.options()},
        digest=pool.digest,
        seconds=run.elapsed,
        method=search.method,
        levels=(level,),
        transplants=sum(len(exchange.transplants) for exchange in exchanges),
        exchanges=exchanges,
    )
    verify(pool, plan)
    return run.deliver(plan)


class _Search:
    def __init__(self, pool: Pool, rules: Rules, model: AttributeModel | None, method: str, run: Run) -> None:
        self._pool, self._rules, self._model, self._run = pool, rules, model, run
        self._state: tuple[Market, Standing, float] | None = None
        self.method = "types" if model and method == "auto" else method
        self._method = method_named(self.method)

    def work(self) -> None:
        pool, rules, model, run, types = self._pool, self._rules, self._model, self._run, None
        if model and not is_exact(pool, model):
            if self.method != "types":
                raise UnsupportedError(
                    f"the method {self.method!r} needs an exact model; use the method 'types'"
                )
            market, types = coarse_market(pool, rules.objective[0], model)
        else:
            market = market_of(pool, rules.objective[0], model, share=self._method.share)
        if self.method == "auto" and market.graph.vertices < len(market.label):
            self.method = "types"
        units = in_units(market.weight, market.graph.recipients)
        weight, unit = units or (market.weight, 1.0)
        problem = Problem(market.graph, weight, rules.max_cycle, rules.max_chain, whole=units is not None)
        standing = Standing(problem, lambda now: run.report(best=now.value * unit, bound=now.proven * unit))
        self._state = market, standing, unit
        if types:
            from kexlogic.quotient.coarse import pack_coarsely

            pack_coarsely(standing, types, run)
        else:
            self._method.load()(standing, run)

    def outcome(self) -> tuple[tuple[Exchange, ...], Level]:
        """The best plan so far. The search may still be running."""
        name, pool = self._rules.objective[0], self._pool
        if self._state is None:
            best = 1.0 if pool.attributes else float(objective_values(pool, name).max(initial=0.0))
            return (), Level(name, 0, _plain(best * len(pool.recipients)))
        market, standing, unit = self._state
        bound, closed = standing.bound, standing.closed  # read before the plan, which can only improve
        packing = standing.packing
        value = _plain(math.fsum((packing.walks.total(market.weight) * packing.times).tolist()))
        closed = closed or standing.problem.value(packing) >= bound
        return market.exchanges(packing), Level(name, value, value if closed else _plain(bound * unit))


def _plain(number: float) -> float:
    return int(number) if number.is_integer() else number
