"""Closing a gap from both sides, in turns: heuristics raise the plan, and branch and cut lowers the bound.

A plan within `loss` of the prices' total holds only exchanges that lose at most that. So the bound falls in
steps: list those exchanges, show that they make no such plan, and widen the loss. Once a step would need too
many, the same search hunts for a plan that meets the bound among the exchanges that lose least. Where the
steps are slow and no such plan is likely, belief propagation gets most of the time.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

from kexlogic.clearing.bounds.pricing import cheapest, list_exchanges
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.exact.branch_and_cut import Tree
from kexlogic.clearing.exact.neighbourhoods import Neighbourhoods
from kexlogic.clearing.heuristics.belief_propagation import believe
from kexlogic.search import Run, run_portfolio

_FIRST_COLUMNS, _PART_COLUMNS = 8, 40  # for each vertex: a short list is refuted soon, but parts need choice
_MOST_COLUMNS = 1_200_000  # in one list; CP-SAT takes over from there
_WIDENING, _HUNT_WIDENING = 3, 1.3  # a proof's list grows fast, so that the earlier ones cost little in all
_TURN, _HUNT_TURNS = 20, 8  # work for each vertex; and the turns after which a hunt is given up
_GUESSES, _PATIENCE = 4, 60  # attempts of belief propagation in a turn: beside a hunt; and in vain, alone
_LONG_LIST, _DISTANT_TURNS = 400_000, 4  # from which those attempts come first; and the tree's turns between
_HUNTED = 3  # units of gap, up to which a plan may well meet the bound even without ties
_LEAST_SHARE = 0.1
_LEAP = 3  # times the next list, up to which the whole gap's list is searched in its place
_FADING = 0.5  # of the neighbourhoods' turn, after one that found nothing: the plan may be optimal already


class GapSearch:
    """For whole values and single members, with prices. It is `tied` if many exchanges lose nothing."""

    def __init__(self, incumbent: PackingIncumbent, attempts: Iterator[int], run: Run) -> None:
        self._incumbent, self._tree, size = incumbent, Tree(incumbent), incumbent.problem.graph.vertices
        self._first, self._turn = 500 + _FIRST_COLUMNS * size, 1000 + _TURN * size
        self._limit, self._proving = float(self._first), True
        self._target: float | None = None  # that of the search under way
        self._begun, self._attempts = 0.0, attempts
        self._parts: list[Neighbourhoods] | None = None
        self._share = _FADING
        self._listed = -1  # how many exchanges the last proof had
        self.tied = cheapest(incumbent, 2 * self._first, run) is None

    def advance(self, work: float, run: Run) -> None:
        """Go on until the gap is closed, about `work` is spent, or there is nothing left to search."""
        incumbent = self._incumbent
        # The tree outlives a turn, so it keeps `run` and not the portfolio's part of it.
        self._search(self._turn / 8 if self.tied else self._turn, run, run.workers)
        while work > 0 and not incumbent.closed and self._limit <= _MOST_COLUMNS:
            before = incumbent.value
            self._improve(self._turn * self._share, run)
            if self._is_distant():
                self._distant_turn(run)
            else:
                guesses = [] if self._proving or incumbent.problem.rows else [self._guess]
                searches = [*guesses, lambda part: self._search(self._turn, run, part.workers)]
                run_portfolio(searches, lambda: incumbent.closed, run)
            work -= self._turn * (1 + self._share)
            self._share = 1.0 if incumbent.value > before else max(_LEAST_SHARE, self._share * _FADING)

    def _improve(self, work: float, run: Run) -> None:
        """Each worker searches neighbourhoods of its own."""
        incumbent = self._incumbent
        if self._parts is None:
            listed = cheapest(incumbent, _PART_COLUMNS * incumbent.problem.graph.vertices, run)
            seeds = range(run.seed, run.seed + run.workers)
            self._parts = [Neighbourhoods(incumbent, listed[0], seed) for seed in seeds] if listed else []
        searches = [partial(parts.advance, work / len(self._parts)) for parts in self._parts]
        with run.step("neighbourhoods"):
            run_portfolio(searches, lambda: incumbent.closed, run)

    def _is_distant(self) -> bool:
        """Whether the proofs have grown slow, and the plan is too far below the bound for a hunt."""
        incumbent = self._incumbent
        slow = self._listed > _LONG_LIST or not self._proving
        return (
            slow and incumbent.bound - incumbent.value > _HUNTED and not (self.tied or incumbent.problem.rows)
        )

    def _distant_turn(self, run: Run) -> None:
        with run.step("belief propagation"):
            believe(self._incumbent, self._attempts, run, patience=_PATIENCE)
        if self._proving:
            self._search(_DISTANT_TURNS * self._turn, run, run.workers)
        else:
            self._limit *= _HUNT_WIDENING  # so that it ends when the hunts would have

    def _guess(self, run: Run) -> None:
        with run.step("belief propagation"):
            believe(self._incumbent, list(islice(self._attempts, _GUESSES)), run)

    def _search(self, work: float, run: Run, workers: int) -> None:
        incumbent, tree, end = self._incumbent, self._tree, self._tree.work + work
        while tree.work < end and not incumbent.closed and self._limit <= _MOST_COLUMNS:
            if self._target is None:
                self._begun, self._target = (
                    tree.work,
                    self._begin_proof(run) if self._proving else self._begin_hunt(run),
                )
                continue
            with run.step("branch and cut"):
                verdict = tree.advance(end - tree.work, workers)
                if self._proving and verdict:
                    incumbent.tighten(self._target - 1)
            if self._proving and verdict is not None and not verdict:
                self._limit = math.inf  # rounding errors are in the way, which CP-SAT does not have
            if verdict is not None or (
                not self._proving and tree.work > self._begun + _HUNT_TURNS * self._turn
            ):
                self._target = None

    def _begin_proof(self, run: Run) -> float | None:
        """Search for the lowest target that a list of the present length covers, or else for the bound."""
        incumbent = self._incumbent
        assert incumbent.prices is not None
        problem, prices = incumbent.problem, incumbent.prices.values
        target: float = incumbent.value + 1
        whole = incumbent.ceiling - target + problem.margin(prices)
        most = int(min(_MOST_COLUMNS, _LEAP * self._limit))
        if (walks := list_exchanges(problem, run, most, prices, whole)) is not None:
            self._tree.begin(walks, target, run)
            return target
        listed = cheapest(incumbent, int(self._limit), run)
        target = math.ceil(incumbent.ceiling - listed[1]) if listed else math.inf
        walks = listed[0] if listed and target <= incumbent.bound else None
        if walks is None:
            target, loss = incumbent.bound, incumbent.ceiling - incumbent.bound + problem.margin(prices)
            walks = list_exchanges(problem, run, _MOST_COLUMNS, prices, loss)
            if walks is not None and self._limit == _MOST_COLUMNS and len(walks) <= self._listed:
                walks = None  # with large weights, the bound would creep down on one list for ever
        if walks is None:
            self._proving, self._limit = False, self._first
            return None
        self._limit, self._listed = min(_MOST_COLUMNS, _WIDENING * self._limit), len(walks)
        self._tree.begin(walks, target, run)
        return target

    def _begin_hunt(self, run: Run) -> float | None:
        listed, target = cheapest(self._incumbent, int(self._limit), run), self._incumbent.bound
        self._limit *= _HUNT_WIDENING
        if listed:
            self._tree.begin(listed[0], target, run)
        return target if listed else None
