"""Branch and cut on listed exchanges, for a plan that is worth at least a target. Every count must be 1.

With the target close under the bound, each node's duals rule out most exchanges, and the programs shrink as
the search goes down. It branches on an arc, chosen by pseudo-costs that a few trial steps initialise.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from kexlogic.clearing.bounds.cuts import halved, subset_rows
from kexlogic.clearing.bounds.rounding import round_columns
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.walks import Walks
from kexlogic.clearing.exact.trace import Trace
from kexlogic.engines import Duals, Relaxation
from kexlogic.model import Flags, Floats, Ints
from kexlogic.search import Run

_CANDIDATES, _TRIAL_STEPS, _RELIABLE = 40, 40, 2
_NEAR = 1e-6


class _Columns:
    """Some exchanges, their relaxation, and those that hold each member and each arc."""

    def __init__(self, walks: Walks, relaxation: Relaxation, arcs: int) -> None:
        self.walks, self.relaxation, self.by_member = walks, relaxation, relaxation.matrix.tocsr()
        self.by_arc = sparse.csr_array(
            (np.ones(len(walks.arcs)), (walks.arcs, walks.owner)), (arcs, len(walks))
        )


@dataclass(frozen=True, eq=False)
class _TreeNode:
    """`branch` made it: the arc, 1 if it is used, how far that moves its flow, and the bound before."""

    columns: _Columns
    alive: Flags
    tight: Flags
    trace: Trace
    depth: int = 0
    basis: Any = None
    branch: tuple[int, int, float, float] | None = None


class Tree:
    """Searches for one incumbent. What it learns of branching is kept from one search to the next."""

    def __init__(self, incumbent: PackingIncumbent) -> None:
        self._incumbent, self._graph = incumbent, incumbent.problem.graph
        self._losses, self._trials = np.zeros((2, 2, self._graph.arcs))
        self._target, self._settled, self.work = 0.0, True, 0.0
        self._nodes: list[_TreeNode] = []

    def begin(self, walks: Walks, target: float, run: Run, trace: Trace | None = None) -> None:
        """Start a search for plans of `walks` that beat the best and meet `target`. `trace` hears it all."""
        self._target, self._settled = target, True
        self._nodes = self._root(walks, run, trace or Trace())

    def advance(self, work: float) -> bool | None:
        """Go on with it. None if `work` ran out, else whether it showed that no such plan is left."""
        end = self.work + work
        while self._nodes and not self._incumbent.closed:
            if self.work > end:
                return None
            children = self._expand(self._nodes.pop())
            self._settled &= children is not None
            self._nodes += children or []
        return self._settled

    def _room(self, duals: Duals) -> float:
        """How much a plan that is wanted may lose against the bound. Negative if there is none."""
        return duals.bound + _NEAR - max(self._target, self._incumbent.value + 1)

    def _root(self, walks: Walks, run: Run, trace: Trace) -> list[_TreeNode]:
        problem, size = self._incumbent.problem, self._graph.vertices
        assert self._incumbent.prices is not None
        scale = np.concatenate([np.ones(size), [trace.scale(row) for row in problem.rows]])
        column, row, entry = problem.entries(walks)
        matrix = sparse.csc_array((entry / scale[row], (row, column)), (len(scale), len(walks)))
        cost, limits, prices = (
            problem.values(walks),
            problem.limits / scale,
            self._incumbent.prices.values * scale,
        )
        for _ in range(trace.cut_rounds):
            relaxation = Relaxation(matrix, cost, limits, run)
            duals, amounts = relaxation.sift(prices), relaxation.solution()
            duals = trace.priced(duals, relaxation, np.ones(len(cost), bool), np.zeros(len(limits), bool))
            self.work += relaxation.work
            self._incumbent.offer(round_columns(self._graph, walks, amounts))
            if (room := self._room(duals)) < 0:
                return []
            kept = np.flatnonzero(duals.gain >= -room)
            walks, matrix, cost, prices = walks.take(kept), matrix[:, kept], cost[kept], duals.rows
            members, amounts = matrix[:size], amounts[kept]
            sets = sparse.vstack([subset_rows(members, amounts), *trace.more_cuts(members, amounts)], "csr")
            if not sets.shape[0]:
                break
            trace.cut(sets, 2)
            cuts, most = halved(sets, members)
            matrix = sparse.vstack([matrix, cuts], format="csc")
            limits, prices = np.append(limits, most), np.append(prices, np.zeros(len(most)))
        relaxation = Relaxation(matrix, cost, limits, run)
        relaxation.load(np.arange(len(cost)))
        columns = _Columns(walks, relaxation, self._graph.arcs)
        return [_TreeNode(columns, np.ones(len(cost), bool), np.zeros(len(limits), bool), trace)]

    def _expand(self, node: _TreeNode) -> list[_TreeNode] | None:
        """The node's children, the one to try first last. None if rounding errors leave it unsettled."""
        relaxation = node.columns.relaxation
        value = self._solve(node, basis=node.basis)
        if node.branch:
            self._learn(*node.branch, value)
        if self._room(duals := relaxation.duals()) >= 0 and value <= self._cutoff():
            self._solve(node, whole=True)  # it gave up too soon for a proof
            duals = relaxation.duals()
        if self._room(duals := node.trace.priced(duals, relaxation, node.alive, node.tight)) < 0:
            return []
        amounts = relaxation.solution()
        flow = node.columns.by_arc @ amounts
        arcs = np.flatnonzero((flow > _NEAR) & (flow < 1 - _NEAR))
        if len(arcs) < self._graph.vertices // 8 or node.depth % 8 == 0 or not len(arcs):
            self._incumbent.offer(round_columns(self._graph, node.columns.walks, amounts))
        if (room := self._room(duals)) < 0 or not len(arcs):
            return [] if room < 0 else None
        dear = (duals.rows > room) & (np.arange(len(node.tight)) < self._graph.vertices)
        node = self._narrowed(
            replace(node, alive=node.alive & (duals.gain >= -room), tight=node.tight | dear)
        )
        node = replace(node, basis=node.columns.relaxation.basis)
        arc = self._choose(node, arcs, flow[arcs], duals.bound)
        return [
            replace(self._child(node, arc, used, flow[arc], duals.bound), trace=trace)
            for used, trace in enumerate(node.trace.branched(arc))
        ]

    def _cutoff(self) -> float:
        return max(self._target, self._incumbent.value + 1) - 1e-3

    def _solve(
        self, node: _TreeNode, *, basis: Any = None, steps: float = np.inf, whole: bool = False
    ) -> float:
        relaxation, before = node.columns.relaxation, node.columns.relaxation.work
        if basis is not None:
            relaxation.basis = basis
        value = relaxation.solve(
            node.alive, node.tight, cutoff=-np.inf if whole else self._cutoff(), steps=steps
        )
        self.work += relaxation.work - before
        return value

    def _narrowed(self, node: _TreeNode) -> _TreeNode:
        if 2 * node.alive.sum() > len(node.alive) or len(node.alive) < 2 * len(node.tight):
            return node
        relaxation, kept = node.columns.relaxation.narrowed(node.alive)
        columns = _Columns(node.columns.walks.take(np.flatnonzero(kept)), relaxation, self._graph.arcs)
        return replace(node, columns=columns, alive=node.alive[kept])

    def _child(self, node: _TreeNode, arc: int, used: int, flow: float, bound: float) -> _TreeNode:
        alive, tight, holding = node.alive.copy(), node.tight.copy(), _row(node.columns.by_arc, arc)
        if used:
            for member in (self._graph.tail[arc], self._graph.head[arc]):
                alive[_row(node.columns.by_member, member)] = False
            tight[self._graph.head[arc]] = True
        alive[holding] = node.alive[holding] & bool(used)
        branch = arc, used, abs(used - flow), bound
        return replace(node, alive=alive, tight=tight, depth=node.depth + 1, branch=branch)

    def _choose(self, node: _TreeNode, arcs: Ints, flow: Floats, bound: float) -> int:
        """The arc whose two branches should lower the bound most."""
        usual = (self._losses.sum(axis=1) + _NEAR) / (self._trials.sum(axis=1) + _NEAR)
        trials = self._trials[:, arcs]
        rates = np.where(trials > 0, self._losses[:, arcs] / np.maximum(trials, 1), usual[:, None])
        scores = rates[0] * flow * rates[1] * (1 - flow)
        likely = np.argsort(-scores, kind="stable")[: max(1, _CANDIDATES // (2 + node.depth))]
        for at in likely[trials[:, likely].min(axis=0) < _RELIABLE].tolist() if len(likely) > 1 else ():
            scores[at] = 1.0
            for used in (0, 1):
                child = self._child(node, int(arcs[at]), used, flow[at], bound)
                assert child.branch is not None
                value = self._solve(child, basis=node.basis, steps=_TRIAL_STEPS)
                scores[at] *= self._learn(*child.branch, value)
        return int(arcs[likely[scores[likely].argmax()]])

    def _learn(self, arc: int, used: int, moved: float, before: float, after: float) -> float:
        loss = max(_NEAR, before - after)
        self._losses[used, arc] += loss / moved
        self._trials[used, arc] += 1
        return loss


def _row(matrix: Any, row: int) -> Ints:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
