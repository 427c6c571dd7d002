"""A local search for a plan that meets the assignment bound.

Such a plan uses only arcs without slack, ends chains only at donors whose gift has no price, and includes
every member who has a price. So the task is to cover those members with short exchanges. The search takes
an uncovered member, finds the exchange for it that displaces least, and makes the members who stay
uncovered weigh more. In a dense pool that reaches the bound, and no linear program is needed.
"""

from typing import NamedTuple

import numpy as np

from kexlogic.clearing.bounds.assignment import Assignment
from kexlogic.clearing.core.graph import Graph
from kexlogic.clearing.core.problem import Problem
from kexlogic.clearing.core.walks import Packing
from kexlogic.model import Flags, Floats, Ints, offsets, sorting
from kexlogic.search import Run, inlined, kernel, stopped

_LONGEST = 7  # members in an exchange
_SMALL, _SHORT = 600, 4  # vertices, up to which longer exchanges than that are left to the later steps
_STEPS = 4000  # arcs looked at for one move, at each size
_PATIENCE = 150  # moves without a better plan
_HOPEFUL = 0.9  # of the bound: a search that stalls below this gives up sooner
_POSSIBLE, _PER_CUBE = 0.8, 1e-6  # above this, patience grows as the vertices cubed, as later steps' costs do
_MOST_ARCS = 4_000_000  # between the members of types
_FREE = -1


class _RingLinks(NamedTuple):
    """Links are numbered by head, and `outward` lists them by tail. Every exchange is a ring of them."""

    tail: Ints
    head: Ints
    in_start: Ints
    out_start: Ints
    outward: Ints
    altruist: Ints  # 1 or 0 for each member
    sizes: tuple[int, int]  # the most members in a ring with no altruist, and with one


class _RingPlan(NamedTuple):
    """Disjoint rings. Each is named by one of its members, whose `burden` is the ring's total `weight`."""

    ring: Ints
    entering: Ints  # the link by which each covered member receives
    weight: Ints
    burden: Ints


class _RingSearch(NamedTuple):
    """A path backwards from `member[0]`, on which `link[d]` leads from `member[d + 1]` to `member[d]`."""

    member: Ints
    link: Ints
    untried: Ints
    closing: Ints  # the link from `member[0]` to each member
    found: Ints  # the links of the best ring so far


def cover(problem: Problem, assignment: Assignment, run: Run) -> Packing:
    """The best plan that the search meets. It works on single members, and gives up if they are too many."""
    types, near = problem.graph, 1e-9 * problem.scale
    tight: Ints = np.flatnonzero(assignment.slack(types, problem.weight) <= near)
    if types.count.max(initial=1) > 1 and _link_count(types, tight) > _MOST_ARCS:
        return Packing.of()
    graph, kind, stands_for = types.spread(tight)
    prices, altruists = assignment.prices[kind], np.flatnonzero(graph.altruist)
    longest = _LONGEST if types.vertices > _SMALL else _SHORT
    sizes = min(problem.cycle_cap, longest), min(problem.chain_cap + 1, longest)
    links, arc = _links(graph, (assignment.giving[kind] <= near) & ~graph.altruist, sizes)
    tail, head = links.tail, links.head

    options = np.minimum(np.diff(links.in_start), np.diff(links.out_start))
    wanted = np.flatnonzero((prices > near) & (options > 0))
    wanted = wanted[np.argsort(options[wanted], kind="stable")]
    best = np.full(graph.vertices, _FREE)
    _cover(links, wanted, prices, run.seed, int(_PER_CUBE * types.vertices**3), best, run.flag)

    used = best[best != _FREE]
    leaving = dict(
        zip(tail[used].tolist(), zip(arc[used].tolist(), head[used].tolist(), strict=True), strict=True)
    )
    exchanges = []
    for vertex in [*altruists.tolist(), *leaving]:
        ring = []
        while vertex in leaving:
            step, vertex = leaving.pop(vertex)
            ring.append(step)
        if ring:  # a chain's closing link comes last, and is no arc
            exchanges.append((ring[:-1] if ring[-1] >= graph.arcs else ring, 1))
    return Packing.of(exchanges).renumbered(stands_for)


def _links(graph: Graph, ends: Flags, sizes: tuple[int, int]) -> tuple[_RingLinks, Ints]:
    """The links in order of their heads, and each one's arc.

    A chain is closed into a ring by a link from one of the `ends` to its altruist, numbered after the arcs.
    """
    altruists, last = (np.flatnonzero(some).astype(np.int32) for some in (graph.altruist, ends))
    head = np.concatenate([graph.head, np.repeat(altruists, len(last))])
    arc = sorting(head, graph.vertices)
    tail, head = np.concatenate([graph.tail, np.tile(last, len(altruists))])[arc], head[arc]
    index = offsets(head, graph.vertices), offsets(tail, graph.vertices), sorting(tail, graph.vertices)
    return _RingLinks(tail, head, *index, graph.altruist.astype(np.int64), sizes), arc


def _link_count(graph: Graph, arcs: Ints) -> int:
    """At least as many as the search would have between single members."""
    closing = graph.count[graph.altruist].sum() * graph.recipients
    return int(graph.count[graph.tail[arcs]] @ graph.count[graph.head[arcs]] + closing)


@kernel
def _cover(
    links: _RingLinks, wanted: Ints, prices: Floats, seed: int, stamina: int, best: Ints, flag: Ints
) -> None:
    """Leave in `best` the `entering` links of the plan whose members have the greatest total price."""
    size = len(best)
    plan = _RingPlan(np.full(size, _FREE), np.full(size, _FREE), np.full(size, 0), np.full(size, 0))
    member, link, untried = np.full(_LONGEST, 0), np.full(_LONGEST, 0), np.full(_LONGEST, 0)
    search = _RingSearch(member, link, untried, np.full(size, _FREE), np.full(_LONGEST, _FREE))
    value = record = aim = 0.0
    idle = turn = covered = 0
    for vertex in wanted:
        plan.weight[vertex] = 1
        aim += prices[vertex]
    while idle < _patience(record, aim, stamina) and covered < len(wanted) and not stopped(flag):
        vertex = wanted[turn % len(wanted)]
        turn += 1
        if plan.ring[vertex] != _FREE:
            covered += 1
            continue
        covered, idle = 0, idle + (turn > len(wanted))
        seed = (seed * 1103515245 + 12345) % (1 << 31)
        outward = links.outward[links.out_start[vertex] : links.out_start[vertex + 1]]
        for out in outward:
            search.closing[links.head[out]] = out
        length = _best_ring(links, plan, search, vertex, seed >> 8)
        for out in outward:
            search.closing[links.head[out]] = _FREE
        plan.weight[vertex] += 1
        value = _insert(links, plan, search.found[:length], vertex, prices, value)
        if value > record * (1 + 1e-12):
            record, idle = value, 0
            for vertex in range(size):
                best[vertex] = plan.entering[vertex]


@inlined
def _patience(record: float, aim: float, stamina: int) -> int:
    usual = _PATIENCE if record > _HOPEFUL * aim else _PATIENCE // 10
    return max(usual, stamina if record > _POSSIBLE * aim else 0)


@inlined
def _insert(links: _RingLinks, plan: _RingPlan, ring: Ints, name: int, prices: Floats, value: float) -> float:
    """Put a ring of links in the place of the rings that it meets. Return the plan's new `value`."""
    for link in ring:
        member = links.head[link]
        while plan.ring[member] != _FREE:
            plan.ring[member], value = _FREE, value - prices[member]
            entering, plan.entering[member] = plan.entering[member], _FREE
            member = links.tail[entering]
    plan.burden[name] = 0
    for link in ring:
        member = links.head[link]
        plan.ring[member], plan.entering[member], value = name, link, value + prices[member]
        plan.burden[name] += plan.weight[member]
    return value


@inlined
def _best_ring(links: _RingLinks, plan: _RingPlan, search: _RingSearch, origin: int, seed: int) -> int:
    """Write the links of the best ring seen through `origin` into `found`, and return their number.

    It tries rings that displace none, one, then two others, the short before the long.
    """
    if search.closing[origin] != _FREE:
        search.found[0] = search.closing[origin]
        return 1
    search.member[0], length, record = origin, 0, -(1 << 60)
    for allowed in range(3):
        for size in range(2, max(links.sizes) + 1):
            score, settled = _rings_of_size(links, plan, search, size, allowed, record, seed)
            if score > record:
                length, record = size, score
            if settled or record > 0:
                return length
    return length


@inlined
def _rings_of_size(
    links: _RingLinks, plan: _RingPlan, search: _RingSearch, size: int, allowed: int, record: int, seed: int
) -> tuple[int, bool]:
    """Raise `record` by rings that displace at most `allowed`. Return it, and True if one displaces none."""
    start, member, link, untried = links.in_start, search.member, search.link, search.untried
    depth, steps = 0, _STEPS if allowed else 4 * _STEPS
    untried[0] = start[member[0] + 1] - start[member[0]]
    link[0] = start[member[0]] + seed % untried[0]
    while depth >= 0 and steps:
        if not untried[depth]:
            depth -= 1
            continue
        untried[depth], steps = untried[depth] - 1, steps - 1
        at = member[depth]
        link[depth] = link[depth] + 1 if link[depth] + 1 < start[at + 1] else start[at]
        giver = member[depth + 1] = links.tail[link[depth]]
        unclosed = depth + 2 == size and search.closing[giver] == _FREE
        if unclosed or (not allowed and plan.ring[giver] != _FREE):
            continue
        score, displaced, altruists, repeats = _appraise(links, plan, member, depth + 2)
        if repeats or displaced > allowed or altruists > 1:
            continue
        if depth + 2 < size:
            depth += 1
            untried[depth] = start[giver + 1] - start[giver]
            link[depth] = start[giver] + (seed + steps) % max(1, untried[depth])
        elif size <= links.sizes[altruists] and score > record:
            record, search.found[size - 1] = score, search.closing[giver]
            for place in range(size - 1):
                search.found[place] = link[place]
            if not displaced:
                return record, True
    return record, False


@inlined
def _appraise(links: _RingLinks, plan: _RingPlan, member: Ints, size: int) -> tuple[int, int, int, int]:
    """The weight that the first `size` members would add; and the rings, altruists and repeats among them."""
    ring = plan.ring
    score = displaced = altruists = repeats = 0
    for place in range(size):
        fresh = ring[member[place]] != _FREE
        for earlier in range(place):
            repeats += member[earlier] == member[place]
            fresh &= ring[member[earlier]] != ring[member[place]]
        score += plan.weight[member[place]] - (plan.burden[ring[member[place]]] if fresh else 0)
        displaced, altruists = displaced + fresh, altruists + links.altruist[member[place]]
    return score, displaced, altruists, repeats
