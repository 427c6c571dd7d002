"""The method `auto`: cheap steps first, and each later step only where a gap is left.

`pool_steps` and `component_steps` are the whole strategy. Below them is what each step does. Solvers are
imported by the steps that use them, because most dense pools never get that far.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from kexlogic.clearing.bounds.assignment import Assignment, assign
from kexlogic.clearing.bounds.rounding import round_assignment
from kexlogic.clearing.core.incumbent import SIMPLE_BOUND, PackingIncumbent
from kexlogic.clearing.core.problem import Prices, Problem
from kexlogic.clearing.core.reduction import components, useful_arcs
from kexlogic.clearing.core.walks import Packing
from kexlogic.clearing.exact.polynomial import through_gadget
from kexlogic.clearing.exact.tiers import is_large, scaled_down
from kexlogic.clearing.heuristics.annealing import shorten
from kexlogic.clearing.heuristics.local_search import cover
from kexlogic.model import Ints
from kexlogic.search import Run, Step, run_portfolio, run_steps

if TYPE_CHECKING:
    from kexlogic.clearing.bounds.column_generation import Master
    from kexlogic.clearing.exact.gap_search import GapSearch

_ASSIGNMENT, _BELIEFS, _LISTED = "assignment bound", "belief propagation", "CP-SAT on all exchanges"
_MANY = 8  # members of one vertex, among whom a dive would wander for ever
_SMALL, _QUICK = 600, 2000  # vertices, and simplex iterations of the relaxation, up to which a dive is quick
_LARGE = 1200  # vertices, from which the relaxation may take the simplex method minutes
_TRIAL = 2  # simplex iterations for each of those, in which a dense pool's is solved
_ROWS, _BEYOND_A_LIST = 3, 100  # side constraints and vertices, from which refilling pays
_LONG = 5  # a cap, from which some optimal assignment may well keep within it
_MOVES = (200, 2000, 10_000, 40_000)  # for each vertex: a longer try is only made while they come closer
_PATIENCE, _LARGE_PATIENCE = 4, 12  # attempts of belief propagation that gain nothing, before the next step
_NEARLY = 0.97  # of the bound: from such a plan, neighbourhoods do better than a dive
# Branch and cut and CP-SAT take turns: the one's work, in simplex iterations, some 30,000 to a second; then
# the most exchanges to list for the other, and its effort. Without side constraints, CP-SAT seldom wins
# unless the list is short, and belief propagation has a turn too, with the patience that comes last.
_TURNS = ((8_000, 500, 0.25, 5), (200_000, 20_000, 0.5, 20))
_FIRST_MOST, _FIRST_EFFORT = 20_000, 0.25
_TURNS_WITH_ROWS = ((8_000, _FIRST_MOST, _FIRST_EFFORT, 0), (100_000, 50_000, 1.0, 0))
_LAST_TURN = 2_000_000


@dataclass
class PackingTask:
    """A problem on its way through the steps, with what one step leaves for the next."""

    incumbent: PackingIncumbent
    prove: bool = True
    bulk: bool = True
    assignment: Assignment | None = None
    master: Master | None = None
    gap_search: GapSearch | None = None
    attempts: Iterator[int] = field(default_factory=count)  # of belief propagation
    stalled: bool = False  # whether column generation was given up as too slow
    nearly: bool = False  # whether belief propagation has left the gap search little to do
    settled: bool = False  # whether a step has done all that the later ones could

    @property
    def problem(self) -> Problem:
        return self.incumbent.problem

    @property
    def single(self) -> bool:
        """Whether each vertex is one member, and there is no side constraint."""
        return self.problem.graph.count.max() == 1 and not self.problem.rows

    def done(self) -> bool:
        """Even a closed problem gets its assignment, whose prices are the certificate."""
        return self.settled or (
            self.incumbent.closed and bool(self.assignment or not self.problem.goal.plain)
        )


def pool_steps() -> list[Step[PackingTask]]:
    return [
        Step(_ASSIGNMENT, _assign, lambda task: task.problem.goal.plain),
        Step("local search", _cover, lambda task: task.assignment and not task.problem.uncapped),
        Step("rounding the assignment", _round_assignment, lambda task: task.assignment),
        Step("silver-bullet gadget", _use_gadget, lambda task: task.problem.rows and task.problem.uncapped),
        Step("tiers", _pack_tiers, lambda task: any(map(is_large, task.problem.measures))),
        Step("components", _pack_components, lambda task: not task.problem.rows),
    ]


def component_steps() -> list[Step[PackingTask]]:
    """For each component, or for the whole pool if side constraints tie them together."""
    return [
        Step("matching", _match, lambda task: task.single and task.problem.swaps),
        Step("column generation", _generate_columns, lambda task: not task.problem.flows),
        Step("smoothed prices", _smooth, lambda task: task.stalled),
        Step(_BELIEFS, partial(_believe, patience=_LARGE_PATIENCE), lambda task: task.stalled),
        Step("column generation, resumed", _generate_more_columns, lambda task: task.stalled),
        Step("annealing", _anneal, _may_meet_assignment),
        Step(_BELIEFS, _believe, _is_slow_to_dive),
        Step("rounding in bulk", _round_bulk, _is_bulky),
        Step("diving", _dive, lambda task: task.master and not _is_bulky(task) and not task.nearly),
        Step("full relaxation", _relax_fully, lambda task: task.prove and task.master),
        Step("refilling", _refill, _has_many_rows),
        Step("gap search", _search_gap, lambda task: task.prove and _suits_branching(task)),
        Step(_LISTED, _try_listed, lambda task: task.prove and _needs_whole_numbers(task)),
        Step("reduced-cost fixing", _close, lambda task: task.prove and task.incumbent.prices),
    ]


def pack(incumbent: PackingIncumbent, run: Run, *, prove: bool = True, bulk: bool = True) -> None:
    """Improve `incumbent` until it is closed or the run stops.

    Without `prove` the exact searches are left out, and without `bulk` the dive starts from nothing.
    """
    if incumbent.closed:
        return
    with run.step("reduction"):
        arcs = useful_arcs(incumbent.problem, run)
    with _split(incumbent, [arcs]) as ((core, _, _),):
        # The bound is low where any plan that meets a demand will do.
        core.tighten(incumbent.bound, incumbent.proved_by)
        task = PackingTask(core, prove, bulk)
        run_steps([*pool_steps(), *component_steps()], task, task.done, run)


def _may_meet_assignment(task: PackingTask) -> bool:
    if not task.single or not task.assignment or max(task.problem.cycle_cap, task.problem.chain_cap) < _LONG:
        return False
    return bool(task.incumbent.bound >= task.assignment.prices.sum() - task.incumbent.step / 2)


def _is_slow_to_dive(task: PackingTask) -> bool:
    if not task.master or not task.single or not task.incumbent.prices:
        return False
    return task.problem.graph.vertices > _SMALL or task.master.work > _QUICK


def _is_bulky(task: PackingTask) -> bool:
    return bool(
        task.master and task.bulk and task.problem.graph.count.max() > _MANY and not task.problem.rows
    )


def _has_many_rows(task: PackingTask) -> bool:
    problem, graph = task.problem, task.problem.graph
    crowded = len(problem.rows) >= _ROWS and graph.vertices > _BEYOND_A_LIST
    return task.prove and crowded and problem.whole and not problem.flows and bool(graph.count.max() == 1)


def _suits_branching(task: PackingTask) -> bool:
    problem = task.problem
    whole = all(measure.whole for measure in problem.measures)
    return bool(task.incumbent.prices and whole and not problem.flows and problem.graph.count.max() == 1)


def _needs_whole_numbers(task: PackingTask) -> bool:
    """Prices are lacking or may miss a parity in the rows, and the gap search gave CP-SAT no turn."""
    had_turns = task.gap_search and not task.gap_search.tied
    return not had_turns and bool(task.problem.rows or not task.incumbent.prices)


def _assign(task: PackingTask, run: Run) -> None:
    task.assignment = assign(task.problem, run)
    task.incumbent.price(task.assignment.priced(task.problem))


def _cover(task: PackingTask, run: Run) -> None:
    assert task.assignment
    task.incumbent.offer(cover(task.problem, task.assignment, run))


def _round_assignment(task: PackingTask, run: Run) -> None:
    assert task.assignment
    round_assignment(task.incumbent, task.assignment, run)


def _use_gadget(task: PackingTask, run: Run) -> None:
    task.settled = through_gadget(task.incumbent, run)


def _pack_tiers(task: PackingTask, run: Run) -> None:
    if smaller := scaled_down(task.incumbent):
        pack(smaller, run, prove=task.prove, bulk=task.bulk)
        task.settled = True


def _pack_components(task: PackingTask, run: Run) -> None:
    whole, graph, assignment = task.incumbent, task.problem.graph, task.assignment
    with _split(whole, components(graph, np.arange(graph.arcs))) as parts:
        shares = [assignment and assignment.restricted(arcs, vertices) for _, arcs, vertices in parts]
        for (part, _, _), share in zip(parts, shares, strict=True):
            if share:
                part.price(share.priced(part.problem), _ASSIGNMENT)
        total, steps = math.fsum(part.value for part, _, _ in parts), component_steps()
        for (part, _, _), share in zip(parts, shares, strict=True):
            run.check()
            others, each = total - part.value, PackingTask(part, task.prove, task.bulk, share)
            part.tighten(whole.bound - others, whole.proved_by)
            run_steps(steps, each, each.done, run)
            total = others + part.value
    task.settled = True


def _match(task: PackingTask, run: Run) -> None:
    from kexlogic.clearing.bounds.pricing import list_exchanges
    from kexlogic.clearing.exact.swaps import match_swaps

    if (walks := list_exchanges(task.problem, run, task.problem.graph.arcs**2)) is not None:
        match_swaps(task.incumbent, walks, run)


def _smooth(task: PackingTask, run: Run) -> None:
    from kexlogic.clearing.bounds.smoothing import smooth_prices

    smooth_prices(task.incumbent, run)


def _generate_columns(task: PackingTask, run: Run) -> None:
    from kexlogic.clearing.bounds.column_generation import Master

    task.master = Master(task.incumbent, run)
    size = task.problem.graph.vertices
    work = _TRIAL * size if task.single and task.incumbent.prices and size > _LARGE else math.inf
    task.master.relax(fully=False, work=work)
    task.stalled = task.master.work > work


def _generate_more_columns(task: PackingTask, _: Run) -> None:
    assert task.master
    task.master.relax(fully=False)


def _anneal(task: PackingTask, run: Run) -> None:
    assert task.assignment
    incumbent, size, excess = task.incumbent, task.problem.graph.vertices, math.inf
    for attempt, moves in enumerate(_MOVES):
        before, excess = excess, shorten(incumbent, task.assignment, moves * size, run.seed + attempt, run)
        if incumbent.closed or excess >= before:
            return
        run.check()


def _believe(task: PackingTask, run: Run, patience: int = _PATIENCE) -> None:
    from kexlogic.clearing.heuristics.belief_propagation import believe

    incumbent, before = task.incumbent, task.incumbent.value
    believe(incumbent, task.attempts, run, patience=patience, crowds=task.stalled)
    task.nearly = (
        task.prove and task.problem.whole and incumbent.value > max(before, _NEARLY * incumbent.bound)
    )


def _round_bulk(task: PackingTask, run: Run) -> None:
    """Keep the whole part of the relaxation's solution, and then ever less of it, and pack those left."""
    assert task.master
    for held_back in (0, 1, 2, 4, 8):
        if not task.incumbent.closed:
            _pack_rest(task.incumbent, task.master.bulk(held_back), run)


def _pack_rest(incumbent: PackingIncumbent, bulk: Packing, run: Run) -> None:
    rest, arcs = incumbent.problem.among(incumbent.problem.graph.count - bulk.usage(incumbent.problem.graph))
    incumbent.offer(bulk)
    part = PackingIncumbent(
        rest, lambda now: incumbent.offer(Packing.joined([bulk, now.packing.renumbered(arcs)]))
    )
    pack(part, run, prove=False, bulk=False)


def _dive(task: PackingTask, _: Run) -> None:
    assert task.master
    task.master.dive(retries=5)


def _relax_fully(task: PackingTask, _: Run) -> None:
    assert task.master
    task.master.relax(fully=True)
    task.master = None  # the exact searches need its memory


def _refill(task: PackingTask, run: Run) -> None:
    from kexlogic.clearing.exact.refilling import refill

    refill(task.incumbent, run)


def _search_gap(task: PackingTask, run: Run) -> None:
    from kexlogic.clearing.exact.gap_search import GapSearch

    task.gap_search = search = GapSearch(task.incumbent, task.attempts, run)
    turns = _TURNS_WITH_ROWS if task.problem.rows else _TURNS
    for work, most, effort, patience in () if search.tied else turns:
        search.advance(work, run)
        if not task.incumbent.closed:
            with run.step(_LISTED):
                _try_listed(task, run, most, effort)
        if patience and not task.incumbent.closed:
            with run.step(_BELIEFS):
                _believe(task, run, patience)
    search.advance(1 if search.tied else _LAST_TURN, run)


def _try_listed(task: PackingTask, run: Run, most: int = _FIRST_MOST, effort: float = _FIRST_EFFORT) -> None:
    from kexlogic.clearing.exact.reduced_cost_fixing import try_listed

    try_listed(task.incumbent, run, most=most, effort=effort)


def _close(task: PackingTask, run: Run) -> None:
    """CP-SAT on the exchanges that the prices leave. With a second core, the gap search goes on beside it."""
    from kexlogic.clearing.exact.reduced_cost_fixing import close

    searches = [partial(close, task.incumbent, task.assignment if task.problem.flows else None)]
    if task.gap_search and run.workers > 1:
        searches.insert(0, partial(task.gap_search.advance, math.inf))
    run_portfolio(searches, task.done, run, divide=False)  # only CP-SAT can keep many workers busy


@contextmanager
def _split(
    whole: PackingIncumbent, arc_sets: list[Ints]
) -> Iterator[list[tuple[PackingIncumbent, Ints, Ints]]]:
    """An incumbent, arcs and vertices for each of `arc_sets`, which between them hold every exchange.

    The parts are summed into `whole` at the end, and whenever one of the last few, the largest, changes.
    The credit goes to the largest part that needed a step of its own.
    """

    def gather(_: object = None) -> None:
        largest = [part for part, _, _ in reversed(parts)]
        if math.fsum(part.value for part in largest) > whole.value:
            found_by = next((part.found_by for part in largest if part.found_by), None)
            whole.offer(Packing.joined([part.packing.renumbered(arcs) for part, arcs, _ in parts]), found_by)
        provers = (part.proved_by for part in largest)
        proved_by = min(provers, key=lambda name: (name == SIMPLE_BOUND, name == _ASSIGNMENT), default=None)
        whole.tighten(math.fsum(part.proven for part in largest), proved_by)

    parts = []
    for index, arcs in enumerate(arc_sets):
        problem, vertices = whole.problem.restricted(arcs)
        watched = gather if index >= len(arc_sets) - 4 else None
        parts.append(
            (PackingIncumbent(problem, watched, start=whole.packing.restricted(arcs)), arcs, vertices)
        )
    try:
        yield parts
    finally:
        gather()
        ended, parts = parts, []  # `gather` would keep their arrays alive, in a cycle
    size = whole.problem.graph.vertices
    prices = Prices(np.zeros(len(whole.problem.limits)), np.zeros(size))
    for part, _, vertices in ended:
        if part.prices is None:
            return
        prices.values[vertices], prices.values[size:] = np.split(part.prices.values, [len(vertices)])
        prices.giving[vertices] = part.prices.giving
    whole.price(replace(prices, assigned=all(part.prices and part.prices.assigned for part, _, _ in ended)))
