"""One run of reinforced belief propagation, from weights to a plan. Every count must be 1."""

from dataclasses import dataclass

import numpy as np

from kexlogic.clearing.bounds.candidates import Candidates
from kexlogic.clearing.bounds.rounding import round_columns
from kexlogic.clearing.core.graph import Graph
from kexlogic.clearing.core.walks import Packing, Walks
from kexlogic.clearing.heuristics.message_passing import ArcFactors, ListedFactors, MemberFactors, propagate
from kexlogic.model import Floats, Ints, offsets
from kexlogic.search import Run

_FIRST_MESSAGE, _LEAST_IDLE = 1e-3, 1e-6
_SPAN = 32.0  # the rounds with a push, times the first push
_RECOVERY = 15  # rounds after thinning
_LIKELY = 0.05  # a belief, from which a step may be part of a chain


@dataclass(frozen=True)
class Reinforcement:
    """A plan weighs `exp(sharpness * value)`. After `settling` rounds, each gives a `push` to the likely.

    Before that, those with a belief under `thinning` are thinned out by lot, which breaks ties.
    """

    sharpness: float
    settling: int
    push: float
    thinning: float = 0.0


def decimate(
    graph: Graph,
    among: Candidates,
    prices: Floats,
    bias: Floats,
    settings: Reinforcement,
    random: np.random.Generator,
    run: Run,
) -> Packing:
    """Each arc's `bias` is added to the log of its weight."""
    listed, arcs, members = factors(graph, among, prices, bias, settings.sharpness)
    walks: Ints = random.permutation(len(among.walks))
    links: Ints = np.argsort(random.permutation(graph.vertices)[arcs.tail], kind="stable")
    propagate(listed, arcs, members, (walks, links), settings.settling, 0.0, run.flag)
    if settings.thinning:
        steps = np.add.reduceat(arcs.belief, arcs.start[:-1]) if len(links) else arcs.belief
        walks = _thinned(walks, listed.belief / settings.thinning, listed.weight, None, random)
        links = _thinned(links, steps / settings.thinning, arcs.weight, np.diff(arcs.start), random)
        propagate(listed, arcs, members, (walks, links), _RECOVERY, 0.0, run.flag)
    rounds = int(_SPAN / settings.push)
    propagate(listed, arcs, members, (walks, links), rounds, settings.push, run.flag)
    run.check()
    chains, beliefs = _likely_chains(graph, among, arcs.belief)
    return round_columns(graph, Walks.joined([among.walks, chains]), np.append(listed.belief, beliefs))


def factors(
    graph: Graph, among: Candidates, prices: Floats, bias: Floats, sharpness: float
) -> tuple[ListedFactors, ArcFactors, MemberFactors]:
    """The factor graph before any message. Weights are taken against the prices, to keep them near 1."""

    def weigh(gain: Floats, bias: Floats | float = 0.0) -> Floats:
        return np.exp(sharpness * np.minimum(gain, 0) + bias)

    weight, message = weigh(among.gain, among.walks.total(bias)), np.full(len(among.member), _FIRST_MESSAGE)
    listed = ListedFactors(among.start, among.member, weight, np.zeros(len(weight)), message)
    used, link = np.unique(among.arc, return_inverse=True)
    ends = graph.tail[used].astype(np.int64), graph.head[used].astype(np.int64), among.source, among.target
    weight, messages = weigh(among.step_gain, bias[among.arc]), np.full((2, len(link)), _FIRST_MESSAGE)
    arcs = ArcFactors(offsets(link, len(used)), *ends, weight, np.zeros(len(link)), *messages)
    own = weigh(-prices[: graph.vertices]) + _LEAST_IDLE, weigh(among.opening), weigh(among.closing)
    return listed, arcs, MemberFactors(*own, *(np.empty(len(each)) for each in own))


def _thinned(
    alive: Ints, chance: Floats, weight: Floats, sizes: Ints | None, random: np.random.Generator
) -> Ints:
    """Keep each with its `chance`, and raise its weight to stand for those that go."""
    chance = np.minimum(chance, 1)
    kept = random.random(len(chance)) < chance
    weight *= np.repeat(kept / np.where(kept, chance, 1), 1 if sizes is None else sizes)
    return alive[kept[alive]]


def _likely_chains(graph: Graph, among: Candidates, belief: Floats) -> tuple[Walks, Floats]:
    """From each altruist, the chain of the likeliest steps; and the least belief along it."""
    steps = np.flatnonzero(belief > _LIKELY)
    steps = steps[np.argsort(belief[steps], kind="stable")]
    ways = zip(among.arc[steps].tolist(), among.target[steps].tolist(), belief[steps].tolist(), strict=True)
    way_on = dict(zip(among.source[steps].tolist(), ways, strict=True))
    chains, beliefs = [], []
    for slot in (np.flatnonzero(graph.altruist) * among.width).tolist():
        arc_to: dict[int, int] = {}
        least = 1.0
        while slot in way_on and way_on[slot][1] // among.width not in arc_to:
            arc, slot, likely = way_on[slot]
            arc_to[slot // among.width], least = arc, min(least, likely)
        if arc_to:
            chains.append(list(arc_to.values()))
            beliefs.append(least)
    return Walks.of(chains), np.array(beliefs)
