"""One random history, drawn whole beforehand. Its memory grows with the square of all who ever come."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from kexlogic.clearing import member_of_donor
from kexlogic.dynamics.history import NEVER, Member, Offers, chances, stays
from kexlogic.dynamics.setting import Setting
from kexlogic.generators import Random, generate
from kexlogic.model import (
    Flags,
    Floats,
    InputError,
    Ints,
    Pool,
    UnsupportedError,
    field,
    needed,
    part_of,
    whole_number,
)

_MOST_PAIRS = 40_000  # beyond these not even a roster's transplants can be listed


@dataclass(frozen=True, eq=False)
class Scenario:
    """A `History` of everyone in `pool`. Members are the recipients, and then the altruists.

    Attributes:
        member: each donor's.
        arrival, departure, patience, leaning: each member's.
        holds: whether each transplant would go ahead.
    """

    pool: Pool
    member: Ints
    arrival: Ints
    departure: Ints
    patience: Ints
    leaning: Floats
    holds: Flags

    @classmethod
    def drawn(cls, pool: Pool | None, setting: Setting, seed: int) -> Scenario:
        """Raises UnsupportedError if it is too large."""
        timing, staying, failing, bridging, choosing = np.random.default_rng(seed).spawn(5)
        if pool is None:
            pool, arrival = _generated(setting, seed, timing)
        elif isinstance(pool, Pool):
            arrival = _stated(pool, "arrival", _spread(pool, setting, timing))
        else:
            raise InputError(f"a simulation takes a Pool or None, not a {type(pool).__name__}")
        arcs = pool.transplants
        if setting.success is not None:
            cpra = needed(pool, "recipient", "cpra", "success by cpra") if setting.success == "cpra" else ()
            arcs = replace(arcs, success=chances(setting, arcs.recipient, cpra, failing))
            pool = part_of(pool, arcs)
        stay = stays(setting.expiry, len(arrival), staying)
        if setting.altruist_expiry is not None:
            stay[len(pool.recipients) :] = stays(setting.altruist_expiry, len(pool.altruists), staying)
        departure = _stated(pool, "departure", arrival + stay)
        for member in np.flatnonzero(departure < arrival)[:1]:
            raise InputError(f"{(*pool.recipients, *pool.altruists)[member]!r} would depart before arriving")
        patience = stays(setting.renege, len(arrival), bridging)
        holds = failing.random(len(arcs), dtype=np.float32) < arcs.success
        return cls(
            pool,
            member_of_donor(pool),
            arrival,
            departure,
            patience,
            choosing.random((2, len(arrival))),
            holds,
        )

    def arrivals(self) -> Iterator[list[Member]]:
        pool, size = self.pool, len(self.pool.recipients)
        donors: list[list[int]] = [[] for _ in self.arrival]
        for donor, member in enumerate(self.member.tolist()):
            donors[member].append(donor)
        blood, cpra = (field(pool, "recipient", name) for name in ("blood", "cpra"))
        gives = field(pool, "donor", "blood")

        def member_at(at: int) -> Member:
            about = (
                (pool.recipients[at], blood[at], cpra[at])
                if at < size
                else (pool.donors[donors[at][0]], gives[donors[at][0]], None)
            )
            return Member(
                at if at < size else -1,
                tuple(donors[at]),
                dict(zip(("id", "blood", "cpra"), about, strict=True)),
                int(self.departure[at]),
                int(self.patience[at]),
                tuple(self.leaning[:, at].tolist()),
            )

        for period in count(1):
            yield list(map(member_at, np.flatnonzero(self.arrival == period).tolist()))

    def between(self, donors: Ints, recipients: Ints) -> Offers:
        """With no pass over the transplants of the whole history. Half-compatible ones are left out."""
        arcs, donors = self.pool.transplants, donors if len(recipients) else donors[:0]
        first = arcs.donor.searchsorted(donors.astype(arcs.donor.dtype))
        counts = arcs.donor.searchsorted(donors.astype(arcs.donor.dtype), "right") - first
        rows = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        rows = rows[np.isin(arcs.recipient[rows], recipients) & ~arcs.suppressant[rows]]
        columns = arcs.donor, arcs.recipient, arcs.weight, arcs.success, self.holds
        return Offers(*(column[rows] for column in columns))

    def pool_of(self, donors: Ints, recipients: Ints, offers: Offers) -> Pool:
        chosen = (
            np.bincount(numbers, minlength=len(everyone)) > 0
            for numbers, everyone in ((donors, self.pool.donors), (recipients, self.pool.recipients))
        )
        return part_of(self.pool, offers.transplants(), *chosen)


def _generated(setting: Setting, seed: int, random: Random) -> tuple[Pool, Ints]:
    arrivals = []
    for share in (1, setting.altruist_share):
        counts = random.poisson(share * setting.arrivals, setting.periods)
        counts[0] += round(share * setting.initial)
        arrivals.append(counts)
    if arrivals[0].sum() > _MOST_PAIRS:
        raise UnsupportedError("this history is too large to draw beforehand")
    pool = generate(setting.kind, pairs=arrivals[0].sum(), altruists=arrivals[1].sum(), ages=True, seed=seed)
    return pool, np.concatenate([np.repeat(np.arange(setting.periods) + 1, counts) for counts in arrivals])


def _spread(pool: Pool, setting: Setting, random: Random) -> Ints:
    """In random order: the initial ones in period 1, and the others evenly."""
    size = len(pool.recipients) + len(pool.altruists)
    place = np.maximum(0, random.permutation(size) - setting.initial)
    return 1 + place * setting.periods // max(1, size - setting.initial)


def _stated(pool: Pool, name: str, drawn: Ints) -> Ints:
    """The periods in a field, for those who have it. A recipient without one takes their first donor's."""
    given = [*field(pool, "recipient", name), *[None] * len(pool.altruists)]
    for member, value in zip(member_of_donor(pool).tolist(), field(pool, "donor", name), strict=True):
        given[member] = value if given[member] is None else given[member]
    for member, (who, value) in enumerate(zip((*pool.recipients, *pool.altruists), given, strict=True)):
        if value is not None:
            period = int(value) if isinstance(value, str) and value.isdecimal() else value
            drawn[member] = min(NEVER, whole_number(period, f"the {name} of {who!r}", least=1))
    return drawn
