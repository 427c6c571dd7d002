import inspect
import json
import logging
import math
import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import kexlogic
from kexlogic import Constraint, Pool
from kexlogic.api.methods import METHODS
from kexlogic.cli.app import app
from kexlogic.cli.commands.solve import describe
from kexlogic.model import RULES, RuleOptions, Rules
from kexlogic.model.results.plan import Level


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Pairs 1 and 2 can swap. The altruist can give to 3, or to 4 with a suppressant."""
    monkeypatch.chdir(tmp_path)
    people = ["d1", "d2", "d3", "d4", "n"], ["r1", "r2", "r3", "r4"], [0, 1, 2, 3, -1]
    steps = [(0, 1), (1, 0), (4, 2), (4, 3)]
    pool = Pool.from_arrays(*people, steps, weight=[1, 1, 1, 2], suppressant=[False, False, False, True])
    kexlogic.write(pool, "pool.json")


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def table(line):
    done = run(line)
    assert done.exit_code == 0, done.stderr
    return " ".join(done.stdout.split())


def passed(flags, monkeypatch, pool="pool.json"):
    seen, plan = {}, kexlogic.solve(kexlogic.read("pool.json"))
    monkeypatch.setattr(kexlogic, "solve", lambda _, **given: seen.update(given) or plan)
    table(f"solve {pool} {flags}")
    others = ("method", "model", "seed", "workers", "time_limit", "progress")
    return {name: value for name, value in seen.items() if name not in others}


def test_flags_that_are_not_given_are_not_passed_on(monkeypatch):
    assert passed("", monkeypatch) == {}


def test_every_flag_becomes_its_keyword(monkeypatch):
    flags = """--max-cycle inf --max-chain 0 --objective uk --require a --require b --forbid c
        --require-transplant d:e --forbid-transplant f:g --require-all --at-least weight=1.5
        --at-most chains=2 --waiting-list --success 0 --suppressants 2 --suppressant-model silver-bullet
        --protect-compatible --group h --group i --fair-alpha 0.5 --fair-beta 0"""
    assert passed(flags, monkeypatch) == {
        "max_cycle": math.inf,
        "max_chain": 0,
        "objective": "uk",
        "require": ["a", "b", ("d", "e")],
        "forbid": ["c", ("f", "g")],
        "require_all": True,
        "constraints": [Constraint("weight", at_least=1.5), Constraint("chains", at_most=2)],
        "waiting_list": True,
        "success": 0,
        "suppressants": 2,
        "suppressant_model": "silver-bullet",
        "protect_compatible": True,
        "group": ["h", "i"],
        "fair_alpha": 0.5,
        "fair_beta": 0,
    }


def test_colons_in_ids_are_resolved_against_the_pool(monkeypatch):
    kexlogic.write(Pool.from_arrays(["a", "a:b"], ["b:c", "c", "x:y"], [0, 1], [(0, 1)]), "colons.json")
    done = run("solve colons.json --forbid-transplant a:b:c")
    assert done.exit_code == 2
    assert "ambiguous: donor 'a' to recipient 'b:c' or donor 'a:b' to recipient 'c'" in done.stderr
    assert passed("--forbid-transplant a:b:x:y", monkeypatch, "colons.json") == {"forbid": [("a:b", "x:y")]}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--suppressants 1.5", "--suppressants"),
        ("--at-most chains", "--at-most"),
        ("--at-most =2", "--at-most"),
        ("--at-least weight=nan", "--at-least"),
        ("--at-least joy=1", "joy"),
        ("--require-transplant d1", "DONOR:RECIPIENT"),
        ("--require-transplant d9:r1", "no donor 'd9'"),
        ("--forbid-transplant d1:r1:r2", "no colon divides"),
        ("--success 2", "success"),
    ],
)
def test_a_bad_rule_gets_one_line(flags, cause):
    done = run(f"solve pool.json {flags}")
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--suppressants 1", "suppressants for r4"),
        ("--suppressants 1", "n -> r4 (suppressant)"),
        ("--waiting-list", "n -> r3, d3 -> waiting list"),
        ("--objective transplants,fewest-chains", "fewest-chains 1 (lower bound 1)"),
        ("--objective transplants --success 0.5", "planned transplants 3"),
        ("--require r1 --forbid r2", "no plan meets all of: require recipient 'r1' forbid recipient 'r2'"),
        ("--suppressants 1 --group r3 --fair-alpha 1", "price of fairness 25.0% (3 against 4 with no rule)"),
        ("--max-cycle inf --max-chain inf", "certificate assignment prices"),
    ],
)
def test_the_table_tells_what_the_rules_did(flags, words):
    assert words in table(f"solve pool.json {flags}")


def test_the_table_of_an_unproven_plan():
    levels = Level("weight", 3, None), Level("fewest-chains", 4, 1, minimise=True)
    plan = replace(kexlogic.solve(kexlogic.read("pool.json")), status="feasible", levels=levels)
    text = "\n".join(describe(plan))
    assert "3 (no bound)" in text
    assert "4 (lower bound 1, gap 3)" in text
    empty = replace(plan, status="unknown", levels=(Level("weight", None, 5),), exchanges=())
    assert "no plan found (bound 5)" in "\n".join(describe(empty))


def test_help_has_the_defaults_and_every_method():
    words = table("solve --help")
    assert words.count("[default: 3, or the pool's]") == 2
    listed = words.split("--method NAME How to search: ")[1].split(".")[0]
    assert set(listed.replace(" or", ",").split(", ")) == set(METHODS)
    assert "--fair-alpha" not in table("formulate --help")


def test_formulate_and_sweep_take_rules():
    assert json.loads(table("formulate pool.json --method cycle --forbid r1 --json"))["lp_bound"] == 1
    swept = json.loads(table("sweep suppressants pool.json --suppressant-model silver-bullet --json"))
    assert [point["transplants"] for point in swept["points"]] == [3, 4]


def test_a_rule_is_declared_once_and_offered_everywhere():
    assert list(RuleOptions.__annotations__) == list(RULES)
    keywords = inspect.signature(kexlogic.solve).parameters
    defaults = {name: keywords[name].default for name in RULES}
    assert Rules.on(kexlogic.read("pool.json"), **defaults) == Rules()
    assert all(f"{name}: {rule.help}" in kexlogic.solve.__doc__ for name, rule in RULES.items())
    with pytest.raises(TypeError, match="max_cylce"):
        kexlogic.solve(kexlogic.read("pool.json"), max_cylce=2)


@pytest.mark.parametrize("line", ["solve pool.json", "formulate pool.json --method cycle"])
def test_verbose_logs_to_standard_error_and_leaves_no_handler(line):
    done, log = run(f"{line} --json -v"), logging.getLogger("kexlogic")
    assert json.loads(done.stdout)["status"] == "optimal"
    assert re.match(r"kexlogic: [\w ]+: [\d.]+ s", done.stderr)
    assert (log.handlers, log.level, run(f"{line} --json").stderr) == ([], logging.NOTSET, "")


def test_the_table_names_the_steps_that_found_and_proved_the_plan():
    plan = replace(kexlogic.solve(kexlogic.read("pool.json")), found_by="diving", proved_by="pricing")
    assert "found by diving proved by pricing" in " ".join(" ".join(describe(plan)).split())
