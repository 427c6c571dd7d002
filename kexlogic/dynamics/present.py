"""Who is in the exchange at one moment, and what is known of the transplants among them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from kexlogic.dynamics.history import History, Member, Offers
from kexlogic.generators import Random
from kexlogic.model import Flags, Ints, Pool


@dataclass(eq=False)
class Stay:
    """A member in the exchange, up to their `last` period. A bridge donor stays on with no recipient.

    Attributes:
        absences: the stream that says when they are `away`.
        pending: whether they are matched, and wait for surgery.
    """

    member: Member
    recipient: int
    donors: tuple[int, ...]
    last: int
    absences: Random | None = None
    away: bool = False
    pending: bool = False

    @property
    def bridge(self) -> bool:
        return self.recipient != self.member.recipient


class Present:
    """`stays` is a set that keeps its order."""

    def __init__(self, history: History) -> None:
        self.stays: dict[Stay, None] = {}
        self._history, self._offers = history, Offers.joined()
        nobody: Ints = np.zeros(0, dtype=np.int64)
        self._donors, self._recipients, self._keys = nobody, nobody, nobody
        self._failed = np.zeros(0, dtype=np.bool_)

    def available(self, stay: Stay) -> bool:
        return stay in self.stays and not stay.away

    def update(self) -> None:
        """Add the transplants of those who came since the last call, and drop those of all who left."""
        donors, recipients = numbers(self.stays)
        old = np.isin(donors, self._donors)
        offers = Offers.joined(
            self._offers.take(self._offers.among(donors, recipients) & ~self._failed),
            self._history.between(donors[~old], recipients),
            self._history.between(donors[old], np.setdiff1d(recipients, self._recipients)),
        )
        keys = offers.donor.astype(np.int64) << 32 | offers.recipient
        order = np.argsort(keys, kind="stable")
        self._offers, self._keys, self._failed = offers.take(order), keys[order], np.zeros(len(keys), bool)
        self._donors, self._recipients = donors, recipients

    def rows(self, stays: Collection[Stay]) -> Ints:
        """The transplants among them that have not failed."""
        return np.flatnonzero(self._offers.among(*numbers(stays)) & ~self._failed)

    def row(self, donor: int, recipient: int) -> int:
        return int(self._keys.searchsorted(donor << 32 | recipient))

    def pool(self, stays: Collection[Stay], rows: Ints) -> Pool:
        return self._history.pool_of(*numbers(stays), self._offers.take(rows))

    def crossmatch(self, rows: Ints) -> Flags:
        """Which pass. Those are sure from then on, and the others are gone."""
        passed = self._offers.holds[rows]
        self._offers.success[rows[passed]], self._failed[rows[~passed]] = 1, True
        return passed


def numbers(stays: Collection[Stay]) -> tuple[Ints, Ints]:
    """Their donors and their recipients, sorted."""
    donors = sorted(donor for stay in stays for donor in stay.donors)
    recipients = sorted(stay.recipient for stay in stays if stay.recipient >= 0)
    return np.array(donors, dtype=np.int64), np.array(recipients, dtype=np.int64)
