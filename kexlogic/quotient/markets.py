"""A pool as the packing engine sees it: a graph of members or of their types, and the way back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kexlogic.clearing.graph import Graph
from kexlogic.clearing.members import PoolGraph, named
from kexlogic.clearing.objectives import objective_values
from kexlogic.clearing.walks import Packing
from kexlogic.model.arrays import Floats, Ints
from kexlogic.model.attributes import AttributeModel
from kexlogic.model.plan import Exchange
from kexlogic.model.pool import Pool
from kexlogic.quotient.by_model import ModelTypes, attribute_graph, compatible_donors, model_classes
from kexlogic.quotient.contraction import Gifts, contract, expand
from kexlogic.quotient.models import modelled
from kexlogic.quotient.twins import twin_classes


@dataclass(frozen=True)
class Market:
    """`label` gives each member's vertex in `graph`, and `donors` says who makes each gift."""

    pool: Pool
    label: Ints
    graph: Graph
    weight: Floats
    donors: Callable[[Gifts], Ints]

    def exchanges(self, packing: Packing) -> tuple[Exchange, ...]:
        gifts = expand(self.graph, self.label, packing)
        return named(self.pool, gifts.lengths, gifts.chains, self.donors(gifts), gifts.receiver)


def market_of(
    pool: Pool, objective: str, model: AttributeModel | None = None, *, share: float = 1.0
) -> Market:
    """The pool by types, if they number at most `share` of its members, and otherwise by members.

    Types are the graph's twins, split further by the vectors of `model`, whose rows are in the pool's
    order. Unless `share` is 0, a pool given by attributes goes by them, and its transplants are not listed.
    """
    colour = model_classes(pool, model) if model else None
    if pool.attributes and share:
        label, graph = attribute_graph(pool, colour)
        return Market(pool, label, graph, np.ones(graph.arcs), lambda gifts: compatible_donors(pool, gifts))

    values = objective_values(pool, objective)
    members = PoolGraph.of(pool, values)
    graph, weight = members.graph, values[members.transplant]

    def donors(gifts: Gifts) -> Ints:
        return pool.transplants.donor[members.transplant[members.graph.between(gifts.giver, gifts.receiver)]]

    label = twin_classes(graph, weight, colour) if share else np.arange(graph.vertices)
    if label.max(initial=-1) + 1 > min(share * graph.vertices, graph.vertices - 1):
        return Market(pool, np.arange(graph.vertices), graph, weight, donors)
    quotient, arcs = contract(graph, label)
    return Market(pool, label, quotient, weight[arcs], donors)


def coarse_market(pool: Pool, objective: str, model: AttributeModel) -> tuple[Market, ModelTypes]:
    """The real market, and the types that a model that is not exact gives to its vertices."""
    market = market_of(pool, objective, model)
    label, graph = attribute_graph(modelled(pool, model), None)
    of_vertex = np.zeros(market.graph.vertices, dtype=np.int64)
    of_vertex[market.label] = label
    return market, ModelTypes(graph, of_vertex)
