"""Branch and cut on listed exchanges, for a plan that is worth at least a target. Every count must be 1.

With the target close under the bound, each node's duals rule out most exchanges, and the programs shrink as
the search goes down. It branches on an arc, chosen by pseudo-costs that a few trial steps initialise.
"""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from kexlogic.clearing.bounds.cuts import halved, subset_rows
from kexlogic.clearing.bounds.rounding import round_columns
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.walks import Walks
from kexlogic.clearing.exact.trace import Trace
from kexlogic.engines import Basis, Duals, Relaxation, Solved
from kexlogic.model import Flags, Floats, Ints
from kexlogic.search import Run, run_portfolio

_CANDIDATES, _TRIAL_STEPS, _RELIABLE = 40, 40, 2
_NEAR = 1e-6
_ALONE = 300  # work, before threads are started
_DEEPEST = 20  # levels for each row: only a relaxation that cannot be solved would go deeper
_ROUND_EVERY, _FEW = 16, 24  # levels of the tree; and fractional arcs, with which any node is rounded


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
    basis: Basis
    depth: int = 0
    branch: tuple[int, int, float, float] | None = None


class Tree:
    """Searches for one incumbent. What it learns of branching is kept from one search to the next."""

    def __init__(self, incumbent: PackingIncumbent) -> None:
        self._incumbent, self._graph = incumbent, incumbent.problem.graph
        self._losses, self._trials = np.zeros((2, 2, self._graph.arcs))
        self._target, self._settled, self.work = 0.0, True, 0.0
        self._nodes: list[_TreeNode] = []
        self._busy, self._changed = 0, threading.Condition()  # how many nodes are being expanded

    def begin(self, walks: Walks, target: float, run: Run, trace: Trace | None = None) -> None:
        """Start a search for plans of `walks` that beat the best and meet `target`. `trace` hears it all."""
        self._target, self._settled, self._run = target, False, run
        self._nodes, self._settled = self._root(walks, trace or Trace()), True

    def advance(self, work: float, workers: int = 1) -> bool | None:
        """Go on with it. None if `work` ran out, else whether it showed that no such plan is left.

        Several `workers` take their nodes from one stack.
        """
        end = self.work + work
        if workers > 1:
            self._search(min(end, self.work + _ALONE))
        if workers > 1 and self._nodes:
            run_portfolio([lambda _: self._search(end)] * workers, lambda: False, self._run)
        else:
            self._search(end)
        return None if self._nodes and not self._incumbent.closed else self._settled

    def _search(self, end: float) -> None:
        while node := self._take(end):
            children: list[_TreeNode] | None = None
            try:
                children = self._expand(node)
            finally:
                with self._changed:
                    self._settled &= children is not None
                    self._nodes += children or []
                    self._busy -= 1
                    self._changed.notify_all()

    def _take(self, end: float) -> _TreeNode | None:
        with self._changed:
            self._changed.wait_for(lambda: self._nodes or not self._busy)
            if not self._nodes or self._incumbent.closed or self.work > end:
                return None
            self._busy += 1
            return self._nodes.pop()

    def _room(self, duals: Duals) -> float:
        """How much a plan that is wanted may lose against the bound. Negative if there is none."""
        return duals.bound + _NEAR - max(self._target, self._incumbent.value + 1)

    def _root(self, walks: Walks, trace: Trace) -> list[_TreeNode]:
        problem, size = self._incumbent.problem, self._graph.vertices
        assert self._incumbent.prices is not None
        scale = np.concatenate([np.ones(size), [trace.scale(row) for row in problem.rows]])
        column, row, entry = problem.entries(walks)
        matrix = sparse.csc_array((entry / scale[row], (row, column)), (len(scale), len(walks)))
        prices = self._incumbent.prices.values * scale
        relaxation, basis = Relaxation.starting(
            matrix, problem.values(walks), problem.limits / scale, prices, self._run.seed
        )
        alive, before = np.ones(len(walks), bool), np.inf
        for _ in range(trace.cut_rounds):
            tight = np.zeros(len(relaxation.limits), bool)
            solved = relaxation.solve(basis, alive, tight, self._run)
            self.work += solved.work
            duals = trace.priced(relaxation.duals(solved.prices, alive, tight), relaxation, alive, tight)
            if (room := self._room(duals)) < 0:
                return []
            alive &= duals.gain >= -room
            relaxation, basis, kept = relaxation.narrowed(solved.basis, alive)
            walks, alive = walks.take(np.flatnonzero(kept)), alive[kept]
            members, amounts = relaxation.matrix[:size], relaxation.solution(basis)
            if before - duals.bound < trace.least_gain * room:
                break
            sets = sparse.vstack([subset_rows(members, amounts), *trace.more_cuts(members, amounts)], "csr")
            if not sets.shape[0]:
                break
            trace.cut(sets, 2)
            (relaxation, basis), before = relaxation.with_rows(basis, *halved(sets, members)), duals.bound
        columns = _Columns(walks, relaxation, self._graph.arcs)
        return [_TreeNode(columns, alive, np.zeros(len(relaxation.limits), bool), trace, basis)]

    def _expand(self, node: _TreeNode) -> list[_TreeNode] | None:
        """The node's children, the one to try first last. None if rounding errors leave it unsettled."""
        relaxation, cutoff = node.columns.relaxation, self._cutoff()
        solved = self._solve(node, cutoff)
        if node.branch:
            self._learn(*node.branch, solved.value)
        duals = relaxation.duals(solved.prices, node.alive, node.tight)
        if self._room(duals) >= 0 and solved.value <= cutoff:  # it gave up too soon for a proof
            solved = self._solve(node, -np.inf)
            duals = relaxation.duals(solved.prices, node.alive, node.tight)
        if self._room(duals := node.trace.priced(duals, relaxation, node.alive, node.tight)) < 0:
            return []
        amounts = relaxation.solution(solved.basis) * node.alive
        flow = node.columns.by_arc @ amounts
        arcs = np.flatnonzero((flow > _NEAR) & (flow < 1 - _NEAR))
        if len(arcs) < _FEW or node.depth % _ROUND_EVERY == 0:
            self._incumbent.offer(round_columns(self._graph, node.columns.walks, amounts))
        if (room := self._room(duals)) < 0 or not len(arcs) or node.depth > len(node.tight) * _DEEPEST:
            return [] if room < 0 else None
        dear = (duals.rows > room) & (np.arange(len(node.tight)) < self._graph.vertices)
        alive = node.alive & (duals.gain >= -room)
        node = self._narrowed(replace(node, alive=alive, tight=node.tight | dear, basis=solved.basis))
        arc = self._choose(node, arcs, flow[arcs], duals.bound)
        return [
            replace(self._child(node, arc, used, flow[arc], duals.bound), trace=trace)
            for used, trace in enumerate(node.trace.branched(arc))
        ]

    def _cutoff(self) -> float:
        return max(self._target, self._incumbent.value + 1) - 1e-3

    def _solve(self, node: _TreeNode, cutoff: float, steps: float = np.inf) -> Solved:
        solved = node.columns.relaxation.solve(
            node.basis, node.alive, node.tight, self._run, cutoff=cutoff, steps=steps
        )
        self.work += solved.work
        return solved

    def _narrowed(self, node: _TreeNode) -> _TreeNode:
        if 3 * node.alive.sum() > len(node.alive) or len(node.alive) < 4 * len(node.tight):
            return node
        relaxation, basis, kept = node.columns.relaxation.narrowed(node.basis, node.alive)
        columns = _Columns(node.columns.walks.take(np.flatnonzero(kept)), relaxation, self._graph.arcs)
        return replace(node, columns=columns, alive=node.alive[kept], basis=basis)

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
                value = self._solve(child, self._cutoff(), _TRIAL_STEPS).value
                scores[at] *= self._learn(*child.branch, value)
        return int(arcs[likely[scores[likely].argmax()]])

    def _learn(self, arc: int, used: int, moved: float, before: float, after: float) -> float:
        loss = max(_NEAR, before - after)
        self._losses[used, arc] += loss / moved
        self._trials[used, arc] += 1
        return loss


def _row(matrix: Any, row: int) -> Ints:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
