"""Follow the steps that refute a claim, in whole numbers. docs/proofs.md says why each is sound.

The steps walk a tree, depth first. A case is the plans that use only its `alive` exchanges and meet its
`tight` rows exactly. Products are sparse and of 64 bits where that cannot overflow, and Python's otherwise.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
from scipy import sparse

from kexlogic.model import Flags, Ints
from kexlogic.verification.plans.proofs.claims import Claim
from kexlogic.verification.plans.proofs.listing import ExchangeList, exchanges_within

_SAFE = 2**62
_NUMBERS = re.compile(r"(?: -?[0-9]{1,100}+)*+")


class FalseStepError(Exception):
    """A step does not follow, or the steps do not finish the proof."""


@dataclass(frozen=True, eq=False)
class _Exchanges:
    """A row of `uses` for each exchange, with its entries under `limits`, and one of `arcs` likewise."""

    uses: Any
    arcs: Any
    limits: list[int]

    @cached_property
    def by_limit(self) -> Any:
        return self.uses.tocsc()

    @cached_property
    def by_arc(self) -> Any:
        return self.arcs.tocsc()

    @cached_property
    def largest(self) -> list[int]:
        """Under each limit, the size of the largest entry, or 1."""
        most = np.ones(len(self.limits), dtype=np.int64)
        np.maximum.at(most, self.uses.indices, np.abs(self.uses.data))
        return [*most.tolist()]

    def losses(self, prices: list[int]) -> Any:
        if _dot(list(map(abs, prices)), self.largest) < _SAFE:
            return self.uses @ np.array(prices, dtype=np.int64)
        terms = self.uses.data.astype(object) * np.array(prices, dtype=object)[self.uses.indices]
        return np.add.reduceat(terms, self.uses.indptr[:-1]) if len(terms) else terms  # each has a member


@dataclass(frozen=True, eq=False)
class _Case:
    exchanges: _Exchanges
    alive: Flags
    tight: Flags


def replay(claim: Claim, steps: Sequence[str]) -> None:
    """Raise `FalseStepError` unless `steps` show that the claim's problem has no solution."""
    cases: list[_Case | None] = []  # None for one that is refuted, perhaps sooner than its steps expect
    for number, step in enumerate(steps, 1):
        word = step.partition(" ")[0]
        try:
            lists = [_numbers(part) for part in step[len(word) :].split(" /")]
            if number == 1:
                cases.append(_root(claim, lists[0] if word == "prices" else None))
            if not cases:
                raise FalseStepError("comes after the last case was closed")
            cases += _followed(claim, cases.pop(), word, lists)
        except FalseStepError as error:
            raise FalseStepError(f"step {number} {error}") from None
    if cases or not steps:
        raise FalseStepError("the steps end before every case is closed")


def _numbers(text: str) -> list[int]:
    if not _NUMBERS.fullmatch(text):
        raise FalseStepError("has something other than whole numbers")
    return list(map(int, text.split()))


def _dot(one: Sequence[int], other: Sequence[int]) -> int:
    return int(sum(map(mul, one, other)))


def _followed(claim: Claim, case: _Case | None, word: str, lists: list[list[int]]) -> Sequence[_Case | None]:
    """The cases that are left of `case`, the next one last."""
    if word == "prices" and len(lists) == 1:
        return [case and _priced(case, lists[0])]
    if word == "cuts" and len(lists[0]) == 1 < len(lists):
        return [case and _cut(case, lists[0][0], lists[1:])]
    if word == "branch" and len(lists) == 1 and len(lists[0]) == 2:
        return _branched(claim, case, *lists[0]) if case else [None, None]
    if word == "close" and lists == [[]]:
        if case:
            raise FalseStepError("closes a case that no prices have refuted")
        return []
    raise FalseStepError("is not prices, cuts, a branch or a close")


def _root(claim: Claim, prices: list[int] | None) -> _Case:
    """All exchanges, or those that the first prices leave."""
    limits = [1] * claim.network.members + claim.limits
    if claim.listed is not None:
        exchanges = _tabled(claim, claim.listed, claim.entries)
    elif prices is None:
        raise FalseStepError("must be prices")
    else:
        _check_prices(prices, np.zeros(len(limits), dtype=np.bool_))
        listed = _affordable(claim, prices, max(-1, _dot(prices, limits)))
        sums = (
            np.add.reduceat(claim.entries[:, listed.arcs], listed.first, axis=1) if len(listed.size) else None
        )
        exchanges = _tabled(claim, listed, claim.entries[:, :0] if sums is None else sums)
        if (exchanges.losses(prices) < 0).any():  # it could make room for one that is not listed
            raise FalseStepError("has prices that some exchange gains against")
    return _Case(exchanges, np.ones(exchanges.uses.shape[0], np.bool_), np.zeros(len(limits), np.bool_))


def _affordable(claim: Claim, prices: list[int], room: int) -> ExchangeList:
    """Each exchange that loses at most `room`. Where losses must be rounded down to fit, a few more."""
    network, largest = claim.network, np.abs(claim.entries).max(axis=1, initial=1).tolist()
    own, shared = prices[: network.members], prices[network.members :]
    most = max(own, default=0) + _dot(shared, largest)
    shift = max(0, (8 * (network.members + 1) * most + abs(room)).bit_length() - 60)
    kind = object if shift else np.int64
    price = np.array(own, dtype=kind)
    loss = price[network.head]
    for row, each in zip(claim.entries, shared, strict=True):
        loss = loss + row.astype(kind) * each if each else loss
    return exchanges_within(
        network, (loss >> shift).astype(np.int64), (price >> shift).astype(np.int64), room >> shift
    )


def _tabled(claim: Claim, listed: ExchangeList, entries: Ints) -> _Exchanges:
    """A row whose entries have a common factor gets the greatest limit that is a multiple of it."""
    network, count = claim.network, len(listed.size)
    owner, giver = np.repeat(np.arange(count), listed.size), network.tail[listed.arcs[listed.first]]
    chains = np.flatnonzero(giver >= network.recipients)

    def marks(exchange: Ints, column: Ints, width: int) -> Any:
        return sparse.csr_array((np.ones(len(column), np.int64), (exchange, column)), (count, width))

    members = marks(
        np.append(owner, chains), np.append(network.head[listed.arcs], giver[chains]), network.members
    )
    uses = sparse.hstack([members, sparse.csr_array(entries.T)], format="csr", dtype=np.int64)
    factors = [int(np.gcd.reduce(row)) or 1 for row in entries]
    limits = [limit - limit % factor for limit, factor in zip(claim.limits, factors, strict=True)]
    return _Exchanges(uses, marks(owner, listed.arcs, len(network.tail)), [1] * network.members + limits)


def _check_prices(prices: list[int], tight: Flags) -> None:
    if len(prices) != len(tight):
        raise FalseStepError(f"has {len(prices)} prices for {len(tight)} rows")
    if (np.array([price < 0 for price in prices], dtype=np.bool_) & ~tight).any():
        raise FalseStepError("has a negative price on a row that need not be tight")


def _priced(case: _Case, prices: list[int]) -> _Case | None:
    """A plan's losses and the prices of its slack add up to the prices of the limits."""
    _check_prices(prices, case.tight)
    exchanges, losses = case.exchanges, case.exchanges.losses(prices)
    room = _dot(prices, exchanges.limits) - sum(losses[case.alive & (losses < 0)].tolist())
    if room < 0:
        return None
    alive = case.alive & (losses <= (room if losses.dtype == object else min(room, _SAFE)))
    tight = case.tight | np.array([price > room for price in prices], dtype=np.bool_)
    if 2 * alive.sum() < len(alive):
        exchanges = replace(exchanges, uses=exchanges.uses[alive], arcs=exchanges.arcs[alive])
        alive = alive[alive]
    return _Case(exchanges, alive, tight)


def _cut(case: _Case, divisor: int, cuts: list[list[int]]) -> _Case:
    """Each cut is some rows, each with a multiplier: their sum over `divisor`, rounded down on both sides."""
    exchanges, limits = case.exchanges, list(case.exchanges.limits)
    rows, times = [cut[::2] for cut in cuts], [cut[1::2] for cut in cuts]
    for some, each in zip(rows, times, strict=True):
        if len(some) != len(each) or not all(0 <= row < len(case.tight) for row in some):
            raise FalseStepError("has a cut that is not made of earlier rows and their multipliers")
        if divisor < 1 or any(
            factor < 0 and not case.tight[row] for row, factor in zip(some, each, strict=True)
        ):
            raise FalseStepError("has a cut with a divisor or a multiplier of the wrong sign")
        if divisor + _dot([*map(abs, each)], [exchanges.largest[row] for row in some]) >= _SAFE:
            raise FalseStepError("has a cut whose numbers are too large")
        limits.append(_dot(each, [limits[row] for row in some]) // divisor)
    factors, places = (np.array([x for part in parts for x in part], np.int64) for parts in (times, rows))
    column = np.repeat(np.arange(len(cuts)), list(map(len, rows)))
    added = exchanges.uses @ sparse.csr_array((factors, (places, column)), (len(case.tight), len(cuts)))
    added.data //= divisor
    added.eliminate_zeros()
    uses = sparse.hstack([exchanges.uses, added], format="csr", dtype=np.int64)
    tight = np.append(case.tight, np.zeros(len(cuts), np.bool_))
    return _Case(_Exchanges(uses, exchanges.arcs, limits), case.alive, tight)


def _branched(claim: Claim, case: _Case, donor: int, recipient: int) -> list[_Case]:
    """The plans without a transplant, and those with it, in which no other exchange has its two members."""
    exchanges, head = case.exchanges, claim.network.head
    known = 0 <= min(donor, recipient) <= max(donor, recipient) < 2**31
    if not known or not len(found := np.flatnonzero((claim.donor == donor) & (head == recipient))):
        raise FalseStepError("branches on a transplant that no plan needs")
    holding = _column(exchanges.by_arc, found[0])
    without, alive, tight = case.alive.copy(), case.alive.copy(), case.tight.copy()
    for member in (claim.network.tail[found[0]], head[found[0]]):
        alive[_column(exchanges.by_limit, member)], tight[member] = False, True
    without[holding], alive[holding] = False, case.alive[holding]
    return [replace(case, alive=without), _Case(exchanges, alive, tight)]


def _column(matrix: Any, column: int) -> Ints:
    return matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]
