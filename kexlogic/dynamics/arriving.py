"""One random history, drawn as its people arrive, in memory that follows the size of the pool.

People are drawn in batches. Each batch has a random stream of its own, and so have the transplants from each
batch to each other. So they come out the same whenever they are asked for, and under every policy. A batch is
forgotten when the last of its people has left.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, product
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from kexlogic.dynamics.history import Member, Offers, chances, stays
from kexlogic.dynamics.setting import Setting
from kexlogic.generators import PeopleBatch, Random
from kexlogic.model import InputError, Ints, Pool, UnsupportedError

_SIZE = 64  # pairs in a batch of even number, and altruists in one of odd number
_ROOM = 4 * _SIZE  # a person's number is their batch's times this, plus their place in it
_MOST = 10_000  # recipients at one time, since a match run lists their transplants
_TIMING, _PEOPLE, _STAYS, _TRANSPLANTS = range(3, 7)  # `Member.random` has 1 and 2


class Arriving:
    """A `History`. Pairs are called 1, 2, ... and altruists a1, a2, ..., in the order of their arrival."""

    def __init__(self, setting: Setting, seed: int) -> None:
        self._setting, self._seed = setting, seed
        self._batches: WeakValueDictionary[int, PeopleBatch] = WeakValueDictionary()
        sample = list(islice(self._members(0), 2))
        self.pool = self.pool_of(np.arange(len(sample)), np.arange(len(sample)), Offers.joined())
        if setting.success == "cpra" and "cpra" not in self.pool.recipient_fields:
            raise InputError(
                f"success by cpra needs each recipient's cpra, and {setting.kind} pools have none"
            )

    def arrivals(self) -> Iterator[list[Member]]:
        setting, timing = self._setting, self._random(_TIMING)
        queues = (self._members(0), 1), (self._members(1), setting.altruist_share)
        for period in count(1):
            members: list[Member] = []
            for queue, share in queues:
                new = timing.poisson(share * setting.arrivals) + round(share * setting.initial) * (
                    period == 1
                )
                _check_size(new)
                members += (replace(each, departure=period + each.departure) for each in islice(queue, new))
            yield members

    def between(self, donors: Ints, recipients: Ints) -> Offers:
        _check_size(len(recipients))
        return Offers.joined(
            *(self._block(*giving, *taking) for giving, taking in product(_split(donors), _split(recipients)))
        )

    def pool_of(self, donors: Ints, recipients: Ints, offers: Offers) -> Pool:
        givers, takers = (
            [(self._batch(number // _ROOM), number // _ROOM, number % _ROOM) for number in numbers.tolist()]
            for numbers in (donors, recipients)
        )
        place = {number: at for at, number in enumerate(recipients.tolist())}
        return Pool.from_arrays(
            [_donor_id(*each) for each in givers],
            [_id(number, at) for _, number, at in takers],
            [place.get(number * _ROOM + batch.partner[at], -1) for batch, number, at in givers],
            np.column_stack([donors.searchsorted(offers.donor), recipients.searchsorted(offers.recipient)]),
            weight=offers.weight,
            success=offers.success,
            donor_fields=_gathered([(batch.donor_fields, at) for batch, _, at in givers]),
            recipient_fields=_gathered([(batch.recipient_fields, at) for batch, _, at in takers]),
        )

    def _random(self, *key: int) -> Random:
        return np.random.default_rng([self._seed, *key])

    def _batch(self, number: int) -> PeopleBatch:
        if (batch := self._batches.get(number)) is None:
            setting, altruists = self._setting, number % 2 * _SIZE
            among = setting.initial + round(setting.arrivals * setting.periods)
            batch = self._batches[number] = PeopleBatch.drawn(
                setting.kind, among, _SIZE - altruists, altruists, self._random(_PEOPLE, number)
            )
        return batch

    def _members(self, altruists: int) -> Iterator[Member]:
        """All pairs, or all altruists, as if they came in period 0."""
        setting = self._setting
        expiry = (
            setting.altruist_expiry if altruists and setting.altruist_expiry is not None else setting.expiry
        )
        for number in count(altruists, 2):
            batch, (staying, bridging, choosing) = self._batch(number), self._random(_STAYS, number).spawn(3)
            stay, patience = stays(expiry, _SIZE, staying), stays(setting.renege, _SIZE, bridging)
            fields = batch.donor_fields if altruists else batch.recipient_fields
            for at, leaning in enumerate(choosing.random((_SIZE, 2)).tolist()):
                donors = [at] if altruists else np.flatnonzero(batch.partner == at).tolist()
                known = {name: fields[name][at] if name in fields else None for name in ("blood", "cpra")}
                yield Member(
                    -1 if altruists else number * _ROOM + at,
                    tuple(number * _ROOM + donor for donor in donors),
                    {"id": _id(number, at), **known},
                    int(stay[at]),
                    int(patience[at]),
                    tuple(leaning),
                    batch,
                )

    def _block(self, giving: int, donors: Ints, taking: int, recipients: Ints) -> Offers:
        """From some places of one batch to some of another. The whole block is drawn, whoever is left."""
        givers, takers, random = (
            self._batch(giving),
            self._batch(taking),
            self._random(_TRANSPLANTS, giving, taking),
        )
        donor, recipient = np.nonzero(givers.gives_to(takers, random))
        luck = random.random(len(donor))
        success = chances(self._setting, recipient, takers.recipient_fields.get("cpra"), random)
        block = Offers(
            giving * _ROOM + donor, taking * _ROOM + recipient, np.ones(len(donor)), success, luck < success
        )
        wanted = np.zeros((2, _ROOM), dtype=np.bool_)
        wanted[0, donors] = wanted[1, recipients] = True
        return block.take(wanted[0, donor] & wanted[1, recipient])


def _check_size(people: int) -> None:
    if people > _MOST:
        raise UnsupportedError(
            f"over {_MOST:,} people would wait at one time; lower the arrivals or raise the expiry"
        )


def _split(numbers: Ints) -> list[tuple[int, Ints]]:
    """Each batch, with the places in it."""
    batch, place = np.divmod(numbers, _ROOM)
    return [(number, place[batch == number]) for number in np.unique(batch).tolist()]


def _id(number: int, at: int) -> str:
    return f"{'a' * (number % 2)}{number // 2 * _SIZE + at + 1}"


def _donor_id(batch: PeopleBatch, number: int, at: int) -> str:
    """As a generator has it: pair 7's donors are 7, 7b, 7c and so on."""
    if at < _SIZE:
        return _id(number, at)
    own = int(batch.partner[at])
    return _id(number, own) + chr(ord("a") + int((batch.partner[:at] == own).sum()))


def _gathered(people: list[tuple[dict[str, list[Any]], int]]) -> dict[str, list[Any]]:
    return {name: [fields[name][at] for fields, at in people] for name in (people[0][0] if people else ())}
