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
from kexlogic.clearing.heuristics.crossover import cross
from kexlogic.clearing.heuristics.decimation import Reinforcement, decimate
from kexlogic.model import Floats
from kexlogic.search import Run, Turns, run_portfolio

_ENOUGH = 30  # candidates for each vertex, whose loss sets the sharpness
_TIED, _CROWDED = 6, 100  # those that lose next to nothing: from which they are ties, and a crowd
_LEAST_LOSS, _MOST_LOSS = 0.04, 1.0  # of a candidate, in usual transplants
_SPREAD = 14.0  # log odds against the worst of `_ENOUGH`
_SHARPEST, _TIED_SHARPNESS = 70.0, 20.0  # log odds for a usual transplant
_OPENING = 6  # attempts, after each so many of which one more model is in play
_MODELS = ((1.0, 6.5), (0.7, 7.5), (0.5, 8.5))  # a share of the sharpness; log odds against the worst kept
_SETTLING, _PUSH, _SLOWEST = 100, 0.03, 4.0  # at first; later attempts are up to so many times as slow
_THINNINGS = (0.05, 0.015, 0.0)  # a model for each, where there are ties; the last unless it is crowded
_CROWDED_COST = 4  # an attempt on a crowded model counts as several
_NOISE, _PULL = 0.3, 0.5  # the most log odds that an arc gets by lot, and for being in the best plan


@dataclass
class _BeliefModel:
    """Some candidates, about how sharply to tell them apart, and the best value that came of it unguided."""

    among: Candidates
    sharpness: float
    thinning: float = 0.0
    crowded: bool = False
    record: float = -math.inf


def believe(
    incumbent: PackingIncumbent,
    attempts: Iterable[int],
    run: Run,
    *,
    patience: float = math.inf,
    crowds: bool = True,
) -> None:
    """Offer a plan from each attempt, until `patience` in a row gain nothing. The workers share them.

    Without `crowds` it does nothing where very many exchanges tie: an attempt then takes seconds.
    """
    assert incumbent.prices is not None
    prices, waiting, idle = incumbent.prices.values, iter(attempts), 0
    if not (models := _models(incumbent.problem, prices, crowds, run)):
        return

    def search(part: Run) -> Turns:
        nonlocal idle
        for number in waiting:
            before = incumbent.value
            _attempt(incumbent, prices, models[: 1 + number // _OPENING], number, part)
            idle = 0 if incumbent.value > before else idle + (_CROWDED_COST if models[0].crowded else 1)
            yield

    run_portfolio([search] * run.workers, lambda: incumbent.closed or idle >= patience, run)


def _attempt(
    incumbent: PackingIncumbent, prices: Floats, models: list[_BeliefModel], number: int, run: Run
) -> None:
    """Try each model, and then mostly the best. Every fourth attempt leans towards the best plan."""
    problem, random = incumbent.problem, np.random.default_rng([run.seed, number])
    model = next((model for model in models if model.record == -math.inf), None)
    model = model or max(models, key=lambda model: model.record if number % 2 else random.random())
    slowness, guided = min(_SLOWEST, 1 + number / 8) ** random.random(), number % 4 == 3
    bias = random.normal(0, _NOISE * random.random(), problem.graph.arcs)
    bias[incumbent.packing.walks.arcs] += guided * _PULL * random.random()
    settings = Reinforcement(
        model.sharpness * math.exp(random.uniform(-0.3, 0.3)),
        int(_SETTLING * slowness * (1 + model.crowded)),
        _PUSH / slowness,
        model.thinning,
    )
    packing = decimate(problem.graph, model.among, prices, bias, settings, random, run)
    if not guided:
        model.record = max(model.record, problem.value(packing))
    incumbent.offer(cross(problem, incumbent.packing, packing))


def _models(problem: Problem, prices: Floats, crowds: bool, run: Run) -> list[_BeliefModel]:
    """From few candidates, sharply told apart, to many. None if even those that lose nothing are too many."""
    size, unit = problem.graph.vertices, usual_worth(problem, prices)
    most = MOST_CANDIDATES if crowds else _CROWDED * size
    if (among := candidates(problem, prices, _LEAST_LOSS * unit, most, run)) is None:
        return []
    if len(among) > _TIED * size:
        sharpness, crowded = _TIED_SHARPNESS / unit, len(among) > _CROWDED * size
        if not crowded:
            among = candidates(problem, prices, _MODELS[0][1] / sharpness, _CROWDED * size, run) or among
        return [_BeliefModel(among, sharpness, each, crowded) for each in _THINNINGS if each or not crowded]
    models, sharpness = [], _SPREAD / _loss_of_enough(problem, prices, unit, run)
    for share, reach in _MODELS:
        among = candidates(problem, prices, reach / (share * sharpness), _CROWDED * size, run) or among
        models.append(_BeliefModel(among, share * sharpness))
    return models


def _loss_of_enough(problem: Problem, prices: Floats, unit: float, run: Run) -> float:
    """About the loss within which there are `_ENOUGH` candidates. The denser they lie, the smaller it is."""
    low, high = _SPREAD / _SHARPEST * unit, _MOST_LOSS * unit
    for _ in range(3):
        loss = math.sqrt(low * high)
        fits = candidates(problem, prices, loss, _ENOUGH * problem.graph.vertices, run) is not None
        low, high = (loss, high) if fits else (low, loss)
    return low
