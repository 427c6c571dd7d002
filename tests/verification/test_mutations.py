"""Change a result at random: strict verification accepts none that brute force refutes."""

import json
import math
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
from hypothesis import assume, given, settings, strategies as st

from kexlogic import (
    Certificate,
    Constraint,
    Level,
    Price,
    Transplant,
    VerificationError,
    flip,
    represent,
    schedule,
    solve,
    verify,
)
from kexlogic.model import RULE_NAMES
from kexlogic.model.results.representation import Witness
from kexlogic.model.results.schedule import ScheduledFrame
from kexlogic.representation.core.matrix import Matrix
from tests.api import test_flipping
from tests.clubs import test_schedule
from tests.oracle import Oracle
from tests.pools import CAPS, WEIGHTS, pools
from tests.representation.plain import rank
from tests.verification.representations.test_sufficient import claim, own_optimum

FEW = settings(max_examples=settings().max_examples // 5)
FORGERIES = 25  # of each result
RANDOM = st.randoms(use_true_random=True)
WILD = [0, 1e-9, 5e-324, 1e12, -1e12, 1e18, -1e18, 1e308, math.inf, -math.inf, math.nan]
LARGE = [st.integers(0, 3).map(lambda n, base=base: base + n) for base in (1e9, 1e12)]
OBJECTIVES = ["weight"] * 5 + ["transplants", "total-size", "fewest-cycles", "cycles-2", "back-arcs"]


def forgeries(given_for, honest, mutate, random, proof=lambda _: None):
    """Those that pass strict verification, after up to three changes. The honest result must be valid."""
    verify(given_for, honest)
    for _ in range(FORGERIES):
        result = honest
        for _ in range(random.randint(1, 3)):
            result = mutate(result)
        try:
            verify(given_for, result, proof=proof(result), strict=True)
        except VerificationError:
            continue
        yield result


def nudged(number, random):
    number = number or 0
    return random.choice([number - 1, number + 1, number - 0.01, number / 2, number * 2, random.choice(WILD)])


def at_most(one, other):
    """Exact for whole numbers, and for the rest as near as the manual says."""
    whole = float(one).is_integer() and float(other).is_integer()
    return one <= other + (0 if whole else 4e-9 * abs(one) + 1e-12)


def changed_certificate(plan, bound, pool, random):
    blank = [Price(giving=0, receiving=0, recipients=(name,), altruists=()) for name in pool.recipients]
    old = plan.certificate or Certificate(kind="lp", step=0, prices=tuple(blank))
    total, shift = sum(p.giving + p.receiving for p in old.prices), random.choice(WILD)
    share = random.choice([0, 0.5, 1 - 1e-9, (bound or 0) / total if total else 1])
    change = random.choice(
        [
            lambda p: p,
            lambda p: replace(p, giving=p.giving * share, receiving=p.receiving * share),
            lambda p: replace(p, giving=p.giving + shift, receiving=p.receiving - shift),
            lambda p: replace(p, giving=nudged(p.giving, random)) if random.random() < 0.3 else p,
        ]
    )
    step = random.choice([old.step, 0, nudged(old.step, random), abs(bound or 0) + 1])
    return replace(plan, certificate=replace(old, step=step, prices=tuple(map(change, old.prices))))


def steps_in(pool, exchange):
    return [(pool.donors.index(s.donor), pool.recipients.index(s.recipient)) for s in exchange.transplants]


def in_oracle(oracle, exchanges):
    """The oracle's own form of some exchanges, or None if one is not possible."""
    known = {frozenset(step[:2] for step in steps): (kind, steps) for kind, steps, _ in oracle.exchanges}
    found = [known.get(frozenset(steps_in(oracle.pool, exchange))) for exchange in exchanges]
    return None if None in found else found


def changed_plan(plan, oracle, random):
    at = random.randrange(len(plan.levels))
    level, kind = plan.levels[at], random.randrange(8)
    if kind < 2:  # a worse plan, called optimal
        kept = tuple(exchange for exchange in plan.exchanges if random.random() < 0.5)
        values = [oracle.value(each.name, in_oracle(oracle, kept)) for each in plan.levels]
        levels = [Level(old.name, v, v, old.minimise) for old, v in zip(plan.levels, values, strict=True)]
        size = sum(len(exchange.transplants) for exchange in kept)
        return replace(plan, status="optimal", conflict=(), exchanges=kept, transplants=size, levels=levels)
    if kind == 2:
        key = random.choice(["value", "bound", "bound"])
        level = replace(level, **{key: nudged(getattr(level, key), random)})
        return replace(plan, status="feasible", levels=(*plan.levels[:at], level, *plan.levels[at + 1 :]))
    if kind == 3:
        empty = {"exchanges": (), "transplants": 0, "certificate": None}
        levels = [replace(each, value=None, bound=random.choice([None, 0])) for each in plan.levels]
        return replace(plan, status=random.choice(["unknown", "infeasible"]), levels=levels, **empty)
    if kind == 4:
        value = level.value if level.value is not None and math.isfinite(level.value) else 0
        limit = {random.choice(["at_least", "at_most"]): value + random.choice([-1, 0, 1])}
        options = [
            {"constraints": [Constraint(level.name, **limit).to_dict()]},
            {"constraints": []},
            {random.choice(["max_cycle", "max_chain"]): random.randrange(5)},
            {random.choice(["require", "forbid"]): list(oracle.pool.recipients[:1])},
            {"own_objectives": [level.name]},
        ]
        return replace(plan, options=plan.options | random.choice(options))
    return changed_certificate(plan, plan.bound, oracle.pool, random)


def assert_plan_is_true(pool, plan):
    rules = plan.options | {key: float(plan.options[key]) for key in ("max_cycle", "max_chain")}
    oracle = Oracle(pool, **rules | {"constraints": list(map(Constraint.of, rules.get("constraints", ())))})
    rivals = [rival for rival in oracle.plans() if oracle.allows(rival)]
    if plan.status in ("unknown", "infeasible"):
        assert not rivals or plan.status == "unknown"
        assert {(level.value, level.bound) for level in plan.levels} == {(None, None)}
        return
    own = in_oracle(oracle, plan.exchanges)
    assert own is not None
    assert oracle.allows(own)
    for level in plan.levels:
        sign, value = -1 if level.minimise else 1, oracle.value(level.name, own)
        assert at_most(value, level.value)
        assert at_most(level.value, value)
        best = max(sign * oracle.value(level.name, rival) for rival in rivals)
        assert level.bound is None or at_most(best, sign * level.bound)
        assert plan.status == "feasible" or at_most(best, sign * value)
        rivals = [rival for rival in rivals if sign * oracle.value(level.name, rival) >= sign * value - 1e-10]
        rivals.append(own)


@FEW
@given(
    st.sampled_from(WEIGHTS + LARGE).flatmap(lambda weights: pools(4, weights=weights)), CAPS, CAPS, RANDOM
)
def test_no_false_plan_is_proven(pool, cycle, chain, random):
    # Expected values have a relative tolerance, which large weights would bring up to a whole unit.
    small = pool.transplants.weight.max(initial=0) < 1e6
    failures = {"success": 0.5, "objective": ["weight"]} if small else {}
    rules = {
        "max_cycle": cycle,
        "max_chain": chain,
        "objective": list(dict.fromkeys(random.choices(OBJECTIVES, k=random.choice([1, 1, 2])))),
        **random.choice([{}, {}, {"waiting_list": True}, failures]),
        **random.choice([{}, {}, {}, {"constraints": [Constraint("planned", at_most=2)]}]),
    }
    honest, oracle = solve(pool, workers=1, **rules), Oracle(pool, **rules)
    for plan in forgeries(pool, honest, lambda plan: changed_plan(plan, oracle, random), random):
        assert_plan_is_true(pool, plan)


def changed_step(step, random):
    words = step.split(" ")
    at, scale = random.randrange(len(words)), random.choice([0, 2, 10**18, 10**40])
    if random.random() < 0.3:
        return " ".join(str(int(word) * scale) if word.isdigit() else word for word in words)
    old = int(words[at]) if words[at].isdigit() else 0
    words[at] = str(random.choice([old - 1, old + 1, old // 2, 0, -old, old * scale, "/", "0.5"]))
    return " ".join(words)


def changed_proof(document, plan, random):
    """A proof that is fitted to the plan's rules and status, perhaps with other steps."""
    arguments = []
    for argument in document["arguments"]:
        steps = list(argument["steps"])
        for _ in range(random.choice([0, 0, 1, 3])):
            at, small = random.randrange(len(steps)), [random.randrange(-1, 5) for _ in range(4)]
            new = [changed_step(steps[at], random), "branch {} {}", "cuts 2 / {} {} {} {}"]
            step = random.choice(new).format(*small)
            steps[at : at + 1] = random.choice([[step], [steps[at], step], [step, *steps[-2:] * 2]])
        arguments.append({"level": None if plan.value is None else argument.get("level", 1), "steps": steps})
    rules = {name: plan.options[name] for name in RULE_NAMES if name in plan.options}
    return document | {"rules": rules, "arguments": arguments[: 1 if plan.value is None else None]}


@settings(max_examples=settings().max_examples // 10)
@given(
    pool=st.sampled_from(WEIGHTS + LARGE).flatmap(lambda weights: pools(5, weights=weights)),
    cycle=CAPS,
    chain=CAPS,
    random=RANDOM,
)
def test_no_proof_proves_a_false_plan(tmp_path, pool, cycle, chain, random):
    demands = [{"constraints": [Constraint("planned", at_most=2)]}, {"require": pool.recipients[:2]}]
    rules = {
        "max_cycle": cycle,
        "max_chain": chain,
        "objective": list(dict.fromkeys(random.choices(OBJECTIVES, k=random.choice([1, 2])))),
        **random.choice([{}, {"waiting_list": True}, *demands]),
    }
    path, oracle = tmp_path / "proof.json", Oracle(pool, **rules)
    with warnings.catch_warnings(action="ignore"):  # weights in tiers may have none
        honest = replace(solve(pool, workers=1, proof=path, **rules), certificate=None)
    assume("proof" in honest.options)
    document = json.loads(path.read_text())

    def proof(plan):
        path.write_text(json.dumps(changed_proof(document, plan, random)))
        return path

    for plan in forgeries(pool, honest, lambda plan: changed_plan(plan, oracle, random), random, proof):
        assert_plan_is_true(pool, plan)


def changed_representation(found, pool, random):
    cells = [(donor, recipient) for donor in pool.donors for recipient in pool.recipients]
    old = [cell for witness in found.witnesses for cell in witness.cells]
    kind = random.randrange(4)
    if kind == 0 and found.model:  # a bit too many, called optimal
        bits = [
            np.pad(side, ((0, 0), (0, 1))) for side in (found.model.donor_bits, found.model.recipient_bits)
        ]
        model = replace(found.model, donor_bits=bits[0], recipient_bits=bits[1])
        return replace(found, model=model, bits=model.bits, status="feasible")
    if kind == 1 and found.model and found.model.donor_bits.size:
        bits = found.model.donor_bits.copy()
        bits.flat[random.randrange(bits.size)] ^= True
        return replace(found, model=replace(found.model, donor_bits=bits))
    chosen = tuple(old + random.choices(old or cells, k=random.randrange(2) * bool(cells)))
    chosen += tuple(random.sample(cells, min(len(cells), random.choice([0, 0, 1]))))
    scale = random.choice([1, 2**53, 10**18, 10**400])
    weights = tuple(scale + random.choice([0, 0, 1, -1, -2 * scale]) for _ in chosen)
    witness = Witness(
        kind=random.choice(["fooling-set", "lp-dual", "lp-dual", "refutation"]),
        bound=random.choice([found.bits, found.bits + 1, found.lower_bound + 1]),
        cells=chosen,
        weights=weights,
        capacity=scale + random.choice([0, 1, -1, scale]),
    )
    claim = replace(found, witnesses=(witness,), lower_bound=witness.bound)
    if witness.bound > found.bits:
        return replace(claim, status="infeasible", model=None, options=found.options | {"bits": found.bits})
    return replace(claim, status="optimal" if witness.bound == found.bits else "feasible")


@FEW
@given(pools(5, 1, weights=st.just(1.0)), RANDOM)
def test_no_false_representation_is_proven(pool, random):
    real = np.zeros((len(pool.donors), len(pool.recipients)), dtype=bool)
    real[pool.transplants.donor, pool.transplants.recipient] = True
    free = pool.partner[:, None] == np.arange(len(pool.recipients))
    least, honest = rank(Matrix(~real & ~free, ~real | free)), represent(pool, workers=1)
    for found in forgeries(pool, honest, lambda found: changed_representation(found, pool, random), random):
        assert found.lower_bound <= least
        assert found.status != "optimal" or found.bits == least
        assert found.status != "infeasible" or found.bits < least
        if model := found.model:
            clash = model.donor_bits.astype(int) @ model.recipient_bits.T.astype(int) > 0
            assert (clash != real)[~free].all()


def changed_sufficient(found, oracle, random):
    kind = random.randrange(6)
    if kind == 0:  # a worse plan, called optimal
        kept = tuple(exchange for exchange in found.exchanges if random.random() < 0.5)
        value = oracle.value(found.options["objective"][0], in_oracle(oracle, kept))
        return replace(found, status="optimal", exchanges=kept, value=value, achieved=value)
    if kind == 1:
        key = random.choice(["value", "value", "achieved", "types"])
        return replace(found, status="feasible", **{key: nudged(getattr(found, key), random)})
    if kind == 2:  # a model that allows everything
        model, pool = found.model, oracle.pool
        blank = replace(
            model, donor_bits=model.donor_bits & False, recipient_bits=model.recipient_bits & False
        )
        true = claim(pool, blank)
        return replace(found, model=blank, invented=true.invented, types=true.types)
    if kind == 3:
        key = random.choice(["max_cycle", "max_chain", "max_types"])
        return replace(found, options=found.options | {key: random.randrange(5)})
    if kind == 4:
        return replace(found, certificate=None)
    return changed_certificate(found, found.value, oracle.pool, random)


@FEW
@given(st.sampled_from(WEIGHTS).flatmap(lambda weights: pools(4, weights=weights)), CAPS, CAPS, RANDOM)
def test_no_false_sufficient_model_is_proven(pool, cycle, chain, random):
    caps, objective = {"max_cycle": cycle, "max_chain": chain}, random.choice(["weight", "transplants"])
    honest, oracle = (
        represent(pool, fit="sufficient", objective=objective, workers=1, **caps),
        Oracle(pool, **caps),
    )
    assert verify(pool, honest).proven
    for found in forgeries(pool, honest, lambda found: changed_sufficient(found, oracle, random), random):
        best = own_optimum(pool, found.model, found.options | {"objective": objective})
        real = oracle.value(objective, in_oracle(oracle, found.exchanges))
        assert math.isclose(found.achieved, real, abs_tol=1e-9)
        assert at_most(best, real if found.status == "optimal" else found.value)
        assert found.types == claim(pool, found.model).types <= (found.options["max_types"] or found.types)


def rows_of(market, found):
    """A schedule as `test_schedule` has it."""
    pool, frames = market.pool, {frame.id: frame for frame in test_schedule.frames_of(market)}
    cells = list(zip(pool.transplants.donor.tolist(), pool.transplants.recipient.tolist(), strict=True))
    return {cells.index(cell): frames[frame.id] for frame in found.frames for cell in steps_in(pool, frame)}


def worth_of(market, rows):
    return math.fsum(market.pool.transplants.weight[row] * frame.discount for row, frame in rows.items())


def scheduled(found, market, rows):
    """Any transplants in any frames, with figures that agree with them."""
    pool, possible, owed, frames = market.pool, market.pool.transplants, Counter(), []
    for frame in test_schedule.frames_of(market):
        steps, active = [], set()
        for row in (row for row in rows if rows[row] == frame):
            donor, recipient = possible.donor[row], possible.recipient[row]
            giver, taker = (
                market.clubs[market.donor_club[donor]],
                market.clubs[market.recipient_club[recipient]],
            )
            owed[giver] -= Fraction(giver != taker)
            owed[taker] += taker.multiplier * (giver != taker)
            active |= {giver, taker}
            steps.append(Transplant(pool.donors[donor], pool.recipients[recipient]))
        balances = {club.id: club.debt + owed[club] for club in active}
        frames.append(ScheduledFrame(id=frame.id, transplants=tuple(steps), balances=balances))
    return replace(found, frames=tuple(frames), transplants=len(rows), value=worth_of(market, rows))


@FEW
@given(test_schedule.markets(), RANDOM)
def test_no_false_schedule_is_proven(market, random):
    plans = list(test_schedule.all_plans(market))
    plans.sort(key=lambda rows: -worth_of(market, rows))
    best = worth_of(market, next(rows for rows in plans if test_schedule.is_safe(market, rows)))

    def changed(found):
        return random.choice(
            [
                lambda: replace(scheduled(found, market, random.choice(plans)), status="feasible", bound=1e9),
                lambda: replace(found, status="optimal", bound=found.value),
                lambda: replace(found, status="feasible", bound=nudged(best, random)),
                lambda: replace(found, value=nudged(found.value, random)),
            ]
        )()

    for found in forgeries(market, schedule(market, workers=1), changed, random):
        assert test_schedule.is_safe(market, rows := rows_of(market, found))
        assert math.isclose(found.value, worth_of(market, rows), abs_tol=1e-9)
        assert at_most(best, found.value if found.status == "optimal" else found.bound)


def changed_flips(found, pool, random):
    kind = random.randrange(4)
    if kind == 0:  # some changes are not paid for, or not made, or some exchanges are left out
        changes = [
            replace(c, cost=c.cost * (random.random() < 0.8)) for c in found.changes if random.random() < 0.7
        ]
        kept = tuple(exchange for exchange in found.exchanges if random.random() < 0.7)
        size, cost = sum(len(each.transplants) for each in kept), math.fsum(c.cost for c in changes)
        return replace(found, changes=changes, exchanges=kept, transplants=size, cost=cost, value=size - cost)
    if kind == 1:
        return replace(found, status="optimal", bound=found.value)
    if kind == 2:
        bound = random.choice([len(pool.recipients), nudged(found.bound, random)])
        return replace(found, status="feasible", bound=bound)
    key = random.choice(["value", "cost"])
    return replace(found, **{key: nudged(getattr(found, key), random)})


@FEW
@given(test_flipping.small_pools(3, 2), test_flipping.COSTS, RANDOM)
def test_no_false_flips_are_proven(pool, cost, random):
    best, honest = test_flipping.brute(pool, [cost] * 2, [], 3, 3), flip(pool, bit_cost=cost, workers=1)
    donors, recipients = pool.attributes.donor_vectors(), pool.attributes.recipient_vectors()
    for found in forgeries(pool, honest, lambda found: changed_flips(found, pool, random), random):
        after = recipients | {change.id: change.after for change in found.changes}
        cleared = sum(recipients[name].count("1") - vector.count("1") for name, vector in after.items())
        for step in (
            step for each in found.exchanges if len(each.transplants) > 1 for step in each.transplants
        ):
            shared = int(donors[step.donor], 2) & int(after[step.recipient], 2)
            assert shared.bit_count() <= pool.attributes.threshold
        assert math.isclose(found.value, found.transplants - cost * cleared, abs_tol=1e-9)
        assert at_most(best, found.value if found.status == "optimal" else found.bound)
