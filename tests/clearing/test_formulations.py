"""The named formulations: optima, relaxations, refusals and exported files."""

import math
from itertools import permutations
from pathlib import Path

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kexlogic
from kexlogic import Constraint, InputError, Pool, UnsupportedError, formulate
from kexlogic.clearing import formulations
from kexlogic.clearing.formulations import limits
from tests.oracle import Oracle
from tests.pools import CAPS, pool_of, pools

FIGURE_A_1 = kexlogic.read(Path(__file__).parents[2] / "instances" / "figure-a-1.wmd")
MIXED = pool_of("a>1:2.5 1>2:0.1 2>3 3>1:7 3>4 4>5:0.25 5>1 2>1:3 4>3:-1", altruists="a b")
LONG_CAPS = st.sampled_from([2, 3, 4, 5, math.inf])


def highs_optimum(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if solved else None, highs


@pytest.mark.parametrize("method", ["cycle", "picef", "hpief", "edge"])
@settings(max_examples=40)
@given(pools(7), LONG_CAPS, CAPS)
def test_each_model_alone_finds_the_optimum(method, pool, cycle, chain):
    caps = {"max_cycle": cycle, "max_chain": chain}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(formulations, "start_plan", lambda *_: None)
        plan = kexlogic.solve(pool, method=method, **caps)
    assert (plan.status, plan.method) == ("optimal", method)
    assert plan.value == pytest.approx(kexlogic.solve(pool, **caps).value)


@settings(max_examples=40)
@given(pools(7), LONG_CAPS)
def test_pief_relaxes_as_the_cycle_model_does(pool, cap):
    cycle, pief = (formulate(pool, method=m, max_cycle=cap, max_chain=0).lp_bound for m in ("cycle", "pief"))
    assert pief == pytest.approx(cycle)


@pytest.mark.parametrize("objective", ["cycles-2", "cycles-3", "cycles-4", "cycles-5"])
@pytest.mark.parametrize("cap", [4, 5])
def test_pief_knows_a_cycles_length(objective, cap):
    pool = pool_of(" ".join(f"{a}>{b}" for a, b in permutations(range(6), 2) if (b - a) % 6 != 2))
    rules = {"objective": objective, "max_cycle": cap}
    assert kexlogic.solve(pool, method="pief", **rules).value == kexlogic.solve(pool, **rules).value


def test_figure_a_1_separates_the_relaxations():
    found = {m: formulate(FIGURE_A_1, method=m, max_cycle=2, max_chain=4) for m in ("cycle", "picef", "edge")}
    assert (found["cycle"].lp_bound, found["picef"].lp_bound) == (3, 3.5)
    assert (found["cycle"].variables, found["cycle"].constraints, found["cycle"].nonzeros) == (6, 7, 18)
    assert [summary.complete for summary in found.values()] == [True, True, False]


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("method", ["cycle", "picef", "hpief"])
@pytest.mark.parametrize(
    "rules",
    [
        {"max_cycle": 5},
        {"waiting_list": True},
        {"success": 0.3},
        {"fair_beta": 2.0, "group": ["4"]},
        {"objective": ["fewest-transplants"], "require": ["4"]},
        {"constraints": [Constraint("transplants", at_most=2)]},
        {"max_cycle": 0, "max_chain": 0, "waiting_list": True},
        {"max_cycle": 0, "max_chain": 0, "require_all": True},
        {"max_cycle": 2, "max_chain": 1, "require": ["5"]},
    ],
)
def test_highs_reads_an_export_back_to_the_optimum(ending, method, rules, tmp_path):
    summary = formulate(MIXED, method=method, export=tmp_path / f"model.{ending}", **rules)
    defaults = {"max_cycle": 3, "max_chain": 3, "objective": ["weight"]}
    best, (value, highs) = Oracle(MIXED, **defaults | rules).best(), highs_optimum(summary.exported)
    assert value == (None if best is None else pytest.approx(best[0]))
    assert (highs.getNumRow(), highs.getNumNz()) == (summary.constraints, summary.nonzeros)
    assert summary.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        highs.setOptionValue("solve_relaxation", True)
        highs.run()
        assert summary.lp_bound == pytest.approx(highs.getObjectiveValue())


@pytest.mark.parametrize("ending", ["LP", "mps"])
def test_any_ids_give_safe_names(ending, tmp_path):
    ids = ["a b", "End", "é+1 >= 0", "x" * 300, "{0}", "1e5"]
    pool = Pool.from_arrays(ids, ids, range(6), [(i, (i + 1) % 6) for i in range(6)])
    formulate(pool, method="cycle", max_cycle=6, export=tmp_path / f"model.{ending}")
    path = (tmp_path / f"model.{ending}").rename(tmp_path / f"read.{ending.lower()}")
    assert highs_optimum(path)[0] == 6
    assert "_no_1.End_End.no_3" in path.read_text(encoding="ascii")


@pytest.mark.parametrize(
    ("method", "rules", "words"),
    [
        ("pief", {}, "'pief'.*altruists.*'hpief'"),
        ("edge", {"success": 0.5}, "'edge'.*failures.*'cycle'"),
        ("hpief", {"success": 0.5, "max_cycle": 4}, "'hpief'.*failures.*'picef'"),
        ("cycle", {"objective": ["weight", "transplants"]}, "'weight', 'transplants'"),
        ("cycle", {"fair_alpha": 1, "group": ["1"]}, "fair_alpha"),
    ],
)
def test_refusals_name_the_cause(method, rules, words):
    with pytest.raises(UnsupportedError, match=words):
        formulate(MIXED, method=method, **rules)


@pytest.mark.parametrize("method", formulations.FORMULATIONS)
def test_a_model_that_would_not_fit_is_refused(method, monkeypatch):
    monkeypatch.setattr(limits, "MOST_COLUMNS", 2)
    with pytest.raises(UnsupportedError, match=f"'{method}'.*too large.*'auto'"):
        kexlogic.solve(MIXED, method=method, max_chain=0)


def test_an_export_that_fails_leaves_the_old_file(tmp_path):
    (old := tmp_path / "model.lp").write_text("old")
    with pytest.raises(UnsupportedError, match="'edge'"):
        formulate(MIXED, method="edge", export=old)
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        formulate(MIXED, method="cycle", export=tmp_path / "model.txt")
    late = formulate(MIXED, method="cycle", export=old, time_limit=1e-9)
    assert (late.status, late.variables, late.exported) == ("unknown", None, None)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
