"""Check what a plan lists beside itself: its alternatives, its essential transplants and its fallbacks."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from itertools import groupby, pairwise

import numpy as np

from kexlogic.model import Alternative, Exchange, Fallback, Plan, Transplants
from kexlogic.verification.findings import Findings, counted, figure, is_count
from kexlogic.verification.plans.demands import check_demands, check_suppressants
from kexlogic.verification.plans.objectives import Scorings
from kexlogic.verification.plans.steps import Steps
from kexlogic.verification.sums import ROUNDING, Sum

Reader = Callable[[Plan, Findings], Steps | None]  # a plan's steps, if its exchanges can be carried out
_GIVE = 2e-9  # how near two values may count as tied, relatively, where they are neither whole nor decimal


class NeighbourCheck:
    """For a plan that holds in itself, and whose transplants are `steps`."""

    def __init__(
        self, scorings: Scorings, plan: Plan, steps: Steps, read: Reader, findings: Findings
    ) -> None:
        self._scorings, self._plan, self._steps, self._read = scorings, plan, steps, read
        self._findings = findings
        self._levels = [scorings.named(level.name, level=True) for level in plan.levels]

    def alternatives(self) -> None:
        plan, findings = self._plan, self._findings
        seen, before = {_cells(plan.exchanges)}, self._sums(self._steps, [each.value for each in plan.levels])
        best, optima = before, [plan.exchanges]
        for number, each in enumerate(plan.alternatives, 1):
            with findings.about(f"alternative {number}") as part:
                if (sums := self._alternative(each, part)) is None:
                    continue
                if (cells := _cells(each.exchanges)) in seen:
                    part.fault("it has the same transplants as a plan before it")
                if self._beats(sums, before):
                    part.fault("it is better than the plan before it")
                optima += [each.exchanges] * all(map(_same, sums, best))
                seen, before = seen | {cells}, sums
        self._check_claims()
        if plan.essential is not None:
            self._check_essential(optima)

    def fallbacks(self) -> None:
        plan, findings = self._plan, self._findings
        places = [each.replaces for each in plan.fallbacks]
        if not all(0 <= at < len(plan.exchanges) for at in places) or places != sorted(places):
            findings.fault("the fallbacks must name exchanges of the plan, in its order and counted from 0")
            return
        for number, group in groupby(plan.fallbacks, lambda each: each.replaces):
            with findings.about(f"the fallbacks of exchange {number + 1}") as part:
                self._check_group(number, list(group), part)
        if places:
            findings.checked.append(
                f"It lists {counted(len(places), 'fallback')}, best first: each is an exchange of the stated "
                "value among the members of the one that it replaces, and keeps the plan within its rules."
            )
        if plan.fallbacks_proven:
            findings.trusted.append("That no better fallback is left out is the solver's finding.")

    def _alternative(self, each: Alternative, part: Findings) -> list[Sum] | None:
        goals = [[(level.name, level.minimise) for level in one.levels] for one in (each, self._plan)]
        if goals[0] != goals[1] or each.value != each.levels[0].value:
            part.fault("its levels must be the plan's, and its value that of the first")
            return None
        for level in each.levels:
            if level.value is not None and not _bounds(level.bound, level.value, level.minimise, each.proven):
                part.fault(f"the bound of {level.name!r} does not fit its value, {figure(level.value)}")
        if (steps := self._read(replace(self._plan, exchanges=each.exchanges), part)) is None:
            return None
        self._check_rules(steps, part)
        return self._checked_sums(steps, [level.value for level in each.levels], part)

    def _check_claims(self) -> None:
        plan, findings = self._plan, self._findings
        proven, asked = [each.proven for each in plan.alternatives], plan.options.get("alternatives", 0)
        if not is_count(asked) or len(proven) > asked:
            findings.fault(f"there are {len(proven)} alternatives, but the options ask for {asked!r}")
            return
        claims = [plan.status == "optimal", *proven, bool(plan.alternatives_proven)]
        if any(later and not earlier for earlier, later in pairwise(claims)):
            findings.fault("an order of alternatives is called proven after a plan that is not")
        if proven:
            findings.checked.append(
                f"It lists {counted(len(proven), 'alternative')}: each is a plan of the stated value under "
                "the same rules, differs from all before it, and is no better than they are."
            )
            findings.trusted.append("The alternatives' bounds, which prove their order, are the solver's.")
        if plan.alternatives_proven and len(proven) < asked:
            findings.trusted.append("That there is no further plan is the solver's finding.")

    def _check_essential(self, optima: list[tuple[Exchange, ...]]) -> None:
        findings, essential = self._findings, self._plan.essential or ()
        if self._plan.status != "optimal":
            findings.fault("only an optimal plan can name the transplants of every optimal plan")
        shared = set.intersection(*({step for one in plan for step in one.transplants} for plan in optima))
        for step in (step for step in essential if step not in shared):
            findings.fault(
                f"the transplant from donor {step.donor!r} to recipient {step.recipient!r} is called "
                "essential, but a listed optimal plan lacks it"
            )
        findings.checked.append("Each essential transplant is in every optimal plan that is listed.")
        findings.trusted.append(
            "That just the essential transplants are in every optimal plan is the solver's finding."
        )

    def _check_group(self, number: int, group: list[Fallback], part: Findings) -> None:
        own, asked = self._plan.exchanges[number], self._plan.options.get("fallbacks", 0)
        if not is_count(asked) or len(group) > asked:
            part.fault(f"there are {len(group)}, but the options ask for {asked!r}")
        if len({_cells([own]), *(_cells([each.exchange]) for each in group)}) <= len(group):
            part.fault("one repeats the exchange or another fallback")
        before = None
        for each in group:
            steps = self._read(replace(self._plan, exchanges=(each.exchange,)), part)
            if steps is None:
                return
            if not _members(each.exchange) <= _members(own):
                part.fault("one has a recipient or an altruist from outside the exchange")
                return
            self._check_rules(_swapped(self._steps, number, steps), part)
            sums = self._checked_sums(steps, each.values, part, alone=True)
            if before and sums and self._beats(sums, before):
                part.fault("one is better than the one before it")
            before = sums

    def _check_rules(self, steps: Steps, part: Findings) -> None:
        check_suppressants(self._scorings, steps, part)
        check_demands(self._scorings, steps, part)
        if self._plan.fairness and (floor := self._plan.fairness.floor) is not None:
            group = self._scorings.named("group")
            assert group is not None
            if (served := group.of_plan(steps).value) < floor - _GIVE * max(1, floor):
                part.fault(f"the group gets {figure(served)}, below its floor of {figure(floor)}")

    def _sums(self, steps: Steps, stated: Sequence[float | None], *, alone: bool = False) -> list[Sum]:
        """Each level's value, or what exchanges add to it `alone`. One that is not known is as stated."""
        return [
            (replace(scoring, base=0.0) if alone else scoring).of_plan(steps)
            if scoring
            else Sum(value or 0, ROUNDING * abs(value or 0))
            for scoring, value in zip(self._levels, stated, strict=True)
        ]

    def _checked_sums(
        self, steps: Steps, stated: Sequence[float | None], part: Findings, *, alone: bool = False
    ) -> list[Sum] | None:
        if len(stated) != len(self._levels):
            part.fault(f"there must be {counted(len(self._levels), 'value')}, one for each level")
            return None
        sums = self._sums(steps, stated, alone=alone)
        for level, value, total in zip(self._plan.levels, stated, sums, strict=True):
            if value is None or not abs(value - total.value) <= total.slack:
                part.fault(
                    f"the value of {level.name!r} is given as {figure(value)}, but is {figure(total.value)}"
                )
        return sums

    def _beats(self, one: list[Sum], other: list[Sum]) -> bool:
        """Whether the first level on which they clearly differ favours `one`."""
        for level, ours, theirs in zip(self._plan.levels, one, other, strict=True):
            if not _same(ours, theirs):
                gain = (ours.value - theirs.value) * (-1 if level.minimise else 1)
                exact = ours.exact is not None and theirs.exact is not None
                return gain > (0 if exact else _GIVE / ROUNDING * max(ours.slack, theirs.slack))
        return False


def _same(one: Sum, other: Sum) -> bool:
    return abs(one.value - other.value) <= one.slack + other.slack


def _bounds(bound: float | None, value: float, minimise: bool, proven: bool) -> bool:
    if bound is None or proven:
        return bound == value or not proven
    return bound <= value if minimise else bound >= value


def _cells(exchanges: Sequence[Exchange]) -> frozenset[tuple[str, str]]:
    return frozenset((step.donor, step.recipient) for each in exchanges for step in each.transplants)


def _members(exchange: Exchange) -> set[tuple[str, str]]:
    altruist = {("altruist", exchange.transplants[0].donor)} if exchange.kind == "chain" else set()
    return altruist | {("recipient", step.recipient) for step in exchange.transplants}


def _swapped(plan: Steps, number: int, new: Steps) -> Steps:
    """The plan with `new` in place of one exchange."""
    kept, rest = np.arange(len(plan.size)) != number, plan.exchange != number
    columns = {
        each.name: np.append(getattr(plan.transplants, each.name)[rest], getattr(new.transplants, each.name))
        for each in fields(Transplants)
    }
    assert plan.last_donor is not None
    assert new.last_donor is not None
    return Steps(
        Transplants(**columns),
        np.append(plan.size[kept], new.size),
        np.append(plan.is_cycle[kept], new.is_cycle),
        np.append(plan.last_donor[kept], new.last_donor),
    )
