"""Turn what branch and cut does into the steps of a proof (see docs/proofs.md).

Duals become whole numbers over one denominator, as coarse as the node can afford, since they are most of the
file. The tree then acts on those, so that whoever repeats a step exactly rules out at least as much.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kexlogic.clearing.core.measure import Row
from kexlogic.clearing.core.problem import Problem
from kexlogic.clearing.exact.trace import Trace
from kexlogic.engines import Duals, Relaxation
from kexlogic.model import Flags, Floats

_SPARE = 0.02  # of a node's room, which rounding may add to it
_NEAR = 2e-6  # more than the tree's own margin
_TRIES, _FINER = 8, 16
_STEEPER = 1e4  # a side constraint is scaled less, or the relaxation would pay to break it by one unit
_MATCHING_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Challenge:
    """Is there a plan for `problem` that is worth `target`? `named` gives an arc's words in a proof.

    The last `derived` of the side constraints are cuts to the proof.
    """

    problem: Problem
    target: int
    named: Callable[[int], str]
    derived: int = 0

    def denominator(self, prices: Floats, spare: float) -> float:
        """A power of 2 for which rounding `prices` adds about `spare` to their bound."""
        size = self.problem.graph.vertices
        shared = zip(prices[size:].tolist(), self.problem.rows, strict=False)
        coarsest = max([1.0, *(row.measure.scale for price, row in shared if price)])
        return 2.0 ** max(0, math.ceil(math.log2(coarsest * (np.count_nonzero(prices) + 1) / spare)))

    @property
    def goal_row(self) -> int:
        """A proof has the goal as a row, between the side constraints and the cuts."""
        return len(self.problem.limits) - self.derived

    def prices_step(self, numerators: Floats, denominator: float) -> str:
        return f"prices {_spelt(np.insert(numerators, self.goal_row, denominator).tolist())}"


class Recorder(Trace):
    """The steps taken at one node, and its children's recorders."""

    def __init__(self, challenge: Challenge) -> None:
        self._challenge = challenge
        self._steps: list[str] = []
        self._children: tuple[Recorder, ...] = ()
        if challenge.problem.swaps:  # odd sets are all that a matching needs
            self.cut_rounds, self.least_gain = _MATCHING_ROUNDS, -math.inf

    def steps(self) -> Iterator[str]:
        """Depth first, and the child with the arc before the one without."""
        nodes = [self]
        while nodes:
            node = nodes.pop()
            yield from node._steps if node._children else [*node._steps, "close"]
            nodes += node._children

    def scale(self, row: Row) -> float:
        return max(1.0, row.measure.scale / _STEEPER)

    def priced(self, duals: Duals, relaxation: Relaxation, alive: Flags, tight: Flags) -> Duals:
        challenge, scale = self._challenge, np.ones(len(duals.rows))
        side = slice(challenge.problem.graph.vertices, len(challenge.problem.limits))
        scale[side] = [self.scale(row) for row in challenge.problem.rows]
        room, prices = duals.bound + _NEAR - challenge.target, duals.rows / scale
        spare = max(-room, 1e-9) if room < 0 else _SPARE * (room + 0.1)
        denominator = challenge.denominator(prices, spare) / _FINER
        for _ in range(_TRIES):
            denominator *= _FINER
            numerators = np.ceil(prices * denominator - 1e-9)  # up, so that no exchange comes to gain
            rounded = _duals_at(relaxation, numerators / denominator * scale, alive)
            if rounded.bound <= duals.bound + spare:
                break
        self._steps.append(challenge.prices_step(numerators, denominator))
        return rounded

    def more_cuts(self, members: Any, amounts: Floats) -> list[Any]:
        """Odd sets: each group of members that the fractional exchanges connect, if its cut is broken."""
        used = np.flatnonzero((amounts > 1e-6) & (amounts < 1 - 1e-6))
        inside = sparse.csr_array(members[:, used])
        count, group = connected_components(inside @ inside.T, directed=False)
        sets = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), (count, len(group)))
        halves, size = sets @ inside, np.bincount(group)
        halves.data //= 2
        return [sets[np.flatnonzero((halves @ amounts[used] > size // 2 + 0.02) & (size > 3))]]

    def cut(self, multipliers: Any, divisor: int) -> None:
        table, step = sparse.csr_array(multipliers), [f"cuts {divisor}"]
        rows = table.indices + (table.indices >= self._challenge.goal_row)
        for first, last in zip(table.indptr[:-1], table.indptr[1:], strict=True):
            step.append(_spelt(np.column_stack([rows[first:last], table.data[first:last]]).ravel().tolist()))
        self._steps.append(" / ".join(step))

    def branched(self, arc: int) -> tuple[Trace, Trace]:
        self._steps.append(f"branch {self._challenge.named(arc)}")
        self._children = children = Recorder(self._challenge), Recorder(self._challenge)
        return children


def _duals_at(relaxation: Relaxation, rows: Floats, alive: Flags) -> Duals:
    gain = relaxation.cost - relaxation.matrix.T @ rows
    terms = np.concatenate([rows * relaxation.limits, gain[alive & (gain > 0)]])
    return Duals(float(terms.sum() + 1e-12 * np.abs(terms).sum()), rows, gain)


def _spelt(numbers: Iterable[float]) -> str:
    return " ".join(map(str, map(int, numbers)))
