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
from kexlogic.quotient.markets import Market, market_of
from kexlogic.quotient.models import exact_model
from kexlogic.verification import verify

# Each method goes by types if they number at most this share of the members.
METHODS = {"auto": 0.5, "types": 1.0}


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
        method: "auto", or "types" to solve the integer program over the pool's types.
        model: an attribute model of the pool, to take the types from.
        progress: called on this thread, about ten times a second.

    Raises:
        Interrupted: on Ctrl-C. Its `result` is the best plan so far.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    if not isinstance(pool, Pool):
        raise InputError(f"solve takes a Pool, not {type(pool).__name__}; get one from kexlogic.read")
    rules = Rules.of(max_cycle=max_cycle, max_chain=max_chain, objective=objective)
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    for name in rules.objective:
        check_objective(name)
    if len(rules.objective) > 1:
        raise UnsupportedError("solve takes one objective")
    search = _Search(pool, rules, exact_model(pool, model), method, run)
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
        self.method = "types" if model else method

    def work(self) -> None:
        from kexlogic.clearing.packing import pack

        rules, run = self._rules, self._run
        market = market_of(self._pool, rules.objective[0], self._model, share=METHODS[self.method])
        if market.graph.vertices < len(market.label):
            self.method = "types"
        units = in_units(market.weight, market.graph.recipients)
        weight, unit = units or (market.weight, 1.0)
        problem = Problem(market.graph, weight, rules.max_cycle, rules.max_chain, whole=units is not None)
        standing = Standing(problem, lambda now: run.report(best=now.value * unit, bound=now.proven * unit))
        self._state = market, standing, unit
        pack(standing, run)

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
