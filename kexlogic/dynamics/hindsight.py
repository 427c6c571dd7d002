"""The most transplants for someone who knew all arrivals, departures and failures beforehand.

Keep the transplants that would go ahead and whose two ends meet at some match run and stay until surgery.
Clearing that pool gives a bound. It is the optimum for cycles of up to three, since stays that meet in pairs
all meet; a longer exchange may join people who are never there together.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from kexlogic.api import planned
from kexlogic.dynamics.scenario import Scenario
from kexlogic.dynamics.setting import Setting
from kexlogic.model import Exchange, Index, Ints, Objective, Pool, Rules, UnsupportedError, part_of
from kexlogic.search import Run

_FEW = 5000  # transplants, among which every exchange can be listed and judged


def in_hindsight(
    scenario: Scenario, setting: Setting, caps: Rules, achieved: int, run: Run
) -> dict[str, int]:
    """The `value` of the best course found, which is at least that `achieved`, and a `bound` on all."""
    first = -(-scenario.arrival // setting.interval)
    last = (np.minimum(scenario.departure, setting.periods) - setting.delay) // setting.interval
    ready: list[tuple[Pool, Index]] = []
    run.supervise(lambda: ready.append(_meeting(scenario, first, last)))
    if not ready:
        return {"value": achieved, "bound": len(scenario.pool.recipients)}
    pool, index = ready[0]

    def timely(_: Pool, exchange: Exchange) -> int:
        """Its transplants that one match run could do."""
        steps = (
            exchange.transplants[: int(min(caps.max_chain, 1 << 30))]
            if exchange.kind == "chain"
            else exchange.transplants
        )
        members = [
            scenario.member[index.donor[exchange.transplants[0].donor]],
            *(index.recipient[step.recipient] for step in steps),
        ]
        together = (
            int((np.maximum.accumulate(first[members]) <= np.minimum.accumulate(last[members])).sum()) - 1
        )
        return together if exchange.kind == "chain" or together == len(steps) else 0

    def cleared(objective: str | Objective, share: float) -> tuple[int, int]:
        chain = math.inf if setting.bridge and caps.max_chain else caps.max_chain
        with run.part(share) as part:
            plan = planned(
                pool, replace(Rules(objective=(objective,)), max_cycle=caps.max_cycle, max_chain=chain), part
            )
        bound = len(pool.recipients) if plan.bound is None else int(plan.bound)
        return sum(timely(pool, exchange) for exchange in plan.exchanges), bound

    value, bound = cleared("planned", 1 / 2)
    if setting.away:  # the bound ignores absences, and so its course may be impossible
        return {"value": achieved, "bound": bound}
    if (
        max(value, achieved) < bound
        and not setting.bridge
        and len(pool.transplants) <= _FEW
        and not run.interrupted
    ):
        with suppress(UnsupportedError):  # too many exchanges
            exact = cleared(Objective("timely", per_exchange=timely), 1 / 2)
            value, bound = max(value, exact[0]), min(bound, exact[1])
    return {"value": max(value, achieved), "bound": bound}


def _meeting(scenario: Scenario, first: Ints, last: Ints) -> tuple[Pool, Index]:
    """The pool of transplants that hold and whose ends meet, given each member's first and last match run."""
    arcs = scenario.pool.transplants
    tail, head = scenario.member[arcs.donor], arcs.recipient
    meet = np.maximum(first[tail], first[head]) <= np.minimum(last[tail], last[head])
    pool = part_of(scenario.pool, arcs.take(np.flatnonzero(meet & scenario.holds)))
    return pool, Index(pool)
