"""Prices without a simplex method, which is slow on a large pool with many ties. Every count must be 1.

With a reward for entropy, the relaxation takes each exchange `exp(sharpness * gain)` times, and its dual is
smooth, so L-BFGS can minimise it. The minimum is above the relaxation's by about a constant over the
sharpness. So the sharpness is doubled again and again, and the last two answers are extrapolated.
Exact pricing then raises the prices until no exchange gains, so the bound rests on none of this.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from kexlogic.clearing.bounds.candidates import MOST_CANDIDATES, Candidates, candidates, usual_worth
from kexlogic.clearing.bounds.pricing import pricer_for
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.problem import Prices
from kexlogic.model import Floats, Ints
from kexlogic.search import Run, kernel

_FIRST_SHARPNESS, _DOUBLINGS = 16.0, 7  # log odds for a usual transplant
_REACH = 25.0  # the log odds against the worst candidate
_SCALINGS, _EVALUATIONS, _BALANCED = 20, 150, 1e-3
_FARTHEST = 30.0  # that a price moves at one sharpness, in log odds
_PRICING_STEPS = 20_000
_SETTLED = 1e-3  # of the bound: a doubling that gains less is the last


def smooth_prices(incumbent: PackingIncumbent, run: Run) -> None:
    """Improve the incumbent's prices, unless the candidates are too many. There must be no rows."""
    assert incumbent.prices is not None
    problem, graph, start = incumbent.problem, incumbent.problem.graph, incumbent.prices.values
    pricer, sharpness, before = pricer_for(problem, run), _FIRST_SHARPNESS / usual_worth(problem, start), None
    total = np.inf
    for _ in range(_DOUBLINGS):
        among = candidates(problem, start, _REACH / sharpness, MOST_CANDIDATES, run)
        if among is None or incumbent.closed:
            return
        prices = start + _minimise(ExchangeWeights.of(among, start, sharpness), run) / sharpness
        drift = 0 if before is None else prices - before
        trial = np.maximum(0, prices + drift)
        excess = pricer.best(trial, graph.count, steps=_PRICING_STEPS + graph.arcs).excess
        if np.isfinite(excess).all():
            incumbent.price(Prices(trial + excess, np.zeros(graph.vertices)))
        last, total = total, float((trial + excess).sum())
        if abs(last - total) < _SETTLED * total:
            return
        start, before, sharpness = prices + drift / 2, prices, 2 * sharpness


class ExchangeWeights(NamedTuple):
    """`Candidates` with `exp(sharpness * gain)` for each gain, and their steps in order of position."""

    start: Ints
    member: Ints
    listed: Floats
    source: Ints
    target: Ints
    step: Floats
    opening: Floats
    closing: Floats
    idle: Floats

    @classmethod
    def of(cls, among: Candidates, prices: Floats, sharpness: float) -> "ExchangeWeights":
        order = np.argsort(among.source % among.width, kind="stable")
        gains = among.gain, among.step_gain[order], among.opening, among.closing, -prices
        listed, *others = (np.exp(np.minimum(sharpness * gain, _FARTHEST)) for gain in gains)
        return cls(among.start, among.member, listed, among.source[order], among.target[order], *others)


def _minimise(weights: ExchangeWeights, run: Run) -> Floats:
    """The rise in each price, in log odds, at which each member is used once, counting idleness."""
    rise, width = np.zeros(len(weights.idle)), len(weights.opening) // len(weights.idle)

    def dual(rise: Floats) -> tuple[float, Floats]:
        run.check()
        use = np.empty(len(rise))
        return total_weight(weights, np.exp(-np.maximum(rise, -_FARTHEST)), use) + rise.sum(), 1 - use

    # Far from the minimum the dual is too steep for L-BFGS. Sinkhorn's scaling, damped, is safe anywhere.
    longest = max(width, int(np.diff(weights.start).max(initial=1)))
    for _ in range(_SCALINGS):
        rise += np.log(np.maximum(1 - dual(rise)[1], 0.01)) / (longest + 1)
    options = {"maxfun": _EVALUATIONS, "gtol": _BALANCED, "ftol": 0}
    found = minimize(dual, rise, jac=True, method="L-BFGS-B", options=options).x
    return np.asarray(found if np.isfinite(found).all() else rise)


@kernel
def total_weight(weights: ExchangeWeights, factor: Floats, use: Floats) -> float:
    """The sum of all weights, each times its members' `factor`. `use` becomes each member's part in it."""
    start, member, listed, source, target, step, opening, closing, idle = weights
    total, width = 0.0, len(opening) // len(idle)
    for vertex in range(len(idle)):
        use[vertex] = idle[vertex] * factor[vertex]
        total += use[vertex]
    for walk in range(len(listed)):
        weight = listed[walk]
        for entry in range(start[walk], start[walk + 1]):
            weight *= factor[member[entry]]
        for entry in range(start[walk], start[walk + 1]):
            use[member[entry]] += weight
        total += weight
    # The chains' parts before and after each slot. Neither has the slot's own factor.
    before, after, own = opening.copy(), closing.copy(), np.repeat(factor, width)
    for at in range(len(step)):
        before[target[at]] += before[source[at]] * own[source[at]] * step[at]
    for at in range(len(step) - 1, -1, -1):
        after[source[at]] += step[at] * own[target[at]] * after[target[at]]
    for slot in range(len(own)):
        use[slot // width] += before[slot] * own[slot] * after[slot]
        total += opening[slot] * own[slot] * after[slot]
    return total
