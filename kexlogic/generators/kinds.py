"""The kinds of pool that can be drawn. Each says how to draw people, and who can give to whom."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from kexlogic.generators.people import Random, Traits, blood_allows, drawn
from kexlogic.model import GROUPS, Flags, Floats, Ints, compatible

Fields = dict[str, list[Any]]
People = tuple[Traits, Traits, Ints]  # donors, recipients, and each donor's recipient or -1

_US_BLOOD = (0.4814, 0.3373, 0.1428, 0.0385)
_WIFE = 0.409 * 0.4897  # a female recipient whose donor is her husband
_PLANTED_DENSITY = 0.3


class Kind(ABC):
    @abstractmethod
    def donors(self, count: int, random: Random) -> Traits: ...

    @abstractmethod
    def recipients(self, count: int, random: Random) -> Traits: ...

    @abstractmethod
    def fit(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        """For each donor, whether they can give to the recipient in the same place."""

    @abstractmethod
    def matrix(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        """Whether each donor can give to each recipient."""

    def people(self, pairs: int, altruists: int, random: Random) -> People | None:
        """Everyone, if this kind draws recipients together with their donors.

        The pairs' first donors come first, then altruists, then further donors.
        """
        return None

    def further_ids(self, partner: Ints) -> list[str]:
        """The ids of the donors who come after their recipient's first."""
        return [f"{own + 1}b" for own in partner]

    def settle(self, donors: Traits, recipients: Traits, partner: Ints) -> None:  # noqa: B027
        """Change those traits of the donors that depend on whom they came with."""

    def fields(self, people: Traits) -> Fields:
        known = {"blood": np.take(GROUPS, people["blood"]).tolist()} if "blood" in people else {}
        return known | ({"cpra": people["cpra"].round(6).tolist()} if "cpra" in people else {})


@dataclass(frozen=True)
class Crossmatched(Kind):
    """Blood groups, and a crossmatch that fails at random with the recipient's cPRA, as in Saidman's model.

    The parameters are those of John Dickerson's generators.
    """

    donor_blood: tuple[float, ...]
    recipient_blood: tuple[float, ...]
    sensitised: tuple[float, ...]  # the shares of low, medium and high
    cpra: tuple[float, ...]

    def donors(self, count: int, random: Random) -> Traits:
        return {"blood": drawn(self.donor_blood, count, random).astype(np.int8)}

    def recipients(self, count: int, random: Random) -> Traits:
        cpra = np.take(self.cpra, drawn(self.sensitised, count, random))
        cpra = np.where(random.random(count) < _WIFE, 1 - 0.75 * (1 - cpra), cpra)
        return {"blood": drawn(self.recipient_blood, count, random).astype(np.int8), "cpra": cpra}

    def fit(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        allowed = blood_allows(donors["blood"], recipients["blood"])
        return allowed & (
            random.random(allowed.shape, dtype=np.float32) >= recipients["cpra"].astype(np.float32)
        )

    def matrix(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        return self.fit({name: values[:, None] for name, values in donors.items()}, recipients, random)


SAIDMAN = Crossmatched(_US_BLOOD, _US_BLOOD, (0.7019, 0.2, 0.0981), (0.05, 0.45, 0.9))
SPARSE = Crossmatched(
    (0.345, 0.459, 0.197, 0), (0.651, 0.2, 0.124, 0.025), (0.216, 0.16, 0.624), (0.5, 0.8, 0.98)
)


@dataclass(frozen=True)
class ByBits(Kind):
    bits: int
    threshold: int = 0

    def fit(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        return (donors["bits"] & recipients["bits"]).sum(axis=1) <= self.threshold

    def matrix(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        return compatible(donors["bits"], recipients["bits"], self.threshold)


class Planted(ByBits):
    """Random vectors, with as many ones as make about 30% of all transplants possible."""

    def donors(self, count: int, random: Random) -> Traits:
        from scipy.special import bdtri

        shared = bdtri(self.threshold, self.bits, _PLANTED_DENSITY)  # the chance that both have a bit
        return {"bits": random.random((count, self.bits)) < np.sqrt(shared)}

    recipients = donors


class Antigens(ByBits):
    """The blood antigens A and B, and made-up tissue antigens whose frequencies fall from 40% to 2%.

    A recipient rejects antigens in random order until they reach one of Saidman's three levels of cPRA.
    """

    @property
    def frequencies(self) -> Floats:
        return np.geomspace(0.4, 0.02, self.bits)

    @property
    def names(self) -> list[str]:
        return [f"H{number:0{len(str(self.bits))}}" for number in range(1, self.bits + 1)]

    def donors(self, count: int, random: Random) -> Traits:
        blood, carried = drawn(_US_BLOOD, count, random), random.random((count, self.bits)) < self.frequencies
        return {
            "blood": blood,
            "bits": np.column_stack([blood & 1 > 0, blood & 2 > 0, carried]),
            "hla": carried,
        }

    def recipients(self, count: int, random: Random) -> Traits:
        blood = drawn(_US_BLOOD, count, random)
        aim = np.take(SAIDMAN.cpra, drawn(SAIDMAN.sensitised, count, random))
        order = random.random((count, self.bits)).argsort(axis=1)
        reached = 1 - np.cumprod(1 - self.frequencies[order], axis=1)
        rejected = np.take_along_axis(reached <= aim[:, None], order.argsort(axis=1), axis=1)
        return {
            "blood": blood,
            "cpra": 1 - np.prod(1 - self.frequencies * rejected, axis=1),
            "bits": np.column_stack([blood & 1 == 0, blood & 2 == 0, rejected]),
            "unacceptable": rejected,
        }

    def fields(self, people: Traits) -> Fields:
        key, names = "hla" if "hla" in people else "unacceptable", np.array(self.names)
        return super().fields(people) | {key: [" ".join(names[row]) for row in people[key]]}
