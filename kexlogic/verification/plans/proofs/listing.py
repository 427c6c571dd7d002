"""List every exchange whose loss is at most some room, in whole numbers.

Paths grow one transplant at a time, many at once. A path is dropped only when even the cheapest walk onward,
which may repeat members and so costs no more than any path, would overfill the room.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kexlogic.model import Flags, Ints, run_starts
from kexlogic.verification.lookup import matches
from kexlogic.verification.plans.pricing import TooMuchWorkError

MOST_EXCHANGES = 5_000_000
_MOST_ENTRIES = 40_000_000  # transplants in all listed exchanges
_MOST_STEPS = 2e9
_BATCH = 1 << 20  # paths that one step may make
_SETTLING = 64  # rounds in which the cheapest walks of any length may be found
_Paths = list[tuple[Ints, Ints]]  # batches: a row of arcs for each path, and its loss so far


@dataclass(frozen=True, eq=False)
class MemberArcs:
    """Arcs between members, sorted by tail and then head. Those after the `recipients` are altruists."""

    recipients: int
    members: int
    tail: Ints
    head: Ints
    cycle_cap: int
    chain_cap: int


@dataclass(frozen=True, eq=False)
class ExchangeList:
    """Exchange i takes the next `size[i]` of `arcs`, in giving order."""

    size: Ints
    arcs: Ints

    @cached_property
    def first(self) -> Ints:
        return np.cumsum(self.size) - self.size


def exchanges_within(network: MemberArcs, loss: Ints, start: Ints, room: int) -> ExchangeList:
    """An exchange loses its arcs' `loss`, and a chain its altruist's `start` too.

    The caller sees to it that no sum of four times as many of these as there are members can overflow.
    """
    search = _Lister(network, loss, room)
    nothing: Ints = np.zeros(0, np.int64)
    sizes, arcs, exchanges, entries = [nothing], [nothing], 0, 0
    for paths in (paths for found in (search.cycles(), search.chains(start)) for paths in found):
        exchanges, entries = exchanges + len(paths), entries + paths.size
        if exchanges > MOST_EXCHANGES or entries > _MOST_ENTRIES:
            raise TooMuchWorkError
        sizes.append(np.full(len(paths), paths.shape[1]))
        arcs.append(paths.ravel())
    return ExchangeList(np.concatenate(sizes), np.concatenate(arcs))


class _Lister:
    def __init__(self, network: MemberArcs, loss: Ints, room: int) -> None:
        self._network, self._loss, self._room, self._steps = network, loss, room, 0.0
        self._tail, self._head = network.tail, network.head
        self._between = np.flatnonzero(self._tail != self._head)
        self._onward = self._cheapest_walks()

    def _cheapest_walks(self) -> list[Ints]:
        """Entry k has each member's least loss on a walk of up to k arcs. The last stands for all later."""
        network, arcs = self._network, self._between
        tail, head, loss = self._tail[arcs], self._head[arcs], self._loss[arcs]
        onward: list[Ints] = [np.zeros(network.members, np.int64)]
        starts = np.flatnonzero(run_starts(tail))
        for _ in range(max(network.cycle_cap, network.chain_cap, min(_SETTLING, network.members))):
            self._spend(len(arcs) + 20 * network.members)
            onward.append(np.zeros(network.members, np.int64))
            if len(arcs):
                onward[-1][tail[starts]] = np.minimum(np.minimum.reduceat(loss + onward[-2][head], starts), 0)
            if (onward[-1] == onward[-2]).all():
                break
        return onward

    def _ahead(self, left: int) -> Ints:
        return self._onward[min(left, len(self._onward) - 1)]

    def chains(self, start: Ints) -> Iterator[Ints]:
        cap, arcs = self._network.chain_cap, self._between
        first = arcs[self._tail[arcs] >= self._network.recipients] if cap else arcs[:0]
        stack: _Paths = [(first[:, None], start[self._tail[first]] + self._loss[first])]
        tails = self._tail[arcs]
        while stack:
            paths, total = self._popped(stack)
            yield paths[total <= self._room]
            if (left := cap - paths.shape[1]) > 0:
                at, arc = matches(tails, self._head[paths[:, -1]])
                arc = arcs[arc]
                total = total[at] + self._loss[arc]
                hopeful = total + self._ahead(left - 1)[self._head[arc]] <= self._room
                stack += self._grown(paths, at, arc, total, hopeful)

    def cycles(self) -> Iterator[Ints]:
        """Each is begun at its least member."""
        cap, tail, head, room = self._network.cycle_cap, self._tail, self._head, self._room
        if cap:
            yield np.flatnonzero((tail == head) & (self._loss <= room))[:, None]
        if cap < 2:
            return
        # Any potential cancels around a cycle. Where the cheapest walks have settled, this leaves no gain.
        potential, arcs = self._onward[-1], self._between[tail[self._between] < self._network.recipients]
        reduced = self._loss + potential[head] - potential[tail]
        least = int(reduced[arcs].min(initial=0))
        arcs = arcs[reduced[arcs] <= room - (cap - 1) * least] if cap * least > -(2**61) else arcs
        tails, width = tail[arcs], np.int64(self._network.members)
        keys, first = tails * width + head[arcs], arcs[tails < head[arcs]]
        stack: _Paths = [(first[:, None], self._loss[first])]
        while stack:
            paths, total = self._popped(stack)
            begin, end, left = tail[paths[:, 0]], head[paths[:, -1]], cap - paths.shape[1]
            at, arc = matches(keys, end * width + begin)
            yield np.column_stack([paths[at], arcs[arc]])[total[at] + self._loss[arcs[arc]] <= room]
            if left > 1:
                at, arc = matches(tails, end)
                arc, begin = arcs[arc], begin[at]
                total, end = total[at] + self._loss[arc], head[arc]
                back = potential[end] - potential[begin] + max((left - 1) * least, -(2**62))
                hopeful = (end > begin) & (total + np.maximum(back, self._ahead(left - 1)[end]) <= room)
                stack += self._grown(paths, at, arc, total, hopeful)

    @cached_property
    def _batch(self) -> int:
        return max(1, _BATCH // int(np.bincount(self._tail).max(initial=1)))

    def _popped(self, stack: _Paths) -> tuple[Ints, Ints]:
        paths, total = stack.pop()
        if len(paths) > self._batch:
            stack.append((paths[self._batch :], total[self._batch :]))
        self._spend(1000 + paths[: self._batch].size)
        return paths[: self._batch], total[: self._batch]

    def _grown(self, paths: Ints, at: Ints, arc: Ints, total: Ints, hopeful: Flags) -> _Paths:
        """The `hopeful` of the paths `at`, each with one `arc` more, unless that leads to one of its own."""
        self._spend(len(at) + int(hopeful.sum()) * paths.shape[1] * 4)
        paths, arc, total = paths[at[hopeful]], arc[hopeful], total[hopeful]
        new = (self._head[paths] != self._head[arc, None]).all(axis=1)
        return [(np.column_stack([paths[new], arc[new]]), total[new])] if new.any() else []

    def _spend(self, steps: float) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise TooMuchWorkError
