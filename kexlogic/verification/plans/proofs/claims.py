"""A plan's claims, each as a packing problem in whole numbers that is said to have no solution.

Its rows are the members, the demands, the levels before, and last that a level is better than its bound.
All is worked out here from the pool and the rules. Where a value has to be rounded, the row gets easier.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from kexlogic.model import Floats, Ints, Plan, Transplants, run_starts
from kexlogic.verification.lookup import indices
from kexlogic.verification.plans.objectives import Scoring, Scorings
from kexlogic.verification.plans.pricing import TooMuchWorkError
from kexlogic.verification.plans.proofs.conditions import (
    Restriction,
    before_demands,
    conditions_of,
    scoring_of,
)
from kexlogic.verification.plans.proofs.listing import ExchangeList, MemberArcs, exchanges_within
from kexlogic.verification.plans.steps import Steps
from kexlogic.verification.plans.usable import is_listed, member_of
from kexlogic.verification.sums import ROUNDING, decimal_places

_GIVE = Fraction(3e-9)  # how far a plan may be above a bound that is not decimal, relatively
_WRITTEN = Fraction(1e-14)  # how far a double may be from the decimal that was meant, relatively
_MOST_CELLS = 30_000_000  # donor-recipient pairs, in a pool that does not list its transplants
_BATCH = 100_000  # exchanges


@dataclass(frozen=True, eq=False)
class Claim:
    """No plan on `network` keeps each row of `entries` within its one of `limits`.

    A row has an entry for each arc or, if all exchanges are `listed`, for each of those. People are numbered
    in the order of their ids, since a pool is the same in any order, and an arc has its `donor`'s number.
    `level` counts from 1, and is None for a conflict. The claim is `exact` if no value was rounded.
    """

    level: int | None
    network: MemberArcs
    donor: Ints
    listed: ExchangeList | None
    entries: Ints
    limits: list[int]
    exact: bool


@dataclass(frozen=True, eq=False)
class _Counted:
    """Values in multiples of `unit`, `exact` or rounded down. Their sizes are from `least` to `most`."""

    entries: Ints
    unit: Fraction
    exact: bool
    least: Fraction
    most: Fraction


def claimed_levels(plan: Plan) -> list[int | None]:
    if plan.value is None:
        return [None] if plan.status == "infeasible" else []
    return [number for number, level in enumerate(plan.levels, 1) if level.bound is not None]


class Claims:
    """Those of one valid plan, whose transplants are `steps`."""

    def __init__(self, scorings: Scorings, plan: Plan, steps: Steps) -> None:
        pool = scorings.pool
        if not is_listed(pool, scorings.rules) and len(pool.donors) * len(pool.recipients) > _MOST_CELLS:
            raise TooMuchWorkError
        self._scorings, self._plan, self._steps = scorings, plan, steps
        some, self._conditions = _screened(before_demands(scorings), conditions_of(scorings, plan))
        self._donor = _ranks(pool.donors)
        self._member = np.append(_ranks(pool.recipients), len(pool.recipients) + _ranks(pool.altruists))
        arcs = self._network(some)
        self._all = some.take(np.lexsort((self._donor[some.donor], arcs.head, arcs.tail)))
        self._listed: ExchangeList | None = None

    def of(self, level: int | None) -> Claim:
        goals = [
            scoring_of(self._scorings, each.name, level=True) for each in self._plan.levels[: level or 0]
        ]
        signed = [(each.scoring, each.sign) for each in self._conditions]
        signed += [(goal, 1 if goal.minimise else -1) for goal in goals]
        listed = None if all(_is_additive(scoring, self._all) for scoring, _ in signed) else self._listing()
        rows = [self._counted(scoring, sign, listed) for scoring, sign in signed]
        limits = [self._demanded(each, row) for each, row in zip(self._conditions, rows, strict=False)]
        limits += [self._as_good(goal, row) for goal, row in zip(goals, rows[len(limits) : -1], strict=False)]
        if level:
            limits.append(self._better(goals[-1], rows[-1], level))
        # The last row is one that doing nothing breaks, so that a search can make it its goal.
        order = sorted(range(len(rows)), key=lambda row: not level and limits[row] < 0)
        width = len(self._all if listed is None else listed.size)
        entries = np.array([rows[row].entries for row in order], dtype=np.int64).reshape(len(rows), width)
        some, exact = self._all, all(row.exact for row in rows)
        if listed is None and rows:
            best = _undominated(self._network(some), entries)
            some, entries = some.take(best), entries[:, best]
        limits = [limits[row] for row in order]
        return Claim(level, self._network(some), self._donor[some.donor], listed, entries, limits, exact)

    def _network(self, some: Transplants) -> MemberArcs:
        pool, rules = self._scorings.pool, self._scorings.rules
        size = len(pool.recipients)
        tail, head = self._member[member_of(pool)[some.donor]], self._member[some.recipient]
        caps = int(min(rules.max_cycle, size)), int(min(rules.max_chain, size * bool(pool.altruists)))
        return MemberArcs(size, size + len(pool.altruists), tail, head, *caps)

    def _listing(self) -> ExchangeList:
        if self._listed is None:
            network = self._network(self._all)
            free = np.zeros(len(self._all), np.int64), np.zeros(network.members, np.int64)
            self._listed = exchanges_within(network, *free, 0)
        return self._listed

    def _counted(self, scoring: Scoring, sign: int, listed: ExchangeList | None) -> _Counted:
        terms = 4 * (len(self._scorings.pool.recipients) + 1)
        each = sign * scoring.of_transplants(self._all)
        if listed is None:
            return _in_units(each, terms)
        if not _is_risky(scoring, self._all):
            wholes = [
                np.broadcast_to(scoring.whole(s) if scoring.whole else 0, len(s.size))
                for s in self._batches()
            ]
            counted = _in_units(np.concatenate([each, *(sign * np.asarray(w, float) for w in wholes)]), terms)
            of_arcs, of_exchanges = np.split(counted.entries, [len(each)])
            sums = np.add.reduceat(of_arcs[listed.arcs], listed.first) if len(listed.size) else 0
            return replace(counted, entries=of_exchanges + sums)
        values = np.concatenate([np.zeros(0), *map(scoring.of_exchanges, self._batches())])
        return _in_units(sign * values, terms, decimal=False)  # a product of chances is rounded

    def _batches(self) -> Iterator[Steps]:
        listed, partner = self._listing(), self._scorings.pool.partner
        for start in range(0, len(listed.size), _BATCH):
            size, first = listed.size[start : start + _BATCH], listed.first[start : start + _BATCH]
            some = self._all.take(listed.arcs[first[0] : first[-1] + size[-1]])
            yield Steps(some, size, partner[some.donor[first - first[0]]] >= 0)

    def _noise(self, row: _Counted) -> Fraction:
        """More than the doubles of a plan's terms are from their true values, in all."""
        return (
            0 * row.most if row.exact else Fraction(ROUNDING) * row.most * len(self._scorings.pool.recipients)
        )

    def _demanded(self, condition: Restriction, row: _Counted) -> int:
        most = _less_base(condition.limit, condition.scoring, condition.sign, row)
        return math.floor((most + self._noise(row)) / row.unit)

    def _own(self, goal: Scoring) -> Fraction:
        """The plan's own sum in the goal's row, which leaves out the base."""
        total = replace(goal, base=0.0).of_plan(self._steps)
        return (1 if goal.minimise else -1) * (Fraction(total.value) if total.exact is None else total.exact)

    def _as_good(self, goal: Scoring, row: _Counted) -> int:
        return math.ceil((self._own(goal) + self._noise(row)) / row.unit)

    def _better(self, goal: Scoring, row: _Counted, level: int) -> int:
        """A row's values are losses, so a better plan has less."""
        sign, bound = 1 if goal.minimise else -1, self._plan.levels[level - 1].bound
        assert bound is not None
        least = self._own(goal)
        if self._plan.status != "optimal":
            least = min(least, -_less_base(bound, goal, -sign, row))
        if row.exact:
            return math.ceil(least / row.unit) - 1
        base = Fraction(goal.base)
        return math.floor((least - _GIVE * max(abs(sign * least + base), abs(base), row.least)) / row.unit)


def _ranks(ids: Sequence[str]) -> Ints:
    return indices(ids, sorted(ids)).astype(np.int64)


def _less_base(figure: float, scoring: Scoring, sign: int, row: _Counted) -> Fraction:
    """`sign` times what the exchanges must add up to for `figure`, raised by a written decimal's error."""
    most, base = Fraction(figure), Fraction(scoring.base)
    whole = row.exact and row.unit.denominator == base.denominator == 1 == most.denominator
    error = _WRITTEN * (abs(most) + abs(base))
    return sign * (most - base) + (0 if whole else min(error, row.unit / 3) if row.exact else error)


def _is_risky(scoring: Scoring, some: Transplants) -> bool:
    return scoring.expected and bool((some.success < 1).any())


def _is_additive(scoring: Scoring, some: Transplants) -> bool:
    return scoring.whole is None and not _is_risky(scoring, some)


def _screened(some: Transplants, conditions: list[Restriction]) -> tuple[Transplants, list[Restriction]]:
    """A limit that leaves nothing, on terms that are never negative, only rules transplants out."""
    keep, rest = np.ones(len(some), dtype=np.bool_), []
    for each in conditions:
        simple = each.limit == each.scoring.base and _is_additive(each.scoring, some)
        if simple and (values := each.sign * each.scoring.of_transplants(some)).min(initial=0) >= 0:
            keep &= values == 0
        else:
            rest.append(each)
    return some.take(np.flatnonzero(keep)), rest


def _in_units(values: Floats, terms: int, *, decimal: bool = True) -> _Counted:
    """No sum of so many `terms` overflows."""
    sizes = np.abs(values)
    if not (most := float(sizes.max(initial=0))) < 1e100:
        raise TooMuchWorkError
    span = Fraction(float(sizes[sizes > 0].min(initial=most))), Fraction(most)
    if not most or (decimal and decimal_places(values) is not None):
        places = decimal_places(values) or 0
        digits = np.rint(values * 10**places).astype(np.int64)
        common = int(np.gcd.reduce(digits)) or 1
        if int(np.abs(digits).max(initial=0)) // common * terms >= 2**62:
            raise TooMuchWorkError
        return _Counted(digits // common, Fraction(common, 10**places), True, *span)
    power = math.frexp(most * terms)[1] - 52
    entries = np.floor(np.ldexp(values, -power)).astype(np.int64)
    return _Counted(
        np.where(values < 0, np.minimum(entries, -1), entries), Fraction(2) ** power, False, *span
    )


def _undominated(network: MemberArcs, entries: Ints) -> Ints:
    """Of one member's donors who can give to one recipient and differ only in the last row, the best."""
    same = network.tail, network.head, *entries[:-1]
    order = np.lexsort((entries[-1], *reversed(same)))
    return np.sort(order[run_starts(*(column[order] for column in same))])
