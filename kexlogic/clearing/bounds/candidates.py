"""The exchanges that lose little against prices, in a form that message passing can sum over.

Long chains are too many to list, so they are given by position-indexed arcs (PICEF; thesis, section 3.3.2).
A chain is then a path of steps between slots, and a slot is a member at one position.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kexlogic.clearing.bounds.pricing import Pricer, list_exchanges
from kexlogic.clearing.core.problem import Problem
from kexlogic.clearing.core.walks import Walks
from kexlogic.model import Floats, Ints, offsets
from kexlogic.search import Run

MOST_CANDIDATES = 3_000_000  # each takes about 150 bytes


@dataclass(frozen=True, eq=False)
class Candidates:
    """Listed `walks`, and the steps of chains in order of their arcs. Side constraints are not looked at.

    A chain's gain against the prices is shared out between its `opening`, steps and `closing`, so that a
    step has only what it loses against the best way on. No exponential of a share can then overflow.

    Attributes:
        member: those of walk e are `member[start[e] : start[e + 1]]`.
        source: the slot that a step leaves, which is `vertex * width + position`. An altruist is at 0.
        target: the slot that it enters.
        opening: for each slot, the gain of the best chain that begins there.
        closing: for each slot, what a chain gains by ending there rather than going on.
    """

    walks: Walks
    gain: Floats
    start: Ints
    member: Ints
    arc: Ints
    source: Ints
    target: Ints
    step_gain: Floats
    opening: Floats
    closing: Floats
    width: int

    def __len__(self) -> int:
        return len(self.walks) + len(self.arc)


def usual_worth(problem: Problem, prices: Floats) -> float:
    """About what a transplant of a good plan is worth: the mean price of those who have much of one."""
    prices = prices[: problem.graph.vertices][~problem.graph.altruist]
    return min(problem.scale, float(prices @ prices) / (float(prices.sum()) or 1.0)) or problem.scale


def candidates(problem: Problem, prices: Floats, loss: float, limit: int, run: Run) -> Candidates | None:
    """What the exchanges that lose less than `loss` are made of. None if that is more than `limit`."""
    arc: Ints = np.zeros(0, dtype=np.int64)
    graph, position = problem.graph, arc
    if problem.chain_cap and problem.listed is None and problem.goal.positional:
        pricer = Pricer(problem, run)
        arc, position = pricer.chain_arcs(prices, loss)
        walks = pricer.within(prices, loss, limit - len(arc), cycles=True) if len(arc) <= limit else None
    else:
        walks = list_exchanges(problem, run, limit, prices, loss)
    if walks is None:
        return None
    walk, member = walks.members(graph)
    gain = problem.values(walks) - np.bincount(walk, prices[member], len(walks))
    listed = walks, gain, offsets(walk, len(walks)), member[np.argsort(walk, kind="stable")].astype(np.int64)

    width = int(position.max(initial=0)) + 1
    source, target = graph.tail[arc] * width + position - 1, graph.head[arc] * width + position
    gain = problem.goal.in_chain(arc, position) - prices[graph.head[arc]]
    onward = np.zeros(graph.vertices * width)  # the most that a chain at each slot can still gain
    onward[::width] = -np.inf
    for layer in reversed(np.split(np.arange(len(arc)), np.searchsorted(position, np.arange(2, width)))):
        np.maximum.at(onward, source[layer], gain[layer] + onward[target[layer]])
    opening, closing = np.full(len(onward), -np.inf), -onward
    opening[::width], closing[::width] = onward[::width] - prices[: graph.vertices], -np.inf
    gain, order = gain + onward[target] - onward[source], np.argsort(arc, kind="stable")
    return Candidates(*listed, arc[order], source[order], target[order], gain[order], opening, closing, width)
