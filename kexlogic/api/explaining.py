"""Why not me? One reason for each recipient, under a plan's own rules.

Shortest paths settle who is in no exchange. For each of the others the match run is solved again with that
recipient required. A plan that ties with an optimal one answers for everyone it serves. Beside the
reason stands the bottleneck that the recipient is in, from a model's bits or from a maximum matching.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from kexlogic.api.barriers import after_repair, donor_reasons
from kexlogic.api.solving import planned
from kexlogic.clearing import CompiledRules, remaining
from kexlogic.model import (
    RULE_NAMES,
    AttributeModel,
    Bottleneck,
    Constraint,
    Exchange,
    Explanation,
    Flags,
    InputError,
    Kind,
    Objective,
    Plan,
    Pool,
    Progress,
    Reason,
    Rules,
    Status,
    Transplants,
)
from kexlogic.quotient import checked_model
from kexlogic.representation import Narrator, Supply, bit_names
from kexlogic.search import Run
from kexlogic.verification import verify

_ROUNDING = 1e-12  # equal sums of floats may differ by this share
_MOST_LISTED = 25_000_000  # donors times recipients, where a quick check would have to list the transplants


def why_not(
    pool: Pool,
    plan: Plan | None,
    *,
    recipients: Iterable[str] | None = None,
    objectives: Iterable[Objective] = (),
    model: AttributeModel | None = None,
    donor: str | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Explanation:
    """Say why `plan` does not serve each recipient, and what serving them would cost.

    Args:
        recipients: their ids; by default all whom the plan does not serve.
        objectives: your own objectives that the plan was made with.
        model: its bits name the bottlenecks. Without one, a maximum matching does.
        donor: an id. Also say why this donor cannot give to each recipient; `plan` may then be None.

    Raises:
        VerificationError: the plan does not hold.
        Interrupted: on Ctrl-C. Its `result` has the reasons so far.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    objectives = tuple(objectives)
    _check(pool, plan, objectives, donor)
    model = None if model is None else checked_model(pool, model)
    asked = _asked(pool, recipients, _served(plan) if plan else {})
    of_donor = () if donor is None else donor_reasons(pool, str(donor), asked)
    of_donor = after_repair(of_donor, _rules(plan, objectives)) if plan else of_donor
    reasons, bottlenecks = (
        _reasons(pool, plan, _rules(plan, objectives), asked, model, run) if plan else ((), ())
    )
    options = {key: value for key, value in plan.options.items() if key in RULE_NAMES} if plan else {}
    return run.deliver(
        Explanation(
            status=_status(reasons),
            options=options | run.options(),
            digest=pool.digest,
            warnings=pool.warnings,
            seconds=run.elapsed,
            reasons=reasons,
            bottlenecks=bottlenecks,
            donor_reasons=of_donor,
        )
    )


def obstacles_to(
    pool: Pool, rules: Rules, recipients: Iterable[str], *, time_limit: float
) -> tuple[dict[str, Reason], list[str], dict[str, Bottleneck]]:
    """What `why_not` knows before it solves anything, for recipients who have not withdrawn.

    That is the reasons that need no search, those whom some exchange reaches, and who is in what bottleneck.
    Whoever is in neither of the first two was not looked at, for want of time or memory.
    """
    wanted, unlisted = set(recipients), pool.attributes or rules.suppressant_model == "silver-bullet"
    if not wanted or (unlisted and len(pool.donors) * len(pool.recipients) > _MOST_LISTED):
        return {}, [], {}
    run = Run(time_limit=time_limit, workers=1)
    # Objectives say nothing of who can give to whom, and a user's own are not at hand.
    unvalued = replace(rules, objective=("weight",), constraints=(), success=None)
    left, binding = remaining(pool, unvalued)
    places = {name: place for place, name in enumerate(left.recipients) if name in wanted}
    found = _screened(left, binding, places, None, run)
    if run.interrupted:
        raise KeyboardInterrupt
    return found


def _check(pool: Pool, plan: Plan | None, objectives: tuple[Objective, ...], donor: str | None) -> None:
    if plan is None and donor is not None:
        if not isinstance(pool, Pool):
            raise InputError(f"why_not takes a Pool, not {type(pool).__name__}; get one from kexlogic.read")
        return
    if not isinstance(plan, Plan):
        raise InputError(f"only a plan can be explained, not a {type(plan).__name__}; get one from solve")
    verify(pool, plan, objectives=objectives)
    if plan.value is None:
        raise InputError(f"this plan is {plan.status} and has no exchanges to explain; solve again first")


def _reasons(
    pool: Pool, plan: Plan, rules: Rules, asked: dict[str, int], model: AttributeModel | None, run: Run
) -> tuple[tuple[Reason, ...], tuple[Bottleneck, ...]]:
    served = _served(plan)
    known = {name: Reason(recipient=name, kind="matched", exchange=served[name]) for name in served}
    waiting = {name: asked[name] for name in asked if name not in served}
    known |= {name: _withdrawn(name) for name in waiting if ("recipient", name) in rules.withdraw}
    left, binding = remaining(pool, rules)
    places = {name: place for place, name in enumerate(left.recipients) if name in waiting}
    waiting = {name: places[name] for name in waiting if name in places}
    obstacles, hopeful, standing = _screened(left, binding, waiting, None if rules.withdraw else model, run)
    known |= obstacles
    for place, name in enumerate(hopeful):
        if run.stopped or run.interrupted:
            break
        if name in known and known[name].proven:
            continue
        # Most searches end early, so each may take more than an even share.
        with run.part(1 / min(4, len(hopeful) - place)) as part:
            requiring = replace(rules, require=(*rules.require, name))
            other = planned(pool, requiring, part, guarantees=plan.guarantees)
        for reason in _learnt(plan, other, name):
            if reason.recipient not in known or (reason.proven and not known[reason.recipient].proven):
                known[reason.recipient] = reason
    reasons = tuple(known.get(name) or Reason(recipient=name, kind="unknown", proven=False) for name in asked)
    return _placed(reasons, standing)


def _withdrawn(name: str) -> Reason:
    conflict = f"require recipient {name!r}", f"withdraw recipient {name!r}"
    return Reason(recipient=name, kind="ruled-out", conflict=conflict)


def _screened(
    pool: Pool, rules: Rules, asked: dict[str, int], model: AttributeModel | None, run: Run
) -> tuple[dict[str, Reason], list[str], dict[str, Bottleneck]]:
    """The reasons that need no search, the recipients who need one, and who is in what bottleneck."""
    standing: dict[str, Bottleneck] = {}
    obstacles: dict[str, Reason] = {}
    hopeful: list[str] = []

    def screen() -> None:
        with run.step("looking for exchanges"):
            usable = _usable(CompiledRules.of(pool, rules))
            reach = _Reach(pool, rules, usable)
            for name, place in asked.items():
                run.check()
                kind = reach.obstacle(place)
                if kind or name in rules.forbid:
                    conflict = () if kind else (f"require recipient {name!r}", f"forbid recipient {name!r}")
                    obstacles[name] = Reason(recipient=name, kind=kind or "ruled-out", conflict=conflict)
                else:
                    hopeful.append(name)
        with run.step("looking for bottlenecks"):
            wanted = {place: name for name, place in asked.items() if reach.has_donor[place]}
            standing.update(_bottlenecks(pool, usable, model, wanted, run) if wanted else {})

    run.supervise(screen)
    return obstacles, hopeful, standing


def _usable(compiled: CompiledRules) -> Transplants:
    steps = compiled.transplants()
    return steps if compiled.rules.suppressants else steps.take(np.flatnonzero(~steps.suppressant))


def _bottlenecks(
    pool: Pool, usable: Transplants, model: AttributeModel | None, wanted: dict[int, str], run: Run
) -> dict[str, Bottleneck]:
    """For each wanted recipient who is in any, the bottleneck that leaves out the greatest share."""
    narrator = Narrator(pool, usable)
    found: list[tuple[Supply, int | None]]
    if model is None:
        found = [(supply, None) for supply in narrator.by_matching()]
    else:
        found = [(supply, bit) for bit, (supply, _) in enumerate(narrator.of_bits(model)) if supply.shortfall]
    labels = enumerate(bit_names(pool, model) if model and found else ())
    rejected: dict[int | None, str] = {bit: str(name) for bit, name in labels if name.kind != "bit"}
    standing: dict[str, Bottleneck] = {}
    for supply, bit in sorted(found, key=lambda each: each[0].givers / len(each[0].recipients)):
        run.check()
        names = [wanted[place] for place in supply.recipients.tolist() if place in wanted]
        if names := [name for name in names if name not in standing]:
            standing |= dict.fromkeys(
                names, replace(narrator.bottleneck(supply, bit), rejected=rejected.get(bit))
            )
    return standing


def _placed(
    reasons: tuple[Reason, ...], standing: dict[str, Bottleneck]
) -> tuple[tuple[Reason, ...], tuple[Bottleneck, ...]]:
    """The reasons with the number of their bottleneck, and the bottlenecks in that order."""
    distinct = {id(each): each for each in standing.values()}  # hashing one would read all its ids
    number = {key: place for place, key in enumerate(distinct)}
    places = {name: number[id(each)] for name, each in standing.items()}
    placed = tuple(replace(reason, bottleneck=places.get(reason.recipient)) for reason in reasons)
    return placed, tuple(distinct.values())


def _rules(plan: Plan, objectives: tuple[Objective, ...]) -> Rules:
    own = {objective.name: objective for objective in objectives}
    for name in (name for name in plan.options.get("own_objectives", ()) if name not in own):
        raise InputError(
            f"the plan was made with your own objective {name!r}; pass it to kexlogic.why_not in `objectives`"
        )
    own = {name: own[name] for name in plan.options.get("own_objectives", ())}
    rules = Rules.of(**{key: value for key, value in plan.options.items() if key in RULE_NAMES})
    constraints = [
        replace(limit, objective=own.get(limit.name, limit.objective)) for limit in rules.constraints
    ]
    if plan.fairness and plan.fairness.floor is not None:
        # Found afresh with someone required, the floor could sink below what the plan promised.
        constraints.append(Constraint("group", at_least=plan.fairness.floor))
        rules = replace(rules, fair_alpha=None)
    levels = tuple(own.get(str(level), level) for level in rules.objective)
    return replace(rules, objective=levels, constraints=tuple(constraints))


def _served(plan: Plan) -> dict[str, Exchange]:
    return {step.recipient: exchange for exchange in plan.exchanges for step in exchange.transplants}


def _asked(pool: Pool, recipients: Iterable[str] | None, served: dict[str, Exchange]) -> dict[str, int]:
    """Each recipient to explain, with their place in the pool."""
    places = {name: place for place, name in enumerate(pool.recipients)}
    if recipients is None:
        return {name: place for name, place in places.items() if name not in served}
    if isinstance(recipients, str | bytes) or not isinstance(recipients, Iterable):
        raise InputError(f"recipients must be a list of ids, not {recipients!r}")
    names = list(map(str, recipients))
    for name in (name for name in names if name not in places):
        raise InputError(f"there is no recipient {name!r} in the pool; give the id as the pool spells it")
    return {name: places[name] for name in names}


class _Reach:
    """Who can give to whom. A shortest walk repeats nobody, so it is an exchange if it is within its cap."""

    def __init__(self, pool: Pool, rules: Rules, steps: Transplants) -> None:
        self._rules, self._size = rules, len(pool.recipients)
        # The altruists give as one member, whose place -1 is the last of each row of flags.
        self._giver, self._taker = pool.partner[steps.donor], steps.recipient
        self.has_donor = np.bincount(self._taker, minlength=self._size) > 0
        self._chained = self._within(-1, self._rules.max_chain)

    def obstacle(self, recipient: int) -> Kind | None:
        if not self.has_donor[recipient]:
            return "no-donor"
        if self._chained[recipient] or self._within(recipient, self._rules.max_cycle)[recipient]:
            return None
        return "no-exchange"

    def _within(self, start: int, cap: float) -> Flags:
        """Who receives on some walk of 1 to `cap` transplants from `start`."""
        reached, front = np.zeros((2, self._size + 1), dtype=np.bool_)
        front[start], length = True, 0
        while length < cap and front.any() and not reached[start]:
            takers = self._taker[front[self._giver]]
            front = (np.bincount(takers, minlength=self._size + 1) > 0) & ~reached
            reached, length = reached | front, length + 1
        return np.asarray(reached)


def _learnt(plan: Plan, other: Plan, required: str) -> list[Reason]:
    """What follows from `other`, the answer to the search with one more recipient `required`."""
    if other.status == "infeasible":
        return [Reason(recipient=required, kind="ruled-out", conflict=other.conflict)]
    if other.value is None:
        return []
    level, cost = _cost(plan, other)
    unbeatable = level is None and plan.status == "optimal"
    return [
        Reason(
            recipient=name,
            kind="matchable",
            proven=unbeatable or (name == required and other.status == "optimal"),
            cost=cost,
            level=level,
            exchange=exchange,
        )
        for name, exchange in _served(other).items()
    ]


def _cost(plan: Plan, other: Plan) -> tuple[str | None, float]:
    """The first level on which the two differ, and by how much `other` is worse."""
    for ours, theirs in zip(plan.levels, other.levels, strict=True):
        assert ours.value is not None
        assert theirs.value is not None
        if not math.isclose(ours.value, theirs.value, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
            return ours.name, theirs.value - ours.value if ours.minimise else ours.value - theirs.value
    return None, 0


def _status(reasons: tuple[Reason, ...]) -> Status:
    if all(reason.proven for reason in reasons):
        return "optimal"
    return "unknown" if all(reason.kind == "unknown" for reason in reasons) else "feasible"
