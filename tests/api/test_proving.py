"""`solve(proof=...)`: under any rules there is a proof, and for a worse plan there is none."""

import json
import math
import warnings
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st
from typer.testing import CliRunner

from kexlogic import (
    Constraint,
    InputError,
    InputWarning,
    Pool,
    UnsupportedError,
    VerificationError,
    read,
    solve,
    verify,
    write,
)
from kexlogic.api.planning import proving
from kexlogic.cli.app import app
from kexlogic.model import Rules
from kexlogic.search import Run
from tests.api import test_by_field, test_rules
from tests.oracle import OWN
from tests.pools import FIGURE_1_1, pool_of, pools

FEW = settings(max_examples=settings().max_examples // 10)
MATCH_RUNS = test_rules.match_runs() | test_by_field.match_runs()
TRIANGLES = pool_of(" ".join(f"{t}{a}>{t}{b}" for t in "xyz" for a in "123" for b in "123" if a != b))


def proven(pool, path, **rules):
    """A plan, and what its proof leaves on trust."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "no proof", InputWarning)
            plan = solve(pool, proof=path, workers=1, **rules)
    except UnsupportedError:
        assume(False)
    return plan, verify(pool, plan, proof=path, objectives=OWN).trusted


def random_pool(size, seed, most=30):
    random = np.random.default_rng(seed)
    arcs = [(d, r) for d, r in np.argwhere(random.random((size + 2, size)) < 6 / size).tolist() if d != r]
    names = list(map(str, range(size + 2)))
    weight = random.integers(most // 2, most, len(arcs), endpoint=True)
    return Pool.from_arrays(names, names[:size], [*range(size), -1, -1], arcs, weight=weight)


def command(line):
    return CliRunner().invoke(app, line.split())


def words_in(path):
    return {
        step.split()[0] for each in json.loads(path.read_text())["arguments"] for step in each["steps"]
    } - {"close"}


@settings(max_examples=settings().max_examples // 3)
@given(run=MATCH_RUNS)
def test_any_rules_have_a_proof(tmp_path, run):
    plan, trusted = proven(run[0], tmp_path / "proof.json", **run[1])
    assert len(trusted) == bool(plan.fairness) + bool(plan.guarantees)
    assert not any("bound" in claim or "no plan" in claim for claim in trusted)


@FEW
@given(run=MATCH_RUNS, data=st.data())
def test_a_claim_leaves_out_no_better_plan(tmp_path, run, data):
    """The best plan without some recipient is called optimal, or their absence is called a conflict."""
    pool, rules = run
    rules = {name: rule for name, rule in rules.items() if name not in ("fair_alpha", "no_worse_than_alone")}
    best, _ = proven(pool, path := tmp_path / "proof.json", **rules)
    assume(best.exchanges)
    left_out = data.draw(st.sampled_from([s.recipient for each in best.exchanges for s in each.transplants]))
    worse = solve(pool, workers=1, **rules | {"forbid": [*rules.get("forbid", ()), left_out]})
    values = [[level.value for level in plan.levels] for plan in (best, worse)]
    assume(worse.value is None or values[1] != pytest.approx(values[0], abs=1e-6))
    worse = replace(worse, options=best.options, conflict=(), certificate=None)
    with pytest.raises(VerificationError):
        verify(pool, worse, proof=path, objectives=OWN)
    with warnings.catch_warnings(action="error"), pytest.raises((VerificationError, InputWarning)) as caught:
        proving.with_proof(worse, pool, Rules.on(pool, **rules), path, Run())
    assert caught.match("found a plan|depends on rounding")


@pytest.mark.filterwarnings("ignore:the rules given apply")
@FEW
@given(pool=pools(), random=st.randoms(use_true_random=True))
def test_a_repair_has_one(tmp_path, pool, random):
    first = solve(pool, objective="transplants")
    gifts = [(s.donor, s.recipient) for each in first.exchanges for s in each.transplants]
    tested = {gift: random.random() < 0.5 for gift in gifts if random.random() < 0.4}
    gone = [("recipient", name) for name in pool.recipients if random.random() < 0.1]
    require = [name for name in pool.recipients if ("recipient", name) not in gone][: random.randrange(3)]
    rules = {"keep": first, "crossmatches": tested, "withdraw": gone, "require": require}
    plan, trusted = proven(pool, tmp_path / "proof.json", **rules)
    assert len(trusted) == bool(plan.repair)


@pytest.mark.parametrize(
    "rules",
    [
        {"max_chain": 4},
        {"objective": ["transplants", "weight"]},
        {"success": 0.7, "max_cycle": 4},
        {"constraints": [Constraint("cycles-3", at_most=3)]},
    ],
)
def test_a_tree_with_cuts_and_branches(tmp_path, rules):
    words, path = set(), tmp_path / "proof.json"
    for seed in range(3):
        assert proven(random_pool(40, seed), path, **rules)[1] == ()
        words |= words_in(path)
    assert words == {"prices", "cuts", "branch"}


def test_levels_without_caps_need_no_list(tmp_path):
    rules = {"max_cycle": math.inf, "max_chain": math.inf, "objective": ["transplants", "weight"]}
    assert proven(random_pool(150, 0), tmp_path / "proof.json", **rules)[1] == ()


def test_odd_sets_prove_a_matching(tmp_path):
    rings = " ".join(f"{r}.{i}>{r}.{j % 5}" for r in range(30) for i in range(5) for j in (i + 1, i - 1))
    plan, trusted = proven(pool_of(rings), path := tmp_path / "proof.json", max_cycle=2)
    assert (plan.value, trusted, words_in(path)) == (120, (), {"prices", "cuts"})


def test_an_odd_number_of_operations_needs_no_branching(tmp_path):
    """Three centres with 5 operations each allow 7 transplants."""
    people = [{"id": str(each), "fields": {"centre": "ABC"[each % 3]}} for each in range(12)]
    document = {"format": "kexlogic-pool", "version": 1, "recipients": people}
    document["donors"] = [
        {"id": str(each), "recipient": str(each), "fields": {"centre": "ABC"[each // 4]}}
        for each in range(12)
    ]
    document["transplants"] = [
        {"donor": str(d), "recipient": str(r), "weight": 100 + (d == 0)}
        for d, r in permutations(range(12), 2)
    ]
    (tmp_path / "pool.json").write_text(json.dumps(document))
    rules = {"max_operations": {"centre": 5}}
    plan, trusted = proven(read(tmp_path / "pool.json"), path := tmp_path / "proof.json", **rules)
    assert (plan.transplants, trusted) == (7, ())
    assert "branch" not in words_in(path)


def test_the_conflict_itself_is_proven(tmp_path):
    rules = {"max_cycle": 2, "require": ["x1", "x2", "x3", "y1"], "forbid": ["z1"]}
    plan, trusted = proven(TRIANGLES, path := tmp_path / "proof.json", **rules)
    assert (len(plan.conflict), trusted) == (3, ())
    with pytest.raises(VerificationError, match="does not show that no plan meets the demands"):
        verify(TRIANGLES, replace(plan, conflict=plan.conflict[1:]), proof=path)


def test_a_bound_above_the_value(tmp_path):
    best = solve(TRIANGLES, max_cycle=2)
    level = replace(best.levels[0], value=0, bound=6)
    empty = replace(best, status="feasible", exchanges=(), transplants=0, levels=(level,), certificate=None)
    proving.with_proof(empty, TRIANGLES, Rules.of(max_cycle=2), path := tmp_path / "proof.json", Run())
    assert verify(TRIANGLES, empty, proof=path).proven
    with pytest.raises(VerificationError, match=r"does not show the bound of 5\.9"):
        verify(TRIANGLES, replace(empty, levels=(replace(level, bound=5.9),)), proof=path)


def test_it_holds_for_the_pool_in_another_order(tmp_path):
    pool = random_pool(40, 1)
    plan, _ = proven(pool, path := tmp_path / "proof.json.gz", max_chain=4)
    some, last = pool.transplants, len(pool.recipients) - 1
    turned = Pool.from_arrays(
        pool.donors[::-1],
        pool.recipients[::-1],
        np.where(pool.partner < 0, -1, last - pool.partner)[::-1],
        np.column_stack([len(pool.donors) - 1 - some.donor, last - some.recipient]),
        weight=some.weight,
    )
    assert verify(turned, plan, proof=path).proven
    assert not verify(turned, plan).proven


def test_without_time_the_plan_stands(tmp_path, monkeypatch):
    monkeypatch.setattr(proving, "refute", lambda _, run: (run.stop(), run.check()))
    with pytest.warns(InputWarning, match="no proof was written to .*the time ran out"):
        plan = solve(FIGURE_1_1, proof=tmp_path / "proof.json")
    assert (plan.status, "proof" in plan.options, list(tmp_path.iterdir())) == ("optimal", False, [])


def test_steps_that_fail_their_check_are_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(proving, "refute", lambda *_: ["prices 0"])
    with pytest.warns(InputWarning, match="did not pass its check"):
        solve(FIGURE_1_1, proof=tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())


def test_too_many_exchanges_are_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("kexlogic.verification.plans.proofs.listing.MOST_EXCHANGES", 2)
    with pytest.warns(InputWarning, match="too many"):
        assert solve(TRIANGLES, objective="cycles", max_cycle=math.inf, proof=tmp_path / "p").value == 3


def test_a_file_that_cannot_be_written_costs_no_search(tmp_path):
    with pytest.raises(InputError, match="its folder does not exist"):
        solve(FIGURE_1_1, proof=tmp_path / "nowhere" / "proof.json")


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(TRIANGLES, "pool.json")
    assert "proof.gz" in command("solve pool.json --max-cycle 2 --proof proof.gz -o plan.json").output
    assert command("verify pool.json plan.json --strict").exit_code == 0
    (tmp_path / "proof.gz").rename(tmp_path / "moved.gz")
    lost = command("verify pool.json plan.json --strict")
    assert (lost.exit_code, "it is not there" in lost.output) == (1, True)
    assert command("verify pool.json plan.json --strict --proof moved.gz").exit_code == 0
    assert "this is a proof" in command("verify pool.json moved.gz").output
    assert command("solve pool.json --proof pool.json").exit_code == 2


@pytest.mark.parametrize(
    ("proof", "plan", "moved"),
    [
        ("proofs/1.json", "plans/1.json", False),
        ("proofs/pool.json", "1.json", False),
        ("plans/proofs/p.json", "plans/1.json", True),
        ("plans/proofs/1.json", "plans/1.json", True),
    ],
)
def test_the_command_finds_the_proof_among_its_namesakes(tmp_path, monkeypatch, proof, plan, moved):
    monkeypatch.chdir(tmp_path)
    write(TRIANGLES, "pool.json")
    for path in (proof, plan):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
    command(f"solve pool.json --max-cycle 2 --proof {proof} -o {plan}")
    if moved:
        (tmp_path / "plans").rename(tmp_path / "old")
        plan = plan.replace("plans", "old")
    assert "The proof shows" in command(f"verify pool.json {plan} --strict").output


def test_a_later_proof_of_that_name_leaves_a_plan_valid_and_is_not_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(TRIANGLES, "pool.json")
    for cap in (2, 3):
        command(f"solve pool.json --max-cycle {cap} --proof proof.json -o {cap}.json")
    first = command("verify pool.json 2.json")
    assert (first.exit_code, "differs in max_cycle" in first.output) == (0, True)
    assert "valid, but not proven" in command("verify pool.json 2.json --strict").output
    assert "not valid" in command("verify pool.json 2.json --proof proof.json").output
    assert "would overwrite" in command("verify pool.json 3.json -o proof.json").output
    assert "The proof shows" in command("verify pool.json 3.json").output


def test_values_that_are_not_decimal_keep_their_tolerance_when_everyone_has_the_best(tmp_path):
    pool = pool_of(f"a>1:{math.pi} b>2:{math.pi}", altruists="a b")
    plan, trusted = proven(pool, path := tmp_path / "proof.json", success=0.3)
    assert trusted == ()
    assert "to the tolerance" in verify(pool, plan, proof=path).checked[-1]
