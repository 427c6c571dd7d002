"""The packing engine: cheap steps first, and each later step only on the parts that still have a gap.

1. Drop the arcs that no exchange can use.
2. Bound by the assignment problem, and search locally for a plan that meets the bound.
3. Split into components. In each, generate columns for a tighter bound, and dive for a plan.
4. Let CP-SAT close what is left.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from kexlogic.clearing.assignment import Assignment, assign
from kexlogic.clearing.cover import cover
from kexlogic.clearing.problem import Standing
from kexlogic.clearing.reduction import components, useful_arcs
from kexlogic.clearing.rounding import round_assignment
from kexlogic.clearing.walks import Packing
from kexlogic.engines.run import Run
from kexlogic.model.arrays import Ints


def pack(standing: Standing, run: Run, *, prove: bool = True) -> None:
    """Improve `standing` until it is closed or the run stops. Without `prove`, the last step is left out."""
    if standing.closed:
        return
    run.report("assignment bound")
    with _split(standing, [useful_arcs(standing.problem, run)]) as ((core, _, _),):
        assignment = assign(core.problem, run)
        _start(core, assignment, run)
        if core.closed:
            return
        graph = core.problem.graph
        with _split(core, components(graph, np.arange(graph.arcs))) as parts:
            shares = [assignment.restricted(arcs, vertices) for _, arcs, vertices in parts]
            for (part, arcs, _), share in zip(parts, shares, strict=True):
                part.offer(core.packing.restricted(arcs))
                _bound(part, share)
            for (part, _, _), share in zip(parts, shares, strict=True):
                run.check()
                if not part.closed:
                    _finish(part, share, run, prove)


def _bound(standing: Standing, assignment: Assignment) -> None:
    standing.tighten(standing.rounded(math.fsum(assignment.prices * standing.problem.graph.count)))


def _start(standing: Standing, assignment: Assignment, run: Run) -> None:
    problem = standing.problem
    _bound(standing, assignment)
    uncapped = problem.free_cycles and (problem.free_chains or not problem.chain_cap)
    if not standing.closed and not uncapped and problem.graph.count.max() == 1:
        standing.offer(cover(problem, assignment, run))
    if not standing.closed:
        round_assignment(standing, assignment, run)


def _finish(standing: Standing, assignment: Assignment, run: Run, prove: bool) -> None:
    # The solvers are imported here because most dense pools never get this far.
    from kexlogic.clearing.columns import Master

    problem, prices = standing.problem, assignment.prices
    free = problem.free_cycles or problem.free_chains
    if not free:
        master = Master(standing, prices, run)
        run.report("column generation")
        master.relax(fully=False)
        run.report("diving")
        if not standing.closed:
            master.dive(retries=5)
        if prove:
            master.relax(fully=True)
        prices = master.prices
    if prove and not standing.closed:
        from kexlogic.clearing.closing import close

        run.report("closing the gap")
        close(standing, prices, assignment if free else None, run)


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
        parts.append((Standing(problem, gather if index >= len(arc_sets) - 4 else None), arcs, vertices))
    try:
        yield parts
    finally:
        gather()
