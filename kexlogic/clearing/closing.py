"""Closing the last gap with CP-SAT, on the few exchanges that the prices leave.

Under prices that no exchange beats, a plan is worth the bound, less what its exchanges lose against their
prices, less the prices of the members it leaves out. So a plan within `loss` of the bound holds only
exchanges that lose at most `loss`. The search starts with a small loss and widens it until it covers
every plan better than the best.
"""

from __future__ import annotations

import math

import numpy as np

from kexlogic.clearing.assignment import Assignment
from kexlogic.clearing.formulation import Formulation
from kexlogic.clearing.pricing import Pricer
from kexlogic.clearing.problem import Problem, Standing
from kexlogic.clearing.reduction import chain_depth
from kexlogic.clearing.walks import Walks
from kexlogic.engines.cpsat import maximise
from kexlogic.engines.run import Run
from kexlogic.model.arrays import Floats, Ints

MOST_COLUMNS = 1_000_000  # CP-SAT takes about 2 KB for each
_FIRST_COLUMNS = 6  # for each vertex
_WIDENING = 4


def close(standing: Standing, prices: Floats, assignment: Assignment | None, run: Run) -> None:
    """Search until the plan is proven. Gives up if that would take more than `MOST_COLUMNS` variables.

    Exchanges without a cap need the `assignment` that the prices come from.
    """
    problem = standing.problem
    ceiling = math.fsum(prices * problem.graph.count)
    margin = 1e-9 * problem.scale + 1e-12 * ceiling  # more than the error of any sum here
    limit = min(MOST_COLUMNS, 1000 + _FIRST_COLUMNS * problem.graph.vertices)
    searched = -math.inf
    while not standing.closed:
        needed = max(0.0, ceiling - standing.value - standing.step)
        least = max(ceiling - standing.bound, searched + standing.step, needed / 1000)
        loss = needed
        while True:
            formulation = _within(problem, prices, assignment, loss + margin, needed + margin, limit, run)
            if formulation or loss <= least:
                break
            loss = max(least, loss * 0.7)
        if formulation:
            beyond = ceiling - loss - margin / 2
            solve(formulation, standing, run, beyond=math.floor(beyond) if problem.whole else beyond)
            searched = loss
        if limit == MOST_COLUMNS or (formulation and loss == needed):
            return
        limit = min(MOST_COLUMNS, limit * _WIDENING)


def solve(
    formulation: Formulation, standing: Standing, run: Run, *, beyond: float, effort: float = math.inf
) -> None:
    """Look for a better plan in `formulation`. No better plan outside it is worth more than `beyond`."""
    while not standing.closed:
        outcome = maximise(
            formulation.program,
            run,
            at_least=standing.value + standing.step,
            gap=0 if standing.problem.whole else standing.step / 2,
            effort=effort,
            found=lambda solution: standing.offer(formulation.read(solution)),
        )
        if outcome.solution is not None:
            standing.offer(formulation.read(outcome.solution))
        inside = max(outcome.bound, standing.value + (0 if standing.problem.whole else standing.step))
        standing.tighten(max(inside, beyond))
        run.check()
        if outcome.solution is None or not outcome.finished or not formulation.cut_strays(outcome.solution):
            return


def _within(
    problem: Problem,
    prices: Floats,
    assignment: Assignment | None,
    loss: float,
    needed: float,
    limit: int,
    run: Run,
) -> Formulation | None:
    """The program of all exchanges that lose less than `loss`; None if it has over `limit` variables.

    It holds only plans that leave out less than `needed` in prices at any one vertex.
    """
    graph, pricer = problem.graph, Pricer(problem, run)
    spare = np.minimum(graph.count, needed / np.maximum(prices, needed / (graph.count + 1)))
    formulation = Formulation(problem, graph.count - spare.astype(np.int64))
    if assignment:
        arcs = np.flatnonzero(assignment.slack(graph, problem.weight) < loss)
    if problem.free_cycles:
        formulation.add_listed(Walks.padded(np.flatnonzero(graph.direct)[:, None]))
        if not problem.free_chains:
            formulation.add_flow(arcs[~graph.altruist[graph.tail[arcs]]], chains=False)
    elif (cycles := pricer.within(prices, loss, limit, cycles=True)) is not None:
        formulation.add_listed(cycles)
    else:
        return None
    if problem.free_chains:
        if not problem.free_cycles:
            part, vertices = graph.restricted(arcs)
            arcs = arcs[chain_depth(part, len(vertices))[part.tail] < len(vertices)]
        formulation.add_flow(arcs, chains=True)
    elif problem.chain_cap:
        steps, position = _chain_arcs(problem, pricer, prices, loss)
        # Listed chains relax more tightly, so they are worth being somewhat more numerous.
        if (chains := pricer.within(prices, loss, min(limit, 2 * len(steps)), cycles=False)) is not None:
            formulation.add_listed(chains)
        elif len(steps) <= limit:
            formulation.add_chains_by_position(steps, position)
        else:
            return None
    return formulation if len(formulation.program.cost) <= limit else None


def _chain_arcs(problem: Problem, pricer: Pricer, prices: Floats, loss: float) -> tuple[Ints, Ints]:
    """Each arc and position that some walk from an altruist takes while it loses less than `loss`."""
    graph, cap = problem.graph, problem.chain_cap
    gains = np.where(graph.direct, -np.inf, pricer.gains(prices))
    ahead = pricer.chain_outlook(gains)
    behind = np.where(graph.altruist, -prices, -np.inf)
    layers = []
    for position in range(1, cap + 1):
        so_far = behind[graph.tail] + gains
        arcs = np.flatnonzero(so_far + ahead[cap - position, graph.head] > -loss)
        layers.append(arcs)
        behind = np.full(graph.vertices, -np.inf)
        np.maximum.at(behind, graph.head[arcs], so_far[arcs])
    return np.concatenate(layers), np.repeat(np.arange(1, cap + 1), [len(arcs) for arcs in layers])
