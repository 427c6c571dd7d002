"""A plan in the layout of kep_solver's UK result JSON, as kep_solver 4.0.2 is seen to write it.

The file numbers every exchange of two or three donors, and the plan is a list of those numbers. An exchange
is a sequence of donors, each with the score of their gift to the next one's recipient. docs/formats.md
has the keys.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from kexlogic.model import Exchange, Flags, Index, InputError, Plan, Pool, field

MAX_LISTED = 100_000  # exchanges, at some 300 bytes each
_NOBODY = -1  # an altruist's recipient, and the donor of a recipient who has none


class _Seat(NamedTuple):
    """A place in an exchange: a donor, and the recipient for whose sake they give."""

    donor: int
    recipient: int


_Seats = tuple[_Seat, ...]  # a chain starts at its altruist, and a cycle at its first donor in the pool


def document_of(plan: Plan, pool: Pool) -> tuple[dict[str, Any], list[str]]:
    """The file's content, and what it leaves out."""
    if plan.value is None:
        raise InputError(f"the format 'uk-json' needs a plan, and the status is {plan.status!r}")
    graph, losses = _DonorGraph(plan, pool), []
    chosen = [graph.seats_of(exchange) for exchange in plan.exchanges]
    chosen += graph.lone_altruists(chosen)
    possible = list(islice(graph.exchanges(range(len(pool.donors))), MAX_LISTED + 1))
    if len(possible) > MAX_LISTED:
        possible = [each for seats in chosen for each in graph.exchanges(graph.donors_around(seats))]
        losses.append(
            f"the pool has over {MAX_LISTED:,} exchanges, so all_cycles has only those within the plan's"
        )
    if None in graph.age:
        losses.append("'dif' and 'tb' are 0 wherever a donor has no age")
    if plan.suppressed:
        losses.append("who needs a suppressant is left out; the format 'json' keeps that")
    entries = _entries(graph, list(dict.fromkeys([*possible, *chosen])))
    return _document(plan, chosen, entries), losses


def _document(plan: Plan, chosen: list[_Seats], entries: dict[_Seats, dict[str, Any]]) -> dict[str, Any]:
    number = {seats: str(at) for at, seats in enumerate(entries)}
    sizes = [sum(seat.donor != _NOBODY for seat in seats) for seats in chosen]
    description = f"kexlogic, {plan.status}: {', '.join(level.name for level in plan.levels)}"
    summary = {
        "description": description,
        "exchanges": [number[seats] for seats in chosen],
        "weight": round(sum(entries[seats]["weight"] for seats in chosen), 10),
        "total_transplants": float(sum(sizes)),
        "two_way_exchanges": sizes.count(2),
        "three_way_exchanges": sizes.count(3),
    }
    listed = {number[seats]: entry for seats, entry in entries.items()}
    return {"algorithm": description, "output": {"all_cycles": listed}, "exchange_data": [summary]}


class _DonorGraph:
    """Who can give to whom in the plan's run, with a vertex for each donor."""

    def __init__(self, plan: Plan, pool: Pool) -> None:
        self.pool, self._index, self._options = pool, Index(pool), plan.options
        self.age = field(pool, "donor", "age")
        self._seat = [_Seat(*each) for each in enumerate(pool.partner.tolist())]
        self._seats: dict[int, list[_Seat]] = defaultdict(list)
        gone = set(map(tuple, plan.options.get("withdraw") or ()))
        for seat, name in zip(self._seat, pool.donors, strict=True):
            if ("donor", name) not in gone:  # the donors of a recipient who withdrew are listed too
                self._seats[seat.recipient].append(seat)
        self._open = self._open_transplants(gone)

    def _open_transplants(self, gone: set[tuple[str, ...]]) -> Flags:
        """A donor-by-recipient matrix, without what is forbidden, has failed, or needs a suppressant."""
        arcs, index = self.pool.transplants, self._index
        cells = np.zeros((len(self.pool.donors) + 1, len(self.pool.recipients) + 1), dtype=np.bool_)
        cells[arcs.donor, arcs.recipient] = ~arcs.suppressant
        closed = [*(self._options.get("forbid") or ()), *(name for role, name in gone if role == "recipient")]
        closed += [row[:2] for row in self._options.get("crossmatches") or () if not row[2]]
        for subject in closed:  # the spare row and column take those who have left the pool
            if isinstance(subject, str):
                cells[:, index.recipient.get(subject, -1)] = False
            else:
                cells[index.donor.get(subject[0], -1), index.recipient.get(subject[1], -1)] = False
        return cells

    def seats_of(self, exchange: Exchange) -> _Seats:
        seats = [self._seat[self._index.donor[step.donor]] for step in exchange.transplants]
        if exchange.kind == "cycle":
            first = seats.index(min(seats))
            return (*seats[first:], *seats[:first])
        if exchange.last_donor is not None:
            return (*seats, self._seat[self._index.donor[exchange.last_donor]])
        last = self._index.recipient[exchange.transplants[-1].recipient]
        return (*seats, next(iter(self._seats[last]), _Seat(_NOBODY, last)))

    def lone_altruists(self, chosen: Iterable[_Seats]) -> list[_Seats]:
        """Those who start no chain, and so give to the waiting list."""
        busy = {seats[0] for seats in chosen}
        return [(seat,) for seat in self._seats[_NOBODY] if seat not in busy]

    def donors_around(self, seats: _Seats) -> set[int]:
        """The exchange's altruist, and every donor of its recipients."""
        paired = (self._seats[seat.recipient] for seat in seats if seat.recipient != _NOBODY)
        return {seat.donor for group in (seats, *paired) for seat in group} - {_NOBODY}

    def exchanges(self, among: Iterable[int]) -> Iterator[_Seats]:
        """Those of two or three of these donors that the caps allow."""
        present = [
            each for each in sorted(among) if self._seat[each] in self._seats[self._seat[each].recipient]
        ]
        seats, own = [self._seat[donor] for donor in present], self.pool.partner[present]
        gives = self._open[np.ix_(np.array(present, dtype=np.intp), own)] & (own[:, None] != own)
        cycle, chain = (float(self._options[cap]) for cap in ("max_cycle", "max_chain"))
        for first, seat in enumerate(seats):
            altruist = seat.recipient == _NOBODY
            size = chain + 1 if altruist else cycle
            onward = gives[first] & (altruist | (np.arange(len(seats)) > first))
            ends = gives[:, first] & (np.arange(len(seats)) > first) | altruist
            for second in np.flatnonzero(onward & (size >= 2)):
                if ends[second]:
                    yield seat, seats[second]
                for third in np.flatnonzero(gives[second] & ends & (size >= 3)):
                    yield seat, seats[second], seats[third]

    def step(self, seat: _Seat, following: _Seat) -> dict[str, Any]:
        """What the file says of one donor's gift. At the end of a chain, it is worth nothing."""
        step: dict[str, Any] = {} if seat.donor == _NOBODY else {"d": self.pool.donors[seat.donor]}
        step |= {"a": True} if seat.recipient == _NOBODY else {"p": self.pool.recipients[seat.recipient]}
        step |= {"tb": 0, "dif": 0, "s": 0}
        if following.recipient == _NOBODY:
            return step
        row = self._index.row(step["d"], self.pool.recipients[following.recipient])
        step["s"] = float(self.pool.transplants.weight[row]) if row >= 0 else 1.0
        if following.donor != _NOBODY and None not in (self.age[seat.donor], self.age[following.donor]):
            gap = abs(self.age[seat.donor] - self.age[following.donor])
            step |= {"tb": round((70 - gap) ** 2 / 1e5, 10), "dif": 3 if gap <= 20 else 0}
        return step


def _entries(graph: _DonorGraph, exchanges: list[_Seats]) -> dict[_Seats, dict[str, Any]]:
    """The entry of each exchange, in which the others are named by their places in the list."""
    on_members: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for number, seats in enumerate(exchanges):
        on_members[_members(seats)].append(str(number))
    entries = {}
    for number, seats in enumerate(exchanges):
        links = list(zip(seats, (*seats[1:], seats[0]), strict=True))
        steps = [graph.step(*link) for link in links]
        for step, link in zip(steps, links, strict=True):
            if len(seats) == 3 and (two_ways := on_members.get(_members(link))):
                step["b"] = two_ways[0]
        entries[seats] = {
            "cycle": steps,
            "backarcs": sum("b" in step for step in steps),
            "weight": round(sum(step["s"] + step["dif"] + step["tb"] for step in steps), 10),
            "alt": [other for other in on_members[_members(seats)] if other != str(number)],
        }
    return entries


def _members(seats: _Seats) -> tuple[int, ...]:
    """The altruist and the recipients in giving order, wherever a cycle starts and whoever their donors."""
    members = [~seat.donor if seat.recipient == _NOBODY else seat.recipient for seat in seats]
    first = members.index(min(members))
    return (*members[first:], *members[:first])
