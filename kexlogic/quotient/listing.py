"""A pool's types, for people and programs to look at."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kexlogic.clearing import CompiledRules, member_of_donor
from kexlogic.model import (
    AttributeModel,
    Pool,
    Rules,
    Storable,
    Tabular,
    UnsupportedError,
    Versioned,
    inserted,
    offsets,
    spell,
)
from kexlogic.quotient.markets import market_of
from kexlogic.quotient.models import checked_model, is_exact, modelled
from kexlogic.representation import Narrator


@dataclass(frozen=True, kw_only=True)
class Type(Storable):
    """Members who can take each other's place in any plan.

    Attributes:
        members: the ids of the recipients, each of whom brings their donors, or of the altruists.
        donor_bits, recipient_bits: a member's vectors. None without a model, and for an altruist's recipient.
        gives_to: the types, by their place in `Quotient.types`, that a member can give to. The type
            itself is among them if one member can give to another.
        direct: whether a member's donor can give to that member's own recipient.
    """

    altruist: bool
    donor_bits: tuple[str, ...] | None
    recipient_bits: str | None
    direct: bool
    gives_to: tuple[int, ...] = field(repr=False)
    members: tuple[str, ...] = field(repr=False)

    @property
    def count(self) -> int:
        return len(self.members)

    def to_dict(self) -> dict[str, Any]:
        return inserted(super().to_dict(), after="altruist", count=self.count)


@dataclass(frozen=True, kw_only=True)
class Quotient(Versioned, Tabular):
    """The result of `find_types`: the quotient graph, with a vertex for each type.

    If it is not `exact`, it is the graph of a coarse model, and the pool's own transplants differ from it.
    `sentences` has one for each bit of the vectors, as `describe_bits` gives it.
    """

    FORMAT = "kexlogic-types"

    digest: str = field(repr=False)
    exact: bool
    types: tuple[Type, ...]
    sentences: tuple[str, ...] = field(default=(), repr=False)

    @property
    def members(self) -> int:
        """The number of recipients and altruists. Types shrink the pool if there are fewer of them."""
        return sum(kind.count for kind in self.types)

    def to_dict(self) -> dict[str, Any]:
        return inserted(super().to_dict(), after="exact", members=self.members)

    def to_rows(self) -> list[tuple[Any, ...]]:
        """A row for each type. The columns of bits are empty without a model."""
        header = "type altruist count direct donor_bits recipient_bits gives_to exact members"
        rows: list[tuple[Any, ...]] = [tuple(header.split())]
        for number, kind in enumerate(self.types):
            bits = " ".join(kind.donor_bits or ()) or None, kind.recipient_bits
            targets, members = " ".join(map(str, kind.gives_to)), "; ".join(kind.members)
            rows.append((number, kind.altruist, kind.count, kind.direct, *bits, targets, self.exact, members))
        return rows

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph` with a node for each type, by its place in `types`, and its attributes.

        An edge says that a member can give to another member, so a loop is not the same as `direct`.
        """
        import networkx as nx

        graph = nx.DiGraph(exact=self.exact, digest=self.digest)
        for number, kind in enumerate(self.types):
            known = {name: value for name, value in vars(kind).items() if value is not None}
            del known["gives_to"]
            graph.add_node(number, count=kind.count, **known)
        graph.add_edges_from((at, to) for at, kind in enumerate(self.types) for to in kind.gives_to)
        return graph


def find_types(pool: Pool, *, model: AttributeModel | None = None, objective: str = "weight") -> Quotient:
    """Group a pool's recipients and altruists into types.

    Members of a type agree on whom they can give to and receive from, on what `objective` reads of those
    transplants, and on their vectors in `model`, or in the attributes that the pool is given by. With a model
    that is not exact, they agree on their vectors alone.
    """
    compiled = CompiledRules.of(pool, Rules.of(objective=objective))
    model = None if model is None else checked_model(pool, model)
    exact = model is None or is_exact(pool, model)
    market = (
        market_of(compiled, model)
        if exact or not model
        else market_of(CompiledRules.of(modelled(pool, model), Rules()))
    )
    vectors = model or pool.attributes
    graph, names = market.graph, (*pool.recipients, *pool.altruists)
    members, member_start = np.argsort(market.label, kind="stable"), offsets(market.label, graph.vertices)
    owner = member_of_donor(pool)
    donors, donor_start = np.argsort(owner, kind="stable"), offsets(owner, len(names))

    def describe(vertex: int) -> Type:
        group = members[member_start[vertex] : member_start[vertex + 1]].tolist()
        arcs, altruist = slice(*graph.out_start[vertex : vertex + 2]), bool(graph.altruist[vertex])
        theirs = donors[donor_start[group[0]] : donor_start[group[0] + 1]]
        return Type(
            altruist=altruist,
            members=tuple(map(names.__getitem__, group)),
            donor_bits=tuple(sorted(set(spell(vectors.donor_bits[theirs])))) if vectors else None,
            recipient_bits=spell(vectors.recipient_bits[group[:1]])[0] if vectors and not altruist else None,
            gives_to=tuple(np.unique(graph.head[arcs][~graph.direct[arcs]]).tolist()),
            direct=bool(graph.direct[arcs].any()),
        )

    types = tuple(map(describe, range(graph.vertices)))
    sentences: tuple[str, ...] = ()
    if vectors:
        with suppress(UnsupportedError):  # too many distinct vectors for sentences, but the types stand
            sentences = tuple(sentence for _, sentence in Narrator(pool).of_bits(vectors))
    return Quotient(digest=pool.digest, exact=exact, types=types, sentences=sentences)


def count_types(pool: Pool) -> int:
    """How many types `find_types` finds, without the work of describing them."""
    return market_of(CompiledRules.of(pool, Rules.of(objective="weight"))).graph.vertices
