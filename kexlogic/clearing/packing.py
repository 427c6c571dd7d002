"""The packing engine: cheap steps first, and each later step only on the parts that still have a gap.

1. Drop the arcs that no exchange can use.
2. Bound by the assignment problem, and search locally for a plan that meets the bound.
3. Split into components. In each, generate columns for a tighter bound, and dive for a plan.
4. Let CP-SAT close what is left.

Step 2 needs a goal that is a sum over arcs. Where a polynomial algorithm exists, it replaces steps 3 and 4.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from kexlogic.clearing.assignment import Assignment, assign
from kexlogic.clearing.cover import cover
from kexlogic.clearing.polynomial import match_swaps, through_gadget
from kexlogic.clearing.problem import Prices, Standing
from kexlogic.clearing.reduction import components, useful_arcs
from kexlogic.clearing.rounding import round_assignment
from kexlogic.clearing.walks import Packing
from kexlogic.engines.run import Run
from kexlogic.model.arrays import Ints

_MANY = 8  # members of one vertex


def pack(standing: Standing, run: Run, *, prove: bool = True, bulk: bool = True) -> None:
    """Improve `standing` until it is closed or the run stops.

    Without `prove` the last step is left out, and without `bulk` the dive starts from nothing.
    """
    if standing.closed:
        return
    run.report("assignment bound")
    with _split(standing, [useful_arcs(standing.problem, run)]) as ((core, _, _),):
        problem, graph = core.problem, core.problem.graph
        assignment = _start(core, run) if problem.goal.plain else None
        if core.closed or through_gadget(core, run):
            return
        if problem.rows:  # they tie the components together
            _finish(core, assignment, run, prove, bulk)
            return
        with _split(core, components(graph, np.arange(graph.arcs))) as parts:
            shares = [assignment and assignment.restricted(arcs, vertices) for _, arcs, vertices in parts]
            for (part, _, _), share in zip(parts, shares, strict=True):
                if share:
                    part.price(share.priced(part.problem))
            for (part, _, _), share in zip(parts, shares, strict=True):
                run.check()
                if not part.closed:
                    _finish(part, share, run, prove, bulk)


def _start(standing: Standing, run: Run) -> Assignment:
    problem = standing.problem
    assignment = assign(problem, run)
    standing.price(assignment.priced(problem))
    if not standing.closed and not problem.uncapped:
        standing.offer(cover(problem, assignment, run))
    if not standing.closed:
        round_assignment(standing, assignment, run)
    return assignment


def _finish(standing: Standing, assignment: Assignment | None, run: Run, prove: bool, bulk: bool) -> None:
    # The solvers are imported here because most dense pools never get this far.
    from kexlogic.clearing.columns import Master
    from kexlogic.clearing.pricing import list_exchanges

    problem = standing.problem
    if problem.swaps and not problem.rows and problem.graph.count.max() == 1:
        run.report("matching")
        if (walks := list_exchanges(problem, run, problem.graph.arcs**2)) is not None:
            match_swaps(standing, walks, run)
            return
    if not problem.flows:
        master = Master(standing, run)
        run.report("column generation")
        master.relax(fully=False)
        run.report("diving")
        if bulk and problem.graph.count.max() > _MANY and not problem.rows:
            for held_back in (0, 1, 2, 4, 8):
                if not standing.closed:
                    _round_bulk(standing, master.bulk(held_back), run)
        elif not standing.closed:
            master.dive(retries=5)
        if prove:
            master.relax(fully=True)
    if prove and not standing.closed and standing.prices:
        from kexlogic.clearing.closing import close

        run.report("closing the gap")
        close(standing, assignment if problem.flows else None, run)


def _round_bulk(standing: Standing, bulk: Packing, run: Run) -> None:
    """Keep `bulk` and pack the few members left. Among many members, a dive would wander for ever."""
    rest, arcs = standing.problem.among(standing.problem.graph.count - bulk.usage(standing.problem.graph))
    standing.offer(bulk)
    part = Standing(rest, lambda now: standing.offer(Packing.joined([bulk, now.packing.renumbered(arcs)])))
    pack(part, run, prove=False, bulk=False)


@contextmanager
def _split(whole: Standing, arc_sets: list[Ints]) -> Iterator[list[tuple[Standing, Ints, Ints]]]:
    """A standing, arcs and vertices for each of `arc_sets`, which between them hold every exchange.

    The parts are summed into `whole` at the end, and whenever one of the last few, the largest, changes.
    """

    def gather(_: object = None) -> None:
        if math.fsum(part.value for part, _, _ in parts) > whole.value:
            whole.offer(Packing.joined([part.packing.renumbered(arcs) for part, arcs, _ in parts]))
        whole.tighten(math.fsum(part.proven for part, _, _ in parts))

    parts = []
    for index, arcs in enumerate(arc_sets):
        problem, vertices = whole.problem.restricted(arcs)
        watched = gather if index >= len(arc_sets) - 4 else None
        parts.append((Standing(problem, watched, start=whole.packing.restricted(arcs)), arcs, vertices))
    try:
        yield parts
    finally:
        gather()
    size = whole.problem.graph.vertices
    prices = Prices(np.zeros(len(whole.problem.limits)), np.zeros(size))
    for part, _, vertices in parts:
        if part.prices is None:
            return
        prices.values[vertices], prices.values[size:] = np.split(part.prices.values, [len(vertices)])
        prices.giving[vertices] = part.prices.giving
    whole.price(replace(prices, assigned=all(part.prices and part.prices.assigned for part, _, _ in parts)))
