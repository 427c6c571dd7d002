"""Finding the exchanges that are worth more than the prices of their members (thesis, section 3.2).

Pricing chains is NP-hard, and Bellman-Ford misses some. So this is an exact depth-first search, cut off
by a dynamic program over walks, which may repeat vertices and so never underestimate a path.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kexlogic.clearing.problem import Problem
from kexlogic.clearing.walks import Walks
from kexlogic.engines.kernel import kernel, stopped
from kexlogic.engines.run import Run
from kexlogic.model.arrays import Flags, Floats, Ints

_UNLIMITED = 1 << 62
_LISTING_ARCS = 20_000_000
_LISTING_STEPS = 2000  # steps allowed for each exchange that a listing has room for


@dataclass(frozen=True)
class Priced:
    """Exchanges that gain, and for each vertex a bound on the gain of those that the search began there.

    Adding `excess` to the prices leaves no exchange that gains, even if the search was not `complete`.
    """

    walks: Walks
    excess: Floats
    complete: bool


class Pricer:
    """Searches one problem's exchanges. An exchange's gain is its weight less its members' prices."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._graph, self._run = problem, problem.graph, run
        self._random = np.random.default_rng(run.seed)

    def best(self, prices: Floats, room: Ints, *, steps: int = _UNLIMITED) -> Priced:
        """A few of the best exchanges from each vertex, using at most `room` members and `steps` each."""
        graph, problem = self._graph, self._problem
        floor = 1e-12 * problem.scale
        excess = np.full(graph.vertices, floor)
        found, complete = [], True
        for cycles, cap, keep in ((True, problem.cycle_cap, 2), (False, problem.chain_cap, 8)):
            origins = self._random.permutation(np.flatnonzero((graph.altruist != cycles) & (room > 0)))
            table = np.full((len(origins) * keep, cap), -1, dtype=np.int32)
            rows, whole = self._search(cycles, origins, prices, room, floor, keep, steps, table, excess)
            found.append(Walks.padded(table[:rows]))
            complete &= whole
        return Priced(Walks.joined(found), excess, complete)

    def within(self, prices: Floats, loss: float, limit: int, *, cycles: bool) -> Walks | None:
        """All cycles, or all chains, whose gain is above `-loss`. None if there are more than `limit`."""
        graph, cap = self._graph, self._problem.cycle_cap if cycles else self._problem.chain_cap
        origins = np.flatnonzero(graph.altruist != cycles)
        limit = min(limit, _LISTING_ARCS // max(1, cap))
        table = np.full((limit + 1, cap), -1, dtype=np.int32)
        steps, excess = _LISTING_STEPS * (limit + 1), np.zeros(graph.vertices)
        rows, whole = self._search(cycles, origins, prices, graph.count, -loss, 0, steps, table, excess)
        return Walks.padded(table[:rows]) if whole else None

    def gains(self, prices: Floats) -> Floats:
        """Each arc's weight less the price of its head."""
        return self._problem.weight - prices[self._graph.head]

    def chain_outlook(self, gains: Floats) -> Floats:
        """Entry (k, v): the most that a chain at v can gain from k more arcs, or fewer."""
        graph = self._graph
        ahead = np.zeros((self._problem.chain_cap + 1, graph.vertices))
        _look_forward(graph.tail, graph.head, graph.direct, gains, ahead)
        return ahead

    def _search(
        self,
        cycles: bool,
        origins: Ints,
        prices: Floats,
        room: Ints,
        floor: float,
        keep: int,
        steps: int,
        table: Ints,
        excess: Floats,
    ) -> tuple[int, bool]:
        graph, cap = self._graph, table.shape[1]
        if not cap:
            return 0, True
        gains = self.gains(prices)
        gains[room[graph.head] == 0] = -np.inf
        ahead = np.empty((cap, graph.vertices)) if cycles else self.chain_outlook(gains)
        arcs = graph.out_start, graph.head, graph.direct, gains
        backward = graph.in_start, graph.in_arcs, graph.tail
        opening = np.zeros(graph.vertices) if cycles else -prices
        limits = floor, keep, steps, int(self._random.integers(1 << 30))
        answer = _search_all(
            cycles,
            origins,
            arcs,
            backward,
            opening,
            room.copy(),
            ahead,
            limits,
            table,
            excess,
            self._run.flag,
        )
        self._run.check()
        return answer


Arcs = tuple[Ints, Ints, Flags, Floats]  # out_start, head, direct, gain
Backward = tuple[Ints, Ints, Ints]  # in_start, in_arcs, tail
Limits = tuple[float, int, int, int]  # floor, keep, steps, shuffle


@kernel
def _look_forward(tail: Ints, head: Ints, direct: Flags, gain: Floats, ahead: Floats) -> None:
    for more in range(1, len(ahead)):
        for arc in range(len(tail)):
            if not direct[arc]:
                ahead[more, tail[arc]] = max(ahead[more, tail[arc]], gain[arc] + ahead[more - 1, head[arc]])


@kernel
def _look_back(
    origin: int, backward: Backward, direct: Flags, gain: Floats, room: Ints, ahead: Floats
) -> None:
    """Make `ahead[k, v]` a bound on the gain of getting from v back to `origin` in 1 to k arcs.

    The last row, the dearest to compute, is left infinite: the search's first step does the same work.
    """
    start, arcs, tail = backward
    ahead[0] = -np.inf
    for more in range(1, len(ahead)):
        if 1 < more == len(ahead) - 1:
            ahead[more] = np.inf
            return
        for vertex in range(len(room)):
            ahead[more, vertex] = ahead[more - 1, vertex]
        for vertex in range(len(room)):
            if more == 1:
                onward, news = 0.0, vertex == origin
            else:
                onward = ahead[more - 1, vertex]
                news = room[vertex] > 0 and onward > ahead[more - 2, vertex]
            if news:
                for place in range(start[vertex], start[vertex + 1]):
                    arc = arcs[place]
                    if not direct[arc]:
                        ahead[more, tail[arc]] = max(ahead[more, tail[arc]], gain[arc] + onward)


@kernel
def _search_all(
    cycles: bool,
    origins: Ints,
    arcs: Arcs,
    backward: Backward,
    opening: Floats,
    room: Ints,
    ahead: Floats,
    limits: Limits,
    table: Ints,
    excess: Floats,
    flag: Ints,
) -> tuple[int, bool]:
    """Fill `table` from each origin in turn. An origin is then closed, so a cycle is found only once."""
    floor, keep, steps, shuffle = limits
    start, head, direct, gain = arcs
    rows, complete, cap = 0, True, table.shape[1]
    kept = np.empty(max(keep, 1))
    for origin in origins:
        room[origin] -= 1
        if cycles:
            _look_back(origin, backward, direct, gain, room, ahead)
        kept[:] = floor
        limits = floor, keep, steps, shuffle + origin * 7919
        found, left = _descend(
            cycles, origin, arcs, opening[origin], room, ahead, limits, table[rows:], kept, flag
        )
        rows += found
        for slot in range(keep):
            excess[origin] = max(excess[origin], kept[slot])
        if not keep:
            steps = left
        if left < 0:
            complete = False
            if not keep or stopped(flag):
                break
            for arc in range(start[origin], start[origin + 1]):  # all that is known of the rest
                if gain[arc] > -np.inf:
                    onward = max(ahead[cap - 1, head[arc]], 0.0 if direct[arc] else -np.inf)
                    excess[origin] = max(excess[origin], opening[origin] + gain[arc] + onward)
        room[origin] = 0
    return rows, complete


@kernel
def _descend(
    cycles: bool,
    origin: int,
    arcs: Arcs,
    opening: float,
    room: Ints,
    ahead: Floats,
    limits: Limits,
    table: Ints,
    kept: Floats,
    flag: Ints,
) -> tuple[int, int]:
    """Write exchanges from `origin` that gain more than `floor`. Return their number and the steps left.

    With `keep` 0 it writes them all. Otherwise it writes the `keep` best with different first arcs, and
    their gains in `kept`. The steps left are negative if it gave up. `room` is as it was on return.
    """
    floor, keep, steps, shuffle = limits
    start, head, direct, gain = arcs
    cap = table.shape[1]
    path, left, so_far = np.empty(cap, np.int64), np.empty(cap, np.int64), np.empty(cap)
    depth = rows = slot = 0
    at, so_far[0], left[0] = origin, opening, start[origin + 1] - start[origin]
    path[0] = start[origin] + shuffle % max(1, left[0])
    while depth >= 0:
        if not left[depth] or steps < 0:
            depth -= 1
            if depth >= 0:
                room[at] += 1
                at = head[path[depth - 1]] if depth else origin
            steps = -1 if stopped(flag) else steps
            continue
        left[depth] -= 1
        steps -= 1
        arc = path[depth] = path[depth] + 1 if path[depth] + 1 < start[at + 1] else start[at]
        if keep and not depth:  # a new first arc competes for the worst slot
            for other in range(keep):
                slot = other if kept[other] < kept[slot] else slot
            slot = rows if rows < keep else slot
            floor = kept[slot]
        total, to = so_far[depth] + gain[arc], head[arc]
        closes = to == origin and direct[arc] == (depth == 0)
        if total > floor and (closes if cycles else room[to] > 0 and not direct[arc]):
            slot = slot if keep else rows
            for place in range(cap):
                table[slot, place] = path[place] if place <= depth else -1
            rows = max(rows, slot + 1)
            if keep:
                floor = kept[slot] = total
            elif rows == len(table):
                steps = -1
        if depth + 1 < cap and total + ahead[cap - 1 - depth, to] > floor and room[to] and not direct[arc]:
            room[to] -= 1
            depth += 1
            at, so_far[depth], left[depth] = to, total, start[to + 1] - start[to]
            path[depth] = start[to] + (shuffle + arc) % max(1, left[depth])
    return rows, steps
