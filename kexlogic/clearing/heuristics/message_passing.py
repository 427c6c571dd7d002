"""The kernels of `belief_propagation`: sum-product messages between members and what may use them.

A plan weighs the product of the weights of its parts. A message is the odds that a part is used, if the
member who hears it were not there. An arc is one variable, whose states are its steps: as separate variables
they would make short loops, which the method is blind to.
"""

from typing import NamedTuple

import numpy as np

from kexlogic.model import Floats, Ints
from kexlogic.search import inlined, kernel, stopped

_HUGE, _TINY = 1e12, 1e-60
_PRECISION = 1e-14  # what is left of a sum when nearly all of it is taken away
_HOPELESS = 1e-9
_HASTE = 0.07  # how fast the push grows, so that even ties are broken in the end
_DECIDED = 0.1  # the sum of all doubts


class ListedFactors(NamedTuple):
    """Exchange e holds `member[start[e] : start[e + 1]]`, and sends each a `message`."""

    start: Ints
    member: Ints
    weight: Floats
    belief: Floats
    message: Floats


class ArcFactors(NamedTuple):
    """Arc a has the steps from `start[a]` to `start[a + 1]`. Each sends a message to either slot."""

    start: Ints
    tail: Ints
    head: Ints
    source: Ints
    target: Ints
    weight: Floats
    belief: Floats
    forward: Floats
    backward: Floats


class MemberFactors(NamedTuple):
    """A member's `total` is the sum of `idle`, listed messages, and each slot's `entering * leaving`."""

    idle: Floats
    opening: Floats  # the part of `entering` that no step sends
    closing: Floats  # and of `leaving`
    total: Floats
    entering: Floats
    leaving: Floats


@kernel
def propagate(
    listed: ListedFactors,
    arcs: ArcFactors,
    members: MemberFactors,
    alive: tuple[Ints, Ints],
    rounds: int,
    push: float,
    flag: Ints,
) -> None:
    """Pass messages for some `rounds`, or until each belief is near 0 or 1.

    Each round multiplies a weight by `1 + push * belief`, and with a `push` the hopeless drop out of the
    exchanges and arcs that are `alive`, which are then left in disorder.
    """
    walks, links = len(alive[0]), len(alive[1])
    rest, first_push = np.empty(len(members.idle)), push
    for _ in range(rounds):
        _sum_messages(listed, arcs, members, alive[0][:walks], alive[1][:links])
        doubt, kept = 0.0, 0
        for link in alive[1][:links]:
            likely = _update_arc(arcs, members, link, push)
            doubt += min(likely, 1 - likely)
            alive[1][kept] = link
            kept += not push or likely > _HOPELESS
        links, kept = kept, 0
        for walk in alive[0][:walks]:
            likely = _update_listed(listed, members, walk, push, rest)
            doubt += min(likely, 1 - likely)
            alive[0][kept] = walk
            kept += not push or likely > _HOPELESS
        walks = kept
        if stopped(flag) or (push and doubt < _DECIDED):
            return
        push *= 1 + _HASTE * first_push


@inlined
def _sum_messages(
    listed: ListedFactors, arcs: ArcFactors, members: MemberFactors, walks: Ints, links: Ints
) -> None:
    """Take the members' sums afresh, since the updates leave rounding errors in them."""
    idle, opening, closing, total, entering, leaving = members
    for slot in range(len(entering)):
        entering[slot], leaving[slot] = opening[slot], closing[slot]
    for link in links:
        for step in range(arcs.start[link], arcs.start[link + 1]):
            entering[arcs.target[step]] += arcs.forward[step]
            leaving[arcs.source[step]] += arcs.backward[step]
    width = len(entering) // len(total)
    for vertex in range(len(total)):
        states = idle[vertex]
        for slot in range(vertex * width, (vertex + 1) * width):
            states += entering[slot] * leaving[slot]
        total[vertex] = states
    for walk in walks:
        for entry in range(listed.start[walk], listed.start[walk + 1]):
            total[listed.member[entry]] += listed.message[entry]


@inlined
def _update_arc(arcs: ArcFactors, members: MemberFactors, link: int, push: float) -> float:
    """Renew an arc's messages, damped by a geometric mean, and return the belief that it is used."""
    start, tail, head, source, target, weight, belief, forward, backward = arcs
    idle, _, closing, total, entering, leaving = members
    giver, taker, first, end = tail[link], head[link], start[link], start[link + 1]
    giving, taking = total[giver], total[taker]
    for step in range(first, end):
        giving -= entering[source[step]] * backward[step]
        taking -= leaving[target[step]] * forward[step]
    giving = max(giving, idle[giver], _PRECISION * total[giver])
    taking = max(taking, idle[taker], _PRECISION * total[taker])
    over_giving, over_taking, odds = 1 / giving, 1 / taking, 0.0
    for step in range(first, end):
        left, entered = source[step], target[step]
        before, after = entering[left] * over_giving, leaving[entered] * over_taking
        belief[step] = weight[step] * before * after
        odds += belief[step]
        ahead = np.sqrt((forward[step] + _TINY) * min(weight[step] * before, _HUGE))
        back = np.sqrt((backward[step] + _TINY) * min(weight[step] * after, _HUGE))
        entering[entered] = max(entering[entered] - forward[step], 0.0) + ahead
        leaving[left] = max(leaving[left] - backward[step], closing[left]) + back
        forward[step], backward[step] = ahead, back
        giving += entering[left] * back
        taking += leaving[entered] * ahead
    total[giver], total[taker], unused = giving, taking, 1 / (1 + odds)
    for step in range(first, end):
        belief[step] *= unused
        weight[step] = min(weight[step] * (1 + push * belief[step]), _HUGE)
    return float(odds * unused)


@inlined
def _update_listed(
    listed: ListedFactors, members: MemberFactors, walk: int, push: float, rest: Floats
) -> float:
    """As `_update_arc`, for an exchange."""
    start, member, weight, belief, message = listed
    first, size, odds, total = start[walk], start[walk + 1] - start[walk], weight[walk], members.total
    for place in range(size):
        vertex = member[first + place]
        others = total[vertex] - message[first + place]
        rest[place] = max(others, members.idle[vertex], _PRECISION * total[vertex])
        odds = min(odds / rest[place], 1e200)
    for place in range(size):
        entry = first + place
        message[entry] = np.sqrt((message[entry] + _TINY) * min(odds * rest[place], _HUGE))
        total[member[entry]] = rest[place] + message[entry]
    belief[walk] = odds / (1 + odds)
    weight[walk] = min(weight[walk] * (1 + push * belief[walk]), _HUGE)
    return float(belief[walk])
