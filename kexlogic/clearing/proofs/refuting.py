"""Show that no plan meets a target, in steps that can be checked without a solver.

This runs once the optimum is known, on the whole problem with one member to a vertex. So it does not matter
how the plan was found. Prices come first; if they leave room, branch and cut searches what fits in it.
"""

import math
from dataclasses import replace
from operator import mul

import numpy as np

from kexlogic.clearing.bounds.assignment import assign
from kexlogic.clearing.bounds.column_generation import Master
from kexlogic.clearing.bounds.pricing import list_exchanges
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.problem import Prices, Problem
from kexlogic.clearing.core.reduction import useful_arcs
from kexlogic.clearing.core.walks import Walks
from kexlogic.clearing.exact.branch_and_cut import Tree
from kexlogic.clearing.proofs.lagrangian import price_assignments
from kexlogic.clearing.proofs.parity import with_parity_cuts
from kexlogic.clearing.proofs.recording import Challenge, Recorder
from kexlogic.model import Floats, Ints, UnsupportedError
from kexlogic.search import Run

_MOST_COLUMNS = 3_000_000
_SPARE = 1e-3  # of the distance between the prices' total and the target, which rounding may take


def refute(challenge: Challenge, run: Run) -> list[str] | None:
    """The steps, or None if a plan does meet the target. All values are whole.

    Raises:
        UnsupportedError: the exchanges are too many, or rounding errors are in the way.
    """
    problem = challenge.problem
    if problem.listed is not None:
        return _searched(challenge, problem.listed, _shares(problem, problem.listed), run)
    # Prices that hold on every arc, even those in no exchange, are the quickest to check.
    step, prices, closes = _first_step(challenge, assign(problem, run).priced(problem).values)
    if not closes:
        challenge = _on_arcs(challenge, useful_arcs(problem, run))
        step, prices, closes = _first_step(challenge, _least_prices(challenge, run))
    if closes:
        return [step, "close"]
    problem = challenge.problem
    room = float(prices @ problem.limits) - challenge.target + problem.margin(prices)
    if (walks := list_exchanges(problem, run, _MOST_COLUMNS, prices, room)) is None:
        raise UnsupportedError("too many exchanges come near the bound; lower the caps")
    rest = _searched(challenge, walks, prices, run)
    return None if rest is None else [step, *rest]


def _shares(problem: Problem, walks: Walks) -> Floats:
    """Each member's best share of an exchange. The tree must start from prices at which none gains."""
    walk, member = walks.members(problem.graph)
    prices = np.zeros(len(problem.limits))
    np.maximum.at(prices, member, problem.values(walks)[walk] / np.bincount(walk)[walk])
    return prices


def _on_arcs(challenge: Challenge, arcs: Ints) -> Challenge:
    """The vertices keep their numbers."""
    problem, graph = challenge.problem, challenge.problem.graph
    graph = replace(graph, tail=graph.tail[arcs], head=graph.head[arcs], direct=graph.direct[arcs])
    rows = tuple(row.restricted(arcs) for row in problem.rows)
    problem = replace(problem, graph=graph, goal=problem.goal.restricted(arcs), rows=rows)
    return Challenge(problem, challenge.target, lambda arc: challenge.named(int(arcs[arc])))


def _short_of(problem: Problem, target: int) -> PackingIncumbent:
    """An incumbent that takes only a plan that meets the target, and is closed by a bound below that."""
    incumbent = PackingIncumbent(problem)
    incumbent.value, incumbent.bound = target - 1, math.inf
    return incumbent


def _least_prices(challenge: Challenge, run: Run) -> Floats:
    problem = challenge.problem
    incumbent = _short_of(problem, challenge.target)
    incumbent.price(assign(problem, run).priced(problem))
    if problem.rows and problem.flows:
        price_assignments(incumbent, run)
    if not incumbent.closed and problem.graph.arcs:
        Master(incumbent, run).relax(fully=True)
    assert incumbent.prices is not None
    return incumbent.prices.values


def _first_step(challenge: Challenge, prices: Floats) -> tuple[str, Floats, bool]:
    """Rounded so that still no exchange gains: the step, its prices, and whether they end the proof."""
    problem, size = challenge.problem, challenge.problem.graph.vertices
    numerators, denominator = prices, 1.0
    if prices[size:].any() or (prices != np.rint(prices)).any():
        spare = _SPARE * max(abs(float(prices @ problem.limits) - challenge.target), 1e-6)
        denominator = challenge.denominator(np.append(np.ones(size), prices[size:]), spare / 4)
        numerators, scales = np.ceil(prices * denominator), np.array([m.scale for m in problem.measures])
        # A side constraint's price was rounded too, which each recipient makes up for on their arc.
        error = scales[1:] @ (prices[size:] > 0) + 1e-14 * denominator * (scales @ [1, *prices[size:]])
        numerators[:size] += math.ceil(error)
    limits = [1] * size + [int(row.limit) for row in problem.rows]
    closes = sum(map(mul, map(int, numerators.tolist()), limits)) < challenge.target * int(denominator)
    return challenge.prices_step(numerators, denominator), numerators / denominator, closes


def _searched(challenge: Challenge, walks: Walks, prices: Floats, run: Run) -> list[str] | None:
    challenge, cuts = with_parity_cuts(_with_reachable_limits(challenge, walks), walks)
    prices = np.pad(prices, (0, challenge.derived))
    incumbent, recorder = _short_of(challenge.problem, challenge.target), Recorder(challenge)
    incumbent.prices = Prices(prices, np.zeros(challenge.problem.graph.vertices))
    tree = Tree(incumbent)
    tree.begin(walks, challenge.target, run, recorder)
    while incumbent.value < challenge.target and (verdict := tree.advance(1000)) is None:
        run.check()
    if incumbent.value >= challenge.target:
        return None
    if not verdict:
        raise UnsupportedError("the values are too far apart in size for a linear program to prove it")
    return [*cuts, *recorder.steps()]


def _with_reachable_limits(challenge: Challenge, walks: Walks) -> Challenge:
    """Where the exchanges' values have a common factor, as swaps have, limits are multiples of it."""
    problem = challenge.problem
    goal, *factors = (
        int(np.gcd.reduce(measure.values(problem.graph, walks).astype(np.int64))) or 1
        for measure in problem.measures
    )
    rows = tuple(
        replace(row, limit=row.limit - row.limit % factor)
        for row, factor in zip(problem.rows, factors, strict=True)
    )
    return replace(challenge, problem=replace(problem, rows=rows), target=-(-challenge.target // goal) * goal)
