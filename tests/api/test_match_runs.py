"""Worked examples of suppressants, failures, fairness and what-ifs, and which algorithm they get."""

import math

import numpy as np
import pytest

import kexlogic
from kexlogic import Constraint, InputError, Objective, Pool, UnsupportedError, solve
from kexlogic.api.planning import staging
from kexlogic.clearing.bounds import column_generation as columns
from tests.pools import FIGURE_1_1, pool_of

NO_CAPS = {"max_cycle": math.inf, "max_chain": math.inf}
# Aziz et al.: r1 can take d2's kidney; with a suppressant r2 can take d3's, and r3 d1's.
EXAMPLE_1 = Pool.from_arrays(
    ["d1", "d2", "d3"], ["r1", "r2", "r3"], [0, 1, 2], [(1, 0), (2, 1), (0, 2)], suppressant=[0, 1, 1]
)


def random_pool(size, density, seed=0, **columns):
    random, ids = np.random.default_rng(seed), [str(n) for n in range(size + 2)]
    arcs = np.argwhere((random.random((size + 2, size)) < density) & ~np.eye(size + 2, size, dtype=bool))
    drawn = {name: random.choice(values, len(arcs)) for name, values in columns.items()}
    return Pool.from_arrays(ids, ids[:size], [*range(size), -1, -1], arcs, **drawn)


@pytest.fixture
def no_programs(monkeypatch):
    """Fails a test that gets as far as a linear or an integer program."""
    monkeypatch.delattr(columns.Master, "relax")
    monkeypatch.delattr("kexlogic.clearing.exact.reduced_cost_fixing.close")


def test_example_1_needs_two_suppressants():
    assert [solve(EXAMPLE_1, suppressants=budget).value for budget in (0, 1, 2)] == [0, 0, 3]
    assert sorted(solve(EXAMPLE_1, suppressants=2).suppressed) == ["r2", "r3"]
    everyone = {"require_all": True, "objective": "fewest-suppressants"}
    assert solve(EXAMPLE_1, suppressants=math.inf, **everyone).value == 2
    assert solve(EXAMPLE_1, suppressants=1, **everyone).conflict == (
        "suppressants at most 1",
        "require every recipient",
    )


TABLE_1 = [
    "transplants",
    "compatible",
    "compatible,transplants",
    "compatible,fewest-suppressants",
    "transplants,fewest-suppressants",
    "utility",
]


@pytest.mark.parametrize("objective", TABLE_1)
def test_without_caps_each_objective_of_table_1_is_a_matching(objective, request):
    pool = random_pool(9, 0.2, suppressant=[0, 1], weight=[1, 2, 5])
    rules = {"objective": objective, "suppressants": math.inf}
    capped = solve(pool, max_cycle=8, max_chain=8, **rules)
    request.getfixturevalue("no_programs")
    plan = solve(pool, **NO_CAPS, **rules)
    assert (plan.status, plan.levels) == ("optimal", capped.levels)


@pytest.mark.parametrize("budget", [1, 3])
def test_a_silver_bullet_budget_goes_through_the_gadget(budget, request):
    pool = random_pool(14, 0.06)
    rules = {
        "suppressants": budget,
        "suppressant_model": "silver-bullet",
        "objective": "transplants,fewest-suppressants",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("kexlogic.clearing.pipeline.through_gadget", lambda *_: False)
        by_program = solve(pool, **NO_CAPS, **rules)
    request.getfixturevalue("no_programs")
    assert solve(pool, **NO_CAPS, **rules).levels == by_program.levels


@pytest.mark.usefixtures("no_programs")
def test_swaps_alone_are_a_matching():
    triangles = pool_of("1>2:2 2>1 2>3 3>2 3>1 1>3 4>5 5>4 5>6:3 6>5 6>4 4>6")
    assert solve(triangles, max_cycle=2, objective="weight,transplants").value == 7


def test_the_expected_value_is_what_a_simulation_gives():
    pool = random_pool(30, 0.12, success=[0.3, 0.6, 0.95], weight=[1, 4])
    plan, random = solve(pool, max_chain=5), np.random.default_rng(1)
    rows = {
        (pool.donors[d], pool.recipients[r]): row
        for row, (d, r) in enumerate(zip(pool.transplants.donor, pool.transplants.recipient, strict=True))
    }
    totals = np.zeros(100_000)
    for exchange in plan.exchanges:
        steps = [rows[step.donor, step.recipient] for step in exchange.transplants]
        held = random.random((len(totals), len(steps))) < pool.transplants.success[steps]
        ahead = np.cumprod(held, axis=1) if exchange.kind == "chain" else held.all(axis=1, keepdims=True)
        totals += (ahead * pool.transplants.weight[steps]).sum(axis=1)
    assert {exchange.kind for exchange in plan.exchanges} == {"cycle", "chain"}
    assert abs(totals.mean() - plan.value) < 4 * totals.std() / math.sqrt(len(totals))


def test_failures_make_a_swap_better_than_a_longer_cycle():
    pool = pool_of("1>2 2>3 3>1 2>1")
    assert (solve(pool).transplants, solve(pool, success=0.5).transplants) == (3, 2)


@pytest.mark.parametrize("rule", [{"fair_alpha": 1}, {"fair_beta": 2}])
def test_the_price_of_fairness(rule):
    plan = solve(pool_of("1>2 2>3 3>1 1>h h>1"), group=["h"], **rule)
    fairness = plan.fairness
    assert (plan.transplants, fairness.served, fairness.value, fairness.best_value) == (2, 1, 2, 3)
    assert (fairness.price, fairness.proven) == (pytest.approx(1 / 3), True)


def test_the_default_group_has_a_cpra_of_80_or_more():
    pool = Pool.from_arrays("abc", "abc", [0, 1, 2], [], recipient_fields={"cpra": [0.79, 0.8, None]})
    assert solve(pool, fair_alpha=1).fairness.group == 1


def test_a_conflict_names_only_the_demands_that_cause_it():
    plan = solve(
        FIGURE_1_1,
        require=["2", "3", "7", "5"],
        forbid=["6", ("a", "1")],
        constraints=[Constraint("cycles-2", at_most=5)],
    )
    assert (plan.status, plan.value) == ("infeasible", None)
    assert plan.conflict == ("require recipient '7'", "forbid the transplant from donor 'a' to recipient '1'")


def test_the_waiting_list_gets_each_chains_last_gift_and_each_lone_altruists():
    plan = solve(pool_of("a>1 1>2", altruists="a b"), waiting_list=True)
    assert (plan.value, plan.transplants, plan.exchanges[0].last_donor) == (4, 2, "2")


def test_a_chain_that_fails_still_ends_in_a_gift_unless_a_recipient_without_a_donor_keeps_it():
    options = {"waiting_list": True, "success": 0.5}
    assert solve(pool_of("a>1 1>2", altruists="a b"), **options).value == 0.5 + 0.25 + 2
    alone = Pool.from_arrays(["a"], ["r"], [-1], [(0, 0)], weight=[7])
    assert solve(alone, **options).value == 0.5 * 7 + 0.5


def test_an_objective_that_needs_too_many_exchanges_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(staging, "MOST_LISTED", 3)
    with pytest.raises(UnsupportedError, match="'back-arcs' needs every exchange"):
        solve(FIGURE_1_1, objective="back-arcs")


def test_rules_on_attributes_keep_the_pool_unlisted():
    ids, bits = tuple(map(str, range(2000))), np.zeros((2000, 1), dtype=bool)
    pool = Pool.from_attributes(kexlogic.AttributeModel(ids, ids, bits, bits), np.arange(2000))
    plan = solve(
        pool, objective="transplants,fewest-cycles-3", forbid=["5"], require=["6"], group=["7"], fair_beta=1
    )
    assert [level.value for level in plan.levels] == [2000, 1]
    assert "transplants" not in vars(pool)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"require": ["9"]}, InputError, "no recipient '9'"),
        ({"require": "12"}, InputError, "must be a list"),
        ({"forbid": [("x", "1")]}, InputError, "no donor 'x'"),
        ({"success": 1.5}, InputError, "from 0 to 1"),
        ({"suppressants": -1}, InputError, "budget"),
        ({"fair_alpha": 0.5}, InputError, "no cPRA"),
        ({"objective": "uk"}, InputError, "age"),
        ({"objective": Objective("weight", per_length=min)}, InputError, "built-in"),
        ({"objective": Objective("mine", per_transplant=lambda *_: [1, 2])}, InputError, "finite number"),
        ({"objective": "back-arcs", "success": 0.5}, UnsupportedError, "back-arcs"),
        ({"method": "enumerate", "require": ["1"], "objective": "cycles"}, UnsupportedError, "'enumerate'"),
    ],
)
def test_what_cannot_be_done_is_named(options, error, message):
    with pytest.raises(error, match=message):
        solve(FIGURE_1_1, **options)


def test_utility_counts_the_waiting_list_as_weight_does():
    pool = Pool.from_arrays(
        ["a", "b", "d"], ["r"], [-1, -1, 0], [(0, 0)], weight=[7], recipient_fields={"waiting_gain": [2]}
    )
    assert solve(pool, objective="utility", waiting_list=True).value == 7 + 2
    assert solve(pool, objective="utility", waiting_list=True, max_chain=0).value == 2 + 2


@pytest.mark.parametrize("name", ["my-uk-score", "my-total-size"])
def test_your_own_objective_owes_nothing_to_its_name(name):
    plan = solve(pool_of("a>1 1>2", altruists="a"), objective=Objective(name, per_transplant=lambda *_: 1))
    assert (plan.value, plan.exchanges[0].last_donor) == (2, None)
