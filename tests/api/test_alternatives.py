"""Alternatives, essential transplants and fallbacks: against brute force, cut short, and falsified."""

import json
import math
from dataclasses import replace
from random import Random

import pytest
from hypothesis import assume, given, settings, strategies as st

import kexlogic
from kexlogic import Exchange, Pool, Transplant, UnsupportedError, VerificationError
from kexlogic.api.planning import alternatives, fallbacks, shortlists
from kexlogic.cli.commands.solve import describe
from tests.api.test_rules import match_runs
from tests.oracle import OWN, Oracle


def cells(exchanges):
    return frozenset((step.donor, step.recipient) for each in exchanges for step in each.transplants)


def named(pool, plan):
    return frozenset((pool.donors[s.donor], pool.recipients[s.recipient]) for _, steps in plan for s in steps)


def merits(pool, rules, plan):
    """Every allowed plan's values by its transplants, signed so that more is better."""
    oracle, own = Oracle(pool, **rules), {each.name: each for each in OWN}
    floor = (plan.fairness and plan.fairness.floor) or 0

    def merit(other):
        values = (
            oracle.value(own.get(x.name, x.name), other, rules.get("fair_beta", 0)) for x in plan.levels
        )
        return tuple(round(-v if x.minimise else v, 8) for v, x in zip(values, plan.levels, strict=True))

    allowed = (p for p in oracle.plans() if oracle.allows(p) and oracle.value("group", p) >= floor - 1e-10)
    return oracle, {named(pool, other): merit(other) for other in allowed}


@settings(max_examples=settings.default.max_examples // 2)
@given(match_runs(), st.integers(1, 5))
def test_alternatives_essentials_and_fallbacks_are_those_of_brute_force(run, count):
    pool, rules = run
    try:
        plan = kexlogic.solve(pool, alternatives=count, fallbacks=count, **rules)
    except UnsupportedError:
        assume(False)
    assume(plan.value is not None)
    oracle, merit = merits(pool, rules, plan)
    ranked, whole = sorted(merit.values(), reverse=True), cells(plan.exchanges)
    assert (plan.alternatives_proven, plan.fallbacks_proven) == (True, True)
    assert [merit[cells(each.exchanges)] for each in plan.alternatives] == ranked[1 : count + 1]
    optima = [other for other in merit if merit[other] == ranked[0]]
    assert {(step.donor, step.recipient) for step in plan.essential} == frozenset.intersection(*optima)

    members = {named(pool, [(kind, steps)]): people for kind, steps, people in oracle.exchanges}
    for number, exchange in enumerate(plan.exchanges):
        own = cells([exchange])
        swaps = [whole - own | other for other in members if other != own and members[other] <= members[own]]
        best = sorted((merit[other] for other in swaps if other in merit), reverse=True)[:count]
        found = [each.exchange for each in plan.fallbacks if each.replaces == number]
        assert [merit[whole - own | cells([other])] for other in found] == best


@pytest.mark.parametrize("seed", [1])
@pytest.mark.parametrize("objective", [["weight"], ["weight", "cycles"], ["transplants", "weight"]])
def test_a_shortlist_that_leaves_most_exchanges_out_loses_no_plan(objective, seed, monkeypatch):
    monkeypatch.setattr(shortlists, "_FOR_EACH_MEMBER", 1)
    monkeypatch.setattr(alternatives, "_SMALL", 0)
    random, names = Random(seed), list("ABCDEF")
    arcs = [(d, r) for d in range(6) for r in range(6) if d != r and random.random() < 0.7]
    pool = Pool.from_arrays(names, names, list(range(6)), arcs, weight=[random.randint(1, 9) for _ in arcs])
    plan = kexlogic.solve(pool, alternatives=4, objective=objective)
    _, merit = merits(pool, {}, plan)
    ranked = sorted(merit.values(), reverse=True)
    assert [merit[cells(each.exchanges)] for each in plan.alternatives] == ranked[1:5]


def complete(size):
    names = [str(number) for number in range(size)]
    arcs = [(d, r) for d in range(size) for r in range(size) if d != r]
    return Pool.from_arrays(names, names, list(range(size)), arcs)


@pytest.fixture(scope="module")
def pool():
    """Recipient A has two donors. The cycle A, B, C holds the cycle A, B. N starts a chain to D and E."""
    arcs = [(0, 1), (1, 1), (2, 2), (3, 0), (2, 0), (5, 3), (4, 4)]
    donors = ["a1", "a2", "b", "c", "d", "N"]
    return Pool.from_arrays(donors, list("ABCDE"), [0, 0, 1, 2, 3, -1], arcs, weight=[5, 5, 4, 4, 1, 3, 2])


@pytest.fixture(scope="module")
def plan(pool):
    return kexlogic.solve(pool, alternatives=3, fallbacks=2)


def test_the_other_donor_and_a_shorter_chain_are_alternatives_and_fallbacks(plan):
    assert [plan.value, *(each.value for each in plan.alternatives)] == [18, 18, 16, 16]
    assert sorted(step.donor for step in plan.essential) == ["N", "b", "c", "d"]
    assert [(each.replaces, *each.values) for each in plan.fallbacks] == [(0, 13), (0, 6), (1, 3)]
    shown = " ".join(" ".join(describe(plan)).split())
    assert "order of alternatives proven in every optimal plan 4 of 5 planned transplants" in shown
    assert "2 3 chain N -> D exchanges with a fallback: 2 of 2" in shown


def test_they_are_stored_and_a_plain_plan_has_no_such_keys(pool, plan, tmp_path):
    (path := tmp_path / "plan.json").write_text(json.dumps(plan.to_dict()))
    assert kexlogic.read_result(path) == plan
    assert not {"alternatives", "essential", "fallbacks"} & kexlogic.solve(pool).to_dict().keys()


def test_essential_transplants_are_found_among_more_optimal_plans_than_are_listed():
    names = list("ABCDEFG")
    arcs = [(d, r) for d in range(5) for r in range(5) if d != r] + [(5, 6), (6, 5)]
    found = kexlogic.solve(Pool.from_arrays(names, names, list(range(7)), arcs), alternatives=1)
    assert {step.donor for step in found.essential} == {"F", "G"}


def test_a_search_that_is_stopped_claims_only_what_it_proved(pool, monkeypatch):
    real, calls = alternatives._next_engine, []

    def second_is_stopped(*given):
        calls.append(given)
        return real(*given) if len(calls) < 2 else lambda _, run: run.stop()

    monkeypatch.setattr(alternatives, "_next_engine", second_is_stopped)
    found = kexlogic.solve(pool, alternatives=3)
    assert [each.proven for each in found.alternatives] == [True]
    assert (found.status, found.alternatives_proven, found.essential) == ("optimal", False, None)


def test_an_exchange_with_too_many_others_gets_short_ones_and_says_so(monkeypatch):
    monkeypatch.setattr(fallbacks, "_MOST_LISTED", 50)
    found = kexlogic.solve(complete(6), max_cycle=math.inf, objective="planned,fewest-cycles", fallbacks=4)
    assert (len(found.fallbacks), found.fallbacks_proven) == (4, False)


@pytest.mark.parametrize("option", ["alternatives", "fallbacks"])
def test_a_count_must_be_whole(pool, option):
    with pytest.raises(kexlogic.InputError, match=f"{option} must be a whole number"):
        kexlogic.solve(pool, **{option: -1})


def first(plan, field, **changes):
    return {field: (replace(getattr(plan, field)[0], **changes),)}


UNREAL = Exchange("cycle", (Transplant("a1", "C"), Transplant("c", "A")))
FORGERIES = [
    (lambda p: {"alternatives": p.alternatives[::-1]}, "better than the plan before"),
    (lambda p: {"alternatives": p.alternatives[:1] * 2}, "same transplants"),
    (lambda p: first(p, "alternatives", exchanges=p.exchanges[:1]), "given as 18, but is 13"),
    (lambda p: first(p, "alternatives", exchanges=(UNREAL,)), "alternative 1, .* not in the pool"),
    (lambda p: first(p, "alternatives", value=19), "its value that of the first"),
    (lambda p: first(p, "alternatives", proven=False), "proven after a plan that is not"),
    (lambda p: {"options": {**p.options, "require": ["E"]}}, "alternative 2, 'E' is required"),
    (lambda p: {"options": {**p.options, "require": ["C"]}}, "exchange 1, 'C' is required"),
    (lambda p: {"essential": p.exchanges[0].transplants}, "called essential"),
    (lambda p: {"fallbacks": p.fallbacks[1::-1]}, "better than the one before"),
    (lambda p: first(p, "fallbacks", exchange=UNREAL), "not in the pool"),
    (lambda p: first(p, "fallbacks", exchange=p.exchanges[0]), "repeats the exchange"),
    (lambda p: first(p, "fallbacks", replaces=1), "from outside the exchange"),
    (lambda p: first(p, "fallbacks", replaces=2), "must name exchanges"),
    (lambda p: first(p, "fallbacks", values=(14,)), "given as 14, but is 13"),
]


@pytest.mark.parametrize(("forge", "fault"), FORGERIES)
def test_verify_finds_each_forgery(pool, plan, forge, fault):
    with pytest.raises(VerificationError, match=fault):
        kexlogic.verify(pool, replace(plan, **forge(plan)))
