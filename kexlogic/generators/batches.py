"""People drawn a few at a time, for a history too long to be one pool."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kexlogic.generators.generating import KINDS, Recipe, _people
from kexlogic.generators.kinds import Fields, Kind
from kexlogic.generators.people import Random, Traits
from kexlogic.model import Flags, Ints


@dataclass(frozen=True, eq=False)
class PeopleBatch:
    """Some pairs, or some altruists. Among the donors, each recipient's first comes before all others."""

    kind: Kind
    donors: Traits
    recipients: Traits
    partner: Ints
    donor_fields: Fields
    recipient_fields: Fields

    @classmethod
    def drawn(cls, name: str, among: int, pairs: int, altruists: int, random: Random) -> PeopleBatch:
        """A part, with ages, of a pool of the kind `name` that has `among` pairs in all."""
        recipe, whole = Recipe(kind=name, pairs=pairs, altruists=altruists), Recipe(kind=name, pairs=0)
        object.__setattr__(whole, "pairs", among)  # past the check of its size, since it is never drawn
        kind = KINDS[name](whole)
        donors, recipients, partner = _people(recipe, kind, random)
        kind.settle(donors, recipients, partner)
        fields = (
            kind.fields(people) | {"age": random.integers(18, 71, count).tolist()}
            for people, count in ((donors, len(partner)), (recipients, pairs))
        )
        return cls(kind, donors, recipients, partner, *fields)

    def gives_to(self, other: PeopleBatch, random: Random) -> Flags:
        """Whether each of these donors can give to each recipient of `other`."""
        possible = self.kind.matrix(self.donors, other.recipients, random)
        if other is self:
            possible[np.arange(len(self.partner)), self.partner] = False
        return possible
