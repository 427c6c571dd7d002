"""Easy and hard recipients, with no blood groups (Ashlagi, Jaillet and Manshadi, 2013).

The chances are those of KidneyExchange.jl's benchmark: 1/2 for half of n recipients, and 1/n for the others.
"""

from dataclasses import dataclass

import numpy as np

from kexlogic.generators.kinds import Kind
from kexlogic.generators.people import Random, Traits
from kexlogic.model import Flags


@dataclass(frozen=True)
class Heterogeneous(Kind):
    pairs: int

    def donors(self, count: int, random: Random) -> Traits:
        return {"alike": np.ones(count, dtype=np.bool_)}  # a trait only so that they can be counted

    def recipients(self, count: int, random: Random) -> Traits:
        # By turns, so that half are easy however many of the first are kept.
        easy = (np.arange(count) + random.integers(2)) % 2 == 0
        return {"cpra": np.where(easy, 0.5, 1 - 1 / max(1, self.pairs))}

    def fit(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        # Pairs are incompatible by definition. Testing them would turn away half of the easy ones.
        return np.zeros(len(recipients["cpra"]), dtype=np.bool_)

    def matrix(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        return random.random((len(donors["alike"]), len(recipients["cpra"]))) >= recipients["cpra"]
