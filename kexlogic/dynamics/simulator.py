"""The course of one history under one policy (thesis, sections 2.4, 5.7 and 5.8, and appendix E).

In each period people arrive, go away or come back; the exchanges that are due are crossmatched and carried
out; the pool is cleared; and those whose time is up leave. With no delay, an exchange is due at once.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from kexlogic.api import planned
from kexlogic.dynamics.history import History
from kexlogic.dynamics.present import Present, Stay, numbers
from kexlogic.dynamics.setting import Setting
from kexlogic.model import Ints, Rules, needed
from kexlogic.search import Run, Stopped

_COUNTS = (
    "arrived",
    "transplants",
    "expired",
    "failed",
    "altruists_arrived",
    "bridged",
    "altruists_gave",
    "altruists_left",
    "waiting",
    "altruists",
)
# A row has these only with their options.
_FURTHER = {"pending": "delay", "away": "away", "recovered": "recourse", "gifts": "waiting_list"}
_LONGEST_RUN = 10  # times its even share of the time
_SHORTEST_RUN = 1.0  # seconds, since the share of a long history would not do to find any plan
_ABSENCES, _INSISTING = 1, 2  # purposes of a member's own random stream


class Donation(NamedTuple):
    """A transplant, with its donor's number and id."""

    giver: Stay
    donor: int
    name: str
    taker: Stay


@dataclass(frozen=True)
class Match:
    """An exchange that a match run chose."""

    chain: bool
    steps: list[Donation]

    @property
    def stays(self) -> list[Stay]:
        return [self.steps[0].giver] * self.chain + [step.taker for step in self.steps]


class Simulator:
    """`history` has a row for each period so far, and `recipients` one for each of them, by number."""

    def __init__(self, history: History, setting: Setting, seed: int) -> None:
        self._setting, self._seed = setting, seed
        self.rules = Rules.on(history.pool, **setting.rules())
        if self.rules.fair_beta is not None:
            needed(history.pool, "recipient", "cpra", "the policy maxcard-fair")
        if setting.min_o_chain > 1:
            needed(history.pool, "donor", "blood", "min_o_chain")
        self._arrivals, self._present = history.arrivals(), Present(history)
        self._due: dict[int, list[Match]] = defaultdict(list)
        self._counts: Counter[str] = Counter()
        self.recipients: dict[int, dict[str, Any]] = {}
        self.history: list[dict[str, Any]] = []
        self.proven = True

    @property
    def _period(self) -> int:
        return len(self.history) + 1

    def advance(self, run: Run) -> None:
        """Go through the next period. Raises `Stopped` if the run ends before it is known who can give."""
        setting = self._setting
        self._counts.clear()
        self._admit()
        for match in self._due.pop(self._period, ()):
            self._carry_out(match, run)
        for patient in (False, True)[: 1 + setting.competing] if self._period % setting.interval == 0 else ():
            for _ in range(1 + setting.rematches):
                if not self._match(patient, run) or run.interrupted:
                    break
        self._dismiss()
        for stay in self._present.stays:
            self._counts["waiting" if stay.recipient >= 0 else "altruists"] += 1
            if stay.recipient >= 0 and (stay.pending or stay.away):
                self._counts["pending" if stay.pending else "away"] += 1
        names = *_COUNTS, *(name for name, option in _FURTHER.items() if getattr(setting, option))
        self.history.append({"period": self._period, **{name: self._counts[name] for name in names}})

    def _admit(self) -> None:
        setting = self._setting
        for stay in self._present.stays:
            if stay.absences is not None:
                stay.away = stay.absences.random() < (1 - 1 / setting.away_for if stay.away else setting.away)
        for member in next(self._arrivals):
            absences = member.random(self._seed, _ABSENCES) if setting.away else None
            self._present.stays[Stay(member, member.recipient, member.donors, member.departure, absences)] = (
                None
            )
            self._counts["arrived" if member.recipient >= 0 else "altruists_arrived"] += 1
            if member.recipient >= 0:
                course = {"arrived": self._period, "left": None, "donor": None}
                self.recipients[member.recipient] = {**member.about, **course}

    def _dismiss(self) -> None:
        """An altruist whose time is up gives to the waiting list, but not if away, or if they reneged."""
        for stay in [stay for stay in self._present.stays if stay.last <= self._period]:
            del self._present.stays[stay]
            if stay.recipient >= 0:
                self.recipients[stay.recipient]["left"] = self._period
                self._counts["expired"] += 1
            else:
                self._counts["altruists_left"] += 1
                self._counts["gifts"] += stay.last == stay.member.departure and not stay.away

    def _joins(self, stay: Stay, patient: bool) -> bool:
        """Whether they are in a match run of the patient exchange, or of the other or only one."""
        (both, side), share = stay.member.leaning, self._setting.greedy_share
        member = share is None or both < self._setting.overlap or (side < share) != patient
        return member and not (stay.pending or stay.away)

    def _match(self, patient: bool, run: Run) -> bool:
        """One match run. Returns whether any of its transplants failed."""
        setting, rules = self._setting, self.rules
        stays = [stay for stay in self._present.stays if self._joins(stay, patient)]
        surgery = self._period + setting.delay
        if patient:  # it serves those for whom the next run is too late, with as few others as it can
            critical = [stay for stay in stays if surgery <= stay.last < surgery + setting.interval]
            if not (group := tuple(self.recipients[at]["id"] for at in numbers(critical)[1].tolist())):
                return False
            rules = replace(
                rules, objective=("group", "fewest-planned"), group=group, fair_beta=None, potentials=()
            )
        elif surgery + setting.interval > setting.periods:  # nothing is worth keeping for later
            rules = replace(rules, potentials=())
        matches = self._cleared(stays, self._updated_rows(stays, run), rules, run)
        if not setting.delay:
            return sum(self._carry_out(match, run) for match in matches) > 0
        self._due[surgery] += matches
        for stay in (stay for match in matches for stay in match.stays):
            stay.pending = True
        return False

    def _updated_rows(self, stays: list[Stay], run: Run) -> Ints:
        """Finding the transplants of many newcomers takes long, so it is done where the time limit holds."""
        found: list[Ints] = []

        def find() -> None:
            self._present.update()
            found.append(self._present.rows(stays))

        run.supervise(find)
        if not found:
            raise Stopped
        return found[0]

    def _cleared(self, stays: list[Stay], rows: Ints, rules: Rules, run: Run) -> list[Match]:
        if not len(rows):
            return []
        pool = self._present.pool(stays, rows)
        share = _LONGEST_RUN / (self._setting.periods - self._period + 1)
        with run.part(min(1, max(share, _SHORTEST_RUN / max(_SHORTEST_RUN, run.remaining)))) as part:
            plan = planned(pool, rules, part)
        self.proven &= plan.status == "optimal"
        donor, recipient = (
            dict(zip(ids, each.tolist(), strict=True))
            for ids, each in zip((pool.donors, pool.recipients), numbers(stays), strict=True)
        )
        giver = {number: stay for stay in stays for number in stay.donors}
        taker = {stay.recipient: stay for stay in stays}
        return [
            Match(
                exchange.kind == "chain",
                [
                    Donation(
                        giver[donor[step.donor]],
                        donor[step.donor],
                        step.donor,
                        taker[recipient[step.recipient]],
                    )
                    for step in exchange.transplants
                ],
            )
            for exchange in plan.exchanges
        ]

    def _carry_out(self, match: Match, run: Run) -> bool:
        """Do what can be done of an exchange, and free its other people. Returns whether it fell short."""
        for stay in match.stays:
            stay.pending = False
        passed = self._tested(match)
        left, short = self._going_ahead([passed]), len(passed.steps) < len(match.steps)
        done = left
        if short and self._setting.recourse and not run.interrupted:
            done = max(left, self._going_ahead(self._recourse(match, run)), key=_length)
        self._counts["recovered"] += _length(done) - _length(left)
        for each in done:
            self._operate(each)
        return short

    def _tested(self, match: Match) -> Match:
        """What is left of it: a cycle is tested whole if all are there, a chain up to its first failure."""
        present = self._present
        steps = list(
            takewhile(
                lambda step: present.available(step.giver) and present.available(step.taker), match.steps
            )
        )
        rows = [present.row(step.donor, step.taker.recipient) for step in steps]
        if match.chain:
            return Match(True, steps[: len(list(takewhile(lambda row: self._pass([row]), rows)))])
        return Match(False, steps if len(steps) == len(match.steps) and self._pass(rows) else [])

    def _pass(self, rows: Ints | list[int]) -> bool:
        passed = self._present.crossmatch(np.asarray(rows))
        self._counts["failed"] += int((~passed).sum())
        return bool(passed.all())

    def _recourse(self, match: Match, run: Run) -> list[Match]:
        """Test every transplant among those of the exchange who are there, and clear them by themselves."""
        stays = list(filter(self._present.available, match.stays))
        self._pass(self._present.rows(stays))
        return self._cleared(stays, self._present.rows(stays), replace(self.rules, potentials=()), run)

    def _going_ahead(self, matches: list[Match]) -> list[Match]:
        return [match for match in matches if match.steps and not self._held_back(match)]

    def _held_back(self, match: Match) -> bool:
        """UNOS's former rule (section 2.4.1): an altruist of blood O is not spent on a short chain."""
        first, setting = match.steps[0].giver, self._setting
        if not match.chain or first.bridge or len(match.steps) >= setting.min_o_chain:
            return False
        insists = first.member.random(self._seed, _INSISTING, self._period).random() < setting.insist
        return first.member.about["blood"] == "O" and not insists

    def _operate(self, match: Match) -> None:
        for stay in match.stays:
            del self._present.stays[stay]
        for step in match.steps:
            self.recipients[step.taker.recipient] |= {"left": self._period, "donor": step.name}
        self._counts.update(transplants=len(match.steps), altruists_gave=int(match.chain))
        last = match.steps[-1].taker
        if match.chain and last.donors and self._setting.bridge:  # no longer than the pair would have stayed
            until = min(self._period + last.member.patience, last.last)
            self._present.stays[Stay(last.member, -1, last.donors[:1], until, last.absences)] = None
            self._counts["bridged"] += 1
        elif match.chain and last.donors:
            self._counts["gifts"] += 1


def _length(matches: list[Match]) -> int:
    return sum(len(match.steps) for match in matches)
