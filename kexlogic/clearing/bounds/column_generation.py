"""Column generation on the cycle formulation (thesis, section 3.1.2), and diving for a plan.

The linear program has a row for each vertex and side constraint, and a column for each exchange found so far.
Its duals, raised until no exchange gains, are prices that bound every plan, whatever the solver's
tolerances.
"""

import itertools
import math

import numpy as np

from kexlogic.clearing.bounds.pricing import pricer_for
from kexlogic.clearing.bounds.rounding import round_columns, within_rows
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.problem import Prices
from kexlogic.clearing.core.walks import Packing, Walks
from kexlogic.engines import LinearProgram
from kexlogic.search import Run

_NEAR = 1e-6  # a variable this near a whole number is one
_FIRST_STEPS = 20_000  # steps from each vertex that pricing gets at first
_MOST_STEPS = 100_000_000  # and at most: past that, the bound stays valid but is not the relaxation's
_PLENTY = 0.1  # new columns for each vertex: with fewer, the smoothing is holding the prices back
_SMALL = 250  # vertices, up to which rounds are too cheap for that to matter
_ROUND_EVERY = 8  # solves: rounding gives a stopped search a plan, and is too dear for each one


class Master:
    """The restricted master problem. `walks` are its columns."""

    def __init__(self, incumbent: PackingIncumbent, run: Run) -> None:
        self._incumbent, self._run = incumbent, run
        self._problem, self._graph = problem, graph = incumbent.problem, incumbent.problem.graph
        self._pricer = pricer_for(problem, run)
        soft = [row.measure.scale for row in problem.rows]
        self._lp = LinearProgram(problem.limits, problem.scale, run, soft=soft)
        self._random = np.random.default_rng(run.seed)
        self._marks = self._random.integers(1 << 62, size=graph.arcs)
        self._near = _NEAR * problem.scale
        self._fixed: dict[int, int] = {}  # in a dive, the lower bounds of the variables branched on
        self._known: set[int] = set()
        self._steps = _FIRST_STEPS + graph.arcs  # enough for all cycles of three
        self.walks = Walks.of([])
        self._add(incumbent.packing.walks)

    @property
    def work(self) -> int:
        """The simplex iterations so far."""
        return self._lp.work

    def relax(self, *, fully: bool, work: float = math.inf) -> None:
        """Generate columns until the relaxation is solved or, unless `fully`, the bound cannot fall.

        It also ends once its `work` in all is over that.
        """
        incumbent, count = self._incumbent, self._graph.count
        smoothing = 0.8 if self._problem.listed is None else 0.0  # with a list, it only adds rounds
        plenty = _PLENTY * len(count) if len(count) > _SMALL else 0
        for turn in itertools.count(1):
            if incumbent.closed or self.work > work or not self._lp.solve():
                return
            if turn % _ROUND_EVERY == 0:
                self._round()
            if incumbent.closed or self._reached(fully):
                return
            trial = self._lp.duals
            if incumbent.prices:
                # Duals swing wildly on these degenerate programs. Pricing part of the way from the best
                # prices to them finds better columns (Wentges's smoothing).
                trial = smoothing * incumbent.prices.values + (1 - smoothing) * trial
            priced = self._pricer.best(trial, count, steps=self._steps)
            if np.isfinite(priced.excess).all():
                incumbent.price(Prices(trial + priced.excess, np.zeros(len(count))))
            if self._add(priced.walks) > (plenty if smoothing else 0):
                continue
            if not smoothing and (priced.complete or self._steps >= _MOST_STEPS):
                return
            self._steps *= 1 if smoothing else 8
            smoothing = smoothing - 0.2 if smoothing > 0.3 else 0.0

    def _reached(self, fully: bool) -> bool:
        """Whether the program's value has come up to the prices' or, unless `fully`, to the whole bound."""
        incumbent, value = self._incumbent, self._lp.value
        enough = not fully and self._problem.whole and incumbent.rounded(value) >= incumbent.bound
        return incumbent.prices is not None and (enough or incumbent.ceiling - value <= 1e-11 * abs(value))

    def bulk(self, held_back: int) -> Packing:
        """The whole part of the relaxation's solution, less `held_back` of each exchange."""
        times = np.maximum(0, np.floor(self._lp.solution + _NEAR).astype(np.int64) - held_back)
        return Packing.chosen(self.walks, times)

    def dive(self, *, retries: int = 0) -> None:
        """Round one variable up at a time, and price again whenever that costs the plan aimed at.

        Up to `retries` such steps are taken back, and the variable is held down instead.
        """
        lp, incumbent = self._lp, self._incumbent
        aim = incumbent.bound
        for turn in itertools.count():
            if not lp.solve() or lp.value < incumbent.value + incumbent.step - self._near:
                break
            share = lp.solution - np.floor(lp.solution + _NEAR)
            whole = share.max(initial=0.0) < _NEAR
            if whole or turn % _ROUND_EVERY == 0:
                self._round()
            if whole or incumbent.closed:
                break
            column = int(np.argmax(share + (share > _NEAR) * self._random.random(len(share)) * 0.01))
            before, down = self._fixed.get(column, 0), math.floor(lp.solution[column])
            value = self._branch(column, down + 1, np.inf, aim)
            if value < aim - self._near and (retries > 0 or value == -np.inf):
                retries -= 1
                value = self._branch(column, before, down, aim)
            aim = min(aim, incumbent.rounded(value))
        lp.restrict(np.array(list(self._fixed)), 0.0, np.inf)
        self._fixed.clear()

    def _branch(self, column: int, least: int, most: float, aim: float) -> float:
        """Bound a variable, then price among the members left until the relaxation is worth `aim` again."""
        self._fixed[column] = least
        self._lp.restrict(np.array([column]), least, most)
        room = None
        while self._lp.solve():
            if self._lp.value >= aim - self._near:
                return self._lp.value
            if room is None:
                fixed = Packing(
                    self.walks.take(np.array(list(self._fixed))), np.array([*self._fixed.values()])
                )
                room = self._graph.count - fixed.usage(self._graph)
            if not self._add(self._pricer.best(self._lp.duals, room, steps=_FIRST_STEPS).walks):
                return self._lp.value
        return -np.inf

    def _round(self) -> None:
        rounded = round_columns(self._graph, self.walks, self._lp.solution)
        self._incumbent.offer(within_rows(self._problem, rounded))

    def _add(self, walks: Walks) -> int:
        """Add those of `walks` that are new, and return their number."""
        keys = dict(zip(walks.keys(self._marks).tolist(), range(len(walks)), strict=True))
        new = [index for key, index in keys.items() if key not in self._known]
        if new:
            self._known.update(keys)
            walks = walks.take(np.array(new))
            self._lp.add_columns(self._problem.values(walks), *self._problem.entries(walks))
            self.walks = Walks.joined([self.walks, walks])
        return len(new)
