"""A packing problem, and how far its search has come."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kexlogic.clearing.graph import Graph
from kexlogic.clearing.walks import Packing, Walks
from kexlogic.model.arrays import Floats, Ints

TOLERANCE = 1e-9  # with weights that are not whole, a bound this near the value, relatively, meets it
ROUNDING = 1e-13  # what the sums behind a bound may have lost, relatively


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose exchanges of greatest total weight, within the caps and the vertices' counts.

    `whole` says that every weight is a whole number.
    """

    graph: Graph
    weight: Floats
    max_cycle: float
    max_chain: float
    whole: bool

    @cached_property
    def cycle_cap(self) -> int:
        """The most arcs that a cycle can have here."""
        return int(min(self.max_cycle, self.graph.recipients))

    @cached_property
    def chain_cap(self) -> int:
        """The most arcs that a chain can have here."""
        return int(min(self.max_chain, self.graph.recipients)) if self.graph.altruist.any() else 0

    @property
    def free_cycles(self) -> bool:
        """Whether cycles are long and their cap never binds, so that they are best treated as a flow."""
        return self.cycle_cap == self.graph.recipients > 3

    @property
    def free_chains(self) -> bool:
        return self.chain_cap == self.graph.recipients > 3

    @cached_property
    def scale(self) -> float:
        """The size of the largest weight."""
        return float(np.abs(self.weight).max(initial=0.0)) or 1.0

    @cached_property
    def grain(self) -> float:
        """The size of the smallest weight that is not 0."""
        return float(np.abs(self.weight[self.weight != 0]).min(initial=self.scale))

    def values(self, walks: Walks) -> Floats:
        return walks.total(self.weight)

    def value(self, packing: Packing) -> float:
        return math.fsum(self.values(packing.walks) * packing.times)

    def restricted(self, arcs: Ints) -> tuple[Problem, Ints]:
        """The problem on some arcs, given in rising order, and the vertices that they touch."""
        graph, vertices = self.graph.restricted(arcs)
        return replace(self, graph=graph, weight=self.weight[arcs]), vertices

    def simple_bound(self) -> float:
        """Every recipient gets their best transplant."""
        best = np.zeros(self.graph.vertices)
        np.maximum.at(best, self.graph.head, self.weight)
        return math.fsum(best * self.graph.count)


class Standing:
    """The best plan and the best bound so far. `changed` is called after either has improved."""

    def __init__(self, problem: Problem, changed: Callable[[Standing], object] | None = None) -> None:
        self.problem = problem
        self.packing, self.value, self.bound = Packing.of(), 0.0, problem.simple_bound()
        self._changed = changed or (lambda _: None)

    @property
    def step(self) -> float:
        """The least gain that counts as an improvement."""
        if self.problem.whole:
            return 1.0
        return min(TOLERANCE * max(abs(self.value), self.problem.grain), self.problem.grain / 2) / 2

    @property
    def closed(self) -> bool:
        """Whether the plan is proven optimal."""
        return self.bound - self.value <= (0 if self.problem.whole else 2 * self.step)

    @property
    def proven(self) -> float:
        """The bound, which is the value itself once the two are within the tolerance."""
        return self.value if self.closed else self.bound

    def offer(self, packing: Packing) -> None:
        """Keep `packing` if it is better."""
        value = self.problem.value(packing)
        if value > self.value:
            self.packing, self.value = packing, value
            self._changed(self)

    def rounded(self, bound: float) -> float:
        """A computed bound made safe against rounding errors and, with whole weights, made whole."""
        safe = bound + ROUNDING * abs(bound)
        return float(np.floor(safe + 1e-6)) if self.problem.whole else safe

    def tighten(self, bound: float) -> None:
        """Keep `bound` if it is better. It must hold for all plans that are better than the best."""
        bound = max(bound, self.value)
        if bound < self.bound:
            self.bound = bound
            self._changed(self)
