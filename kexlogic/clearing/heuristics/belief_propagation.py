"""Plans by reinforced belief propagation (Braunstein and Zecchina, 2006). Every count must be 1.

Members and exchanges tell each other the odds that they are used, as if the graph had no loops. Each round
favours the likely ones a little more, until every belief is 0 or 1. One attempt is far quicker than a dive,
but erratic, so there are many, each with settings drawn by lot.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kexlogic.clearing.bounds.candidates import MOST_CANDIDATES, Candidates, candidates, usual_worth
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.problem import Problem
from kexlogic.clearing.heuristics.decimation import Schedule, decimate
from kexlogic.model import Floats
from kexlogic.search import Run, Turns, run_portfolio

_ENOUGH = 30  # candidates for each vertex, whose loss sets the sharpness
_TIED, _CROWDED = 6, 100  # those that lose next to nothing: from which they are ties, and are thinned
_LEAST_LOSS, _MOST_LOSS = 0.04, 1.0  # of a candidate, in usual transplants
_SPREAD, _REACH = 14.0, 6.5  # log odds against the worst of `_ENOUGH`, and against the worst that is kept
_SHARPEST, _TIED_SHARPNESS = 70.0, 14.0  # log odds for a usual transplant
_SETTLING, _PUSH = 100, 0.03  # in the first attempts; later ones are up to `_SLOWEST` times as slow
_SLOWEST = 4.0
_THINNING = 0.05
_NOISE, _PULL = 0.3, 0.5  # the most log odds that an arc gets by lot, and for being in the best plan


def believe(
    incumbent: PackingIncumbent, attempts: Iterable[int], run: Run, *, patience: float = math.inf
) -> None:
    """Offer a plan from each attempt, until `patience` in a row gain nothing. The workers share them."""
    assert incumbent.prices is not None
    if (model := _model(incumbent.problem, incumbent.prices.values, run)) is None:
        return
    waiting, idle = iter(attempts), 0

    def search(part: Run) -> Turns:
        nonlocal idle
        for attempt in waiting:
            before = incumbent.value
            model.attempt(incumbent, attempt, part)
            idle = 0 if incumbent.value > before else idle + model.cost
            yield

    run_portfolio([search] * run.workers, lambda: incumbent.closed or idle >= patience, run)


@dataclass(frozen=True, eq=False)
class _Model:
    """The candidates for some prices, and about how sharply to tell them apart."""

    among: Candidates
    prices: Floats
    sharpness: float
    crowded: bool

    @property
    def cost(self) -> int:
        """How much patience an attempt takes."""
        return 4 if self.crowded else 1

    def attempt(self, incumbent: PackingIncumbent, number: int, run: Run) -> None:
        """Every third attempt leans towards the best plan, and so searches near it."""
        graph, random = incumbent.problem.graph, np.random.default_rng([run.seed, number])
        slowness = min(_SLOWEST, 1 + number / 8) ** random.random()
        bias = random.normal(0, _NOISE * random.random(), graph.arcs)
        if number % 3 == 2:
            bias[incumbent.packing.walks.arcs] += _PULL * random.random()
        schedule = Schedule(
            self.sharpness * math.exp(random.uniform(-0.4, 0.4)),
            int(_SETTLING * slowness * (1 + self.crowded)),
            _PUSH / slowness,
            _THINNING * self.crowded,
        )
        incumbent.offer(decimate(graph, self.among, self.prices, bias, schedule, random, run))


def _model(problem: Problem, prices: Floats, run: Run) -> _Model | None:
    """None if the candidates are far too many."""
    size, unit = problem.graph.vertices, usual_worth(problem, prices)
    if (among := candidates(problem, prices, _LEAST_LOSS * unit, MOST_CANDIDATES, run)) is None:
        return None
    if len(among) > _CROWDED * size:
        return _Model(among, prices, _TIED_SHARPNESS / unit, crowded=True)
    tied = len(among) > _TIED * size
    sharpness = _TIED_SHARPNESS / unit if tied else _SPREAD / _loss_of_enough(problem, prices, unit, run)
    among = candidates(problem, prices, _REACH / sharpness, _CROWDED * size, run) or among
    return _Model(among, prices, sharpness, crowded=False)


def _loss_of_enough(problem: Problem, prices: Floats, unit: float, run: Run) -> float:
    """About the loss within which there are `_ENOUGH` candidates. The denser they lie, the smaller it is."""
    low, high = _SPREAD / _SHARPEST * unit, _MOST_LOSS * unit
    for _ in range(3):
        loss = math.sqrt(low * high)
        fits = candidates(problem, prices, loss, _ENOUGH * problem.graph.vertices, run) is not None
        low, high = (loss, high) if fits else (low, loss)
    return low
