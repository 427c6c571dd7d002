"""The least cover of a matrix: reduce it, then give the searches their turns on each block.

A turn is measured in work and not in seconds, so a seed fixes the whole course of the search. Turns start
short and double, so an easy matrix pays little for the searches that it does not need.
"""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from kexlogic.engines.run import Run
from kexlogic.engines.sat import DEFAULT_SOLVER
from kexlogic.model.arrays import Ints
from kexlogic.representation.bounds import Bounds, Dual, greedy_fooling
from kexlogic.representation.matrix import Cover, Matrix, line_cover
from kexlogic.representation.reduction import Reduction

_FIRST_TURN, _LONGEST_TURN = 1 << 17, 1 << 28  # cell visits
# Within a narrow gap SAT works from both ends, and the local searches, which have little left to find,
# get turns no longer than this.
_NARROW_GAP, _SETTLED_TURN = 3, 1 << 25


@dataclass(frozen=True, eq=False)
class Outcome:
    """A cover, and a lower bound with its reasons. All cells are in the whole matrix's coordinates.

    Attributes:
        lower: what it has over both the fooling set and the dual rests on a refutation.
        dual: given if it proves more than the fooling set.
        core: required cells, the fooling set among them, that by themselves need `lower` rectangles.
    """

    cover: Cover
    fooling: Ints
    lower: int
    dual: Dual | None
    core: Ints


def least_cover(
    matrix: Matrix, run: Run, *, enough: int | None = None, solver: str = DEFAULT_SOLVER
) -> Outcome:
    """Search until the bounds meet or the run stops, or until it is known if `enough` rectangles suffice."""
    search = _Search(matrix, run, enough, solver)
    if not search.done():
        run.supervise(search.work)
    return search.outcome()


class _Search:
    def __init__(self, matrix: Matrix, run: Run, enough: int | None, solver: str) -> None:
        self._matrix, self._run, self._enough, self._solver = matrix, run, enough, solver
        cover = line_cover(matrix)
        row = np.flatnonzero(matrix.required.any(axis=1))[:1]
        cell = np.argwhere(matrix.required[row])[:1]  # any one cell is a fooling set
        cell[:, 0] = row
        self._fallback = Outcome(cover, cell, len(cell), None, cell)
        self._reduced: tuple[Reduction, list[Bounds]] | None = None

    def outcome(self) -> Outcome:
        """The best that is known. It is sound even while a stopped search is still ending."""
        if self._reduced is None:
            return self._fallback
        reduction, bounds = self._reduced
        cells = [block.in_whole(own.fooling) for block, own in zip(reduction.blocks, bounds, strict=True)]
        cover = min(reduction.lift([own.cover for own in bounds]), self._fallback.cover, key=len)
        fooling = np.vstack([reduction.forced, *cells])
        core = np.vstack([reduction.forced, *(b.in_whole(b.matrix.cells) for b in reduction.blocks)])
        return Outcome(cover, fooling, self._totals()[0], None, core)

    def done(self) -> bool:
        lower, upper = self._totals()
        upper = min(upper, len(self._fallback.cover))
        self._run.report(best=upper, bound=lower)
        return lower >= upper or (self._enough is not None and not lower <= self._enough < upper)

    def work(self) -> None:
        run = self._run
        run.check()
        run.report("reducing")
        reduction = Reduction(self._matrix, run)
        matrices = [block.matrix for block in reduction.blocks]
        bounds = [Bounds(line_cover(matrix), greedy_fooling(matrix)) for matrix in matrices]
        self._reduced = reduction, bounds
        if not self.done():
            run.check()
            run.report("searching")
            self._take_turns([pair for pair in zip(matrices, bounds, strict=True) if not pair[1].closed])

    def _take_turns(self, blocks: list[tuple[Matrix, Bounds]]) -> None:
        # Imported here because the reduction alone settles many matrices, sooner than numba loads.
        from kexlogic.representation.exact import ExactSearch
        from kexlogic.representation.fooling import FoolingSearch
        from kexlogic.representation.local_search import CoverSearch

        run, work = self._run, _FIRST_TURN
        with ExitStack() as solvers:
            searches = []
            for number, (matrix, bounds) in enumerate(blocks):
                run.check()
                below, above = np.random.default_rng([run.seed, number]).spawn(2)
                exact = ExactSearch(matrix, bounds, run, self._solver)
                solvers.callback(exact.close)
                local = FoolingSearch(matrix, bounds, below, run), CoverSearch(matrix, bounds, above, run)
                searches.append((bounds, *local, exact))
            while True:
                for bounds, fooling, covers, exact in searches:
                    local_work = min(work, _SETTLED_TURN) if _narrow(bounds) else work
                    covers.advance(local_work, self._share(bounds) or 0)
                    if not self.done():
                        fooling.advance(local_work // 2)
                    while not self.done() and exact.advance(work, self._questions(bounds)):
                        pass
                    if self.done():
                        return
                work = min(2 * work, _LONGEST_TURN)

    def _totals(self) -> tuple[int, int]:
        if self._reduced is None:
            return self._fallback.lower, len(self._fallback.cover)
        forced, bounds = len(self._reduced[0].forced), self._reduced[1]
        return forced + sum(own.lower for own in bounds), forced + sum(own.upper for own in bounds)

    def _share(self, bounds: Bounds) -> int | None:
        """How many of `enough` rectangles the other blocks' covers leave for this one."""
        return None if self._enough is None else self._enough - (self._totals()[1] - bounds.upper)

    def _questions(self, bounds: Bounds) -> list[int]:
        """The sizes that SAT should try for a block."""
        if bounds.closed:
            return []
        share, (lower, upper) = self._share(bounds), self._totals()
        if share is not None and upper - lower == bounds.upper - bounds.lower:
            return [share]  # the other blocks are settled, so this decides it either way
        return sorted({bounds.lower, bounds.upper - 1}) if _narrow(bounds) else [bounds.lower]


def _narrow(bounds: Bounds) -> bool:
    return bounds.upper - bounds.lower <= _NARROW_GAP
