"""From a pool to its graph, and from walks in that graph back to named donors and recipients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kexlogic.clearing.graph import Graph, best_arcs
from kexlogic.model.arrays import Flags, Floats, Ints
from kexlogic.model.plan import Exchange, Transplant
from kexlogic.model.pool import Pool


def member_of_donor(pool: Pool) -> Ints:
    """Members are numbered with the recipients first, in the pool's order, and then the altruists."""
    altruist = pool.partner < 0
    return np.where(altruist, len(pool.recipients) + np.cumsum(altruist) - 1, pool.partner).astype(np.int32)


@dataclass(frozen=True)
class PoolGraph:
    """A vertex for each member. Each arc stands for the best `transplant` between two members."""

    graph: Graph
    transplant: Ints

    @classmethod
    def of(cls, pool: Pool, values: Floats) -> PoolGraph:
        """`values` has an entry for each of the pool's transplants, and settles which donor gives."""
        possible = pool.transplants
        usable = np.flatnonzero(~possible.suppressant)
        tail, head = member_of_donor(pool)[possible.donor[usable]], possible.recipient[usable]
        altruist = np.arange(len(pool.recipients) + len(pool.altruists)) >= len(pool.recipients)
        graph, kept = best_arcs(
            np.ones(len(altruist), np.int64), altruist, tail, head, tail == head, values[usable]
        )
        return cls(graph, usable[kept])


def named(pool: Pool, lengths: Ints, chains: Flags, donors: Ints, recipients: Ints) -> tuple[Exchange, ...]:
    """Exchange i takes the next `lengths[i]` donors and recipients. Cycles come first, then chains."""
    steps = [
        Transplant(pool.donors[donor], pool.recipients[recipient])
        for donor, recipient in zip(donors.tolist(), recipients.tolist(), strict=True)
    ]
    starts = np.cumsum(lengths) - lengths
    lowest = np.minimum.reduceat(donors, starts) if len(starts) else starts
    # A cycle begins at its first donor in the pool's order.
    turns = np.where(chains, starts, np.flatnonzero(donors == np.repeat(lowest, lengths)))
    order = np.lexsort((donors[turns], chains))
    spans = zip(
        *(column[order].tolist() for column in (chains, starts, turns, starts + lengths)), strict=True
    )
    return tuple(
        Exchange("chain" if chain else "cycle", (*steps[turn:end], *steps[start:turn]))
        for chain, start, turn, end in spans
    )
