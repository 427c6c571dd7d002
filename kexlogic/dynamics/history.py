"""What a simulation needs of a history: who comes, and who can give to whom.

Donors and recipients have numbers that last through the history. Nothing here depends on the policy.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from kexlogic.dynamics.setting import Setting
from kexlogic.generators import Random, bimodal
from kexlogic.model import Flags, Floats, Ints, Pool, Transplants

NEVER = 1 << 40


@dataclass(frozen=True, eq=False)
class Member:
    """A recipient with their donors, or an altruist, whose `recipient` is -1.

    Attributes:
        about: the `id`, `blood` and `cpra` of the recipient or the altruist, each None if unknown.
        departure: their last period, unless they are matched.
        patience: for how many periods the recipient's donor would stay on as a bridge donor.
        leaning: two numbers from 0 to 1, which choose among competing exchanges.
        batch: whatever the history must keep for as long as they are there.
    """

    recipient: int
    donors: tuple[int, ...]
    about: Mapping[str, Any]
    departure: int
    patience: int
    leaning: tuple[float, ...]
    batch: object = None

    def random(self, seed: int, *purpose: int) -> Random:
        """A stream of their own, so that what one policy asks of it changes nothing for anyone else."""
        who = (1, self.recipient) if self.recipient >= 0 else (2, self.donors[0])
        return np.random.default_rng([seed, *who, *purpose])


@dataclass(frozen=True, eq=False)
class Offers:
    """Possible transplants, with whether each `holds`: would pass its crossmatch."""

    donor: Ints
    recipient: Ints
    weight: Floats
    success: Floats
    holds: Flags

    @classmethod
    def joined(cls, *parts: Offers) -> Offers:
        none = cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0), np.zeros(0), np.zeros(0, bool))
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in (none, *parts)), strict=True)))

    def take(self, rows: Ints | Flags) -> Offers:
        return Offers(*(column[rows] for column in vars(self).values()))

    def among(self, donors: Ints, recipients: Ints) -> Flags:
        return np.isin(self.donor, donors) & np.isin(self.recipient, recipients)

    def transplants(self) -> Transplants:
        plain = np.broadcast_to(False, len(self.donor))
        return Transplants(self.donor, self.recipient, self.weight, self.success, plain)


class History(Protocol):
    """Arrays of people's numbers are sorted."""

    @property
    def pool(self) -> Pool:
        """Everyone, or else a sample that has the same fields."""

    def arrivals(self) -> Iterator[list[Member]]:
        """The newcomers of each period in turn."""

    def between(self, donors: Ints, recipients: Ints) -> Offers:
        """Among people who have come, and whose `Member` is still held."""

    def pool_of(self, donors: Ints, recipients: Ints, offers: Offers) -> Pool:
        """The pool of these people, in this order. A donor without their recipient is an altruist."""


def stays(chance: float, count: int, random: Random) -> Ints:
    """How many times each of `count` people escapes an event of that chance."""
    return np.minimum(random.geometric(chance, count) - 1, NEVER) if chance else np.full(count, NEVER)


def chances(setting: Setting, recipient: Ints, cpra: Any, random: Random) -> Floats:
    """The probabilities of success that the setting gives to transplants to these recipients."""
    if setting.success == "bimodal":
        return bimodal(len(recipient), random)
    if setting.success == "cpra":
        return (1 - np.array(cpra, dtype=np.float64)).round(6)[recipient]
    return np.broadcast_to(1.0 if setting.success is None else float(setting.success), len(recipient))
