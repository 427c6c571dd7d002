import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import kexlogic
from kexlogic.cli import screen
from kexlogic.cli.app import app
from tests.pools import pool_of

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(ROOT / "instances/figure-1-1.wmd", tmp_path / "pool.wmd")
    shutil.copy(ROOT / "instances/figure-3-7.wmd", tmp_path / "other.wmd")
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def answer(line, code=0):
    done = run(f"{line} --json")
    assert done.exit_code == code, done.stderr
    return json.loads(done.stdout)


def stored(name):
    return json.loads(Path(name).read_text())


def test_version():
    assert run("--version").stdout == f"kexlogic {kexlogic.__version__}\n"


def test_info():
    summary = answer("info pool.wmd -o info.json")
    assert (summary["recipients"], summary["altruists"], summary["transplants"]) == (7, 1, 11)
    assert stored("info.json") == summary
    assert "possible transplants 11 density 22.4%" in " ".join(run("info pool.wmd").stdout.split())


def test_a_model_is_found_verified_and_used():
    assert "optimal" in run("represent pool.wmd -o model.json").stdout
    assert answer("verify pool.wmd model.json")["valid"]
    plan = answer("solve pool.wmd --method types --model model.json")
    assert (plan["method"], plan["value"]) == ("types", 7)
    assert run("solve other.wmd --method types --model model.json").exit_code == 2


def test_a_bare_model_is_verified():
    kexlogic.write(kexlogic.represent(kexlogic.read("pool.wmd")).model, "bare.json")
    assert answer("verify pool.wmd bare.json")["valid"]


def test_a_proven_no_is_an_answer():
    assert answer("represent pool.wmd --bits 1")["status"] == "infeasible"


def test_a_plan_is_saved_as_printed_with_the_options_asked_for():
    plan = answer("solve pool.wmd --max-cycle inf --max-chain 0 --time-limit 50 --seed 3 -o plan.json")
    assert stored("plan.json") == plan
    assert plan["value"] == 5
    assert (
        plan["options"].items() >= {"max_cycle": "inf", "max_chain": 0, "time_limit": 50, "seed": 3}.items()
    )


def test_quiet_drops_the_table_only_if_the_result_is_saved():
    assert run("solve pool.wmd -q -o plan.json").stdout == ""
    assert "8 -> 1, 1 -> 4, 4 -> 7" in run("solve pool.wmd -q").stdout


def test_verify_tells_a_valid_plan_from_a_changed_one_and_from_another_pools():
    plan = answer("solve pool.wmd -o plan.json")
    assert "The certificate proves the bound of 7" in run("verify pool.wmd plan.json").stdout
    assert run("verify other.wmd plan.json").exit_code == 2
    plan["exchanges"][0]["transplants"][0]["donor"] = "7"
    Path("plan.json").write_text(json.dumps(plan))
    verdict = answer("verify pool.wmd plan.json -o verdict.json", code=1)
    assert stored("verdict.json") == verdict
    assert list(verdict) == ["valid", "problems", "checked", "trusted", "proven"]
    assert not verdict["valid"]
    assert "donor '7'" in verdict["problems"][0]


def test_a_value_that_contradicts_the_levels_is_a_verdict_too():
    Path("plan.json").write_text(json.dumps(answer("solve pool.wmd") | {"value": 8}))
    assert not answer("verify pool.wmd plan.json", code=1)["valid"]


def test_a_pool_with_nobody_to_match_is_an_answer():
    kexlogic.write(pool_of("", pairs="1"), "lone.json")
    assert "optimal" in run("solve lone.json").stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.wmd", "missing.wmd"),
        ("solve pool.wmd --max-cycle -1", "--max-cycle"),
        ("solve pool.wmd --max-chain 2.5", "--max-chain"),
        ("solve pool.wmd --max-chain nan", "--max-chain"),
        ("solve pool.wmd --time-limit nan", "--time-limit"),
        ("solve pool.wmd --workers 0", "workers"),
        ("solve pool.wmd --method guess", "guess"),
        ("solve pool.wmd --objective joy", "joy"),
        ("represent pool.wmd --bits -1", "bits"),
        ("verify pool.wmd pool.wmd", "pool.wmd"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output_whole(line, cause):
    Path("out.json").write_text("kept")
    done = run(f"{line} --json -o out.json")
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr
    assert Path("out.json").read_text() == "kept"


@pytest.mark.parametrize(
    "output", ["pool.wmd", "link.json", "pool.dat", "model.json", "nowhere/plan.json", "."]
)
def test_a_bad_output_is_refused_before_any_work(output, monkeypatch):
    Path("link.json").symlink_to("pool.wmd")
    Path("pool.dat").touch()
    Path("model.json").touch()
    monkeypatch.setattr(kexlogic, "read", lambda _: pytest.fail("the pool was read"))
    assert run(f"solve pool.wmd --model model.json -o {output}").exit_code == 2


def test_an_answer_that_cannot_be_saved_is_printed_in_full(monkeypatch):
    solve = kexlogic.solve
    Path("gone").mkdir()
    monkeypatch.setattr(kexlogic, "solve", lambda *pool, **rest: Path("gone").rmdir() or solve(*pool, **rest))
    done = run("solve pool.wmd -q -o gone/plan.json")
    assert (done.exit_code, json.loads(done.stdout)["value"]) == (2, 7)


def test_no_answer_exits_3(monkeypatch):
    found = replace(kexlogic.represent(kexlogic.read("pool.wmd")), status="unknown", model=None)
    monkeypatch.setattr(kexlogic, "represent", lambda *_, **__: found)
    assert answer("represent pool.wmd", code=3)["status"] == "unknown"


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (MemoryError(), 2, "out of memory"),
        (kexlogic.UnsupportedError("too large"), 2, "too large"),
        (kexlogic.VerificationError(["wrong"]), 1, "withheld: wrong"),
        (KeyError("slip"), 70, "a fault in kexlogic"),
    ],
)
def test_each_failure_has_its_message_and_code(error, code, words, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(kexlogic, "solve", fail)
    done = run("solve pool.wmd")
    assert (done.exit_code, done.stdout) == (code, "")
    assert words in done.stderr


def test_a_warning_is_one_line(monkeypatch):
    summarize = kexlogic.summarize
    warning = kexlogic.InputWarning("odd\nthing")
    monkeypatch.setattr(
        kexlogic, "summarize", lambda pool: warnings.warn(warning, stacklevel=1) or summarize(pool)
    )
    assert run("info pool.wmd").stderr == "kexlogic: warning: odd\\nthing\n"
    assert run("info pool.wmd -q").stderr == ""


def test_ids_stay_text():
    ids = ["\x1b[2J\n", "\x9b\u202e\x7f\U0001f600"]
    kexlogic.write(kexlogic.Pool.from_arrays(ids, ids, [0, 1], [(0, 1), (1, 0)]), "odd.json")
    for flags in ("", "--json"):
        assert run(f"solve odd.json {flags}").stdout.replace("\n", "").isprintable()
    assert {step["donor"] for step in answer("solve odd.json")["exchanges"][0]["transplants"]} == set(ids)


def test_a_table_is_aligned_after_escaping():
    assert screen.table([("a\tb", 1), ("é", 22)]) == ["a\\tb  1", "é     22"]


def test_a_matrix_its_proof_and_its_bits():
    shutil.copy(ROOT / "instances/crown-6.csv", "crown.csv")
    assert answer("represent crown.csv --matrix --proof p -o model.json")["bits"] == 4
    assert any("dratify" in line for line in answer("verify crown.csv model.json --matrix")["checked"])
    assert len(answer("bits crown.csv --matrix --model model.json")["bits"]) == 4
    Path("p").unlink()
    assert "was not checked" in run("verify crown.csv model.json --matrix").stderr


@pytest.mark.parametrize(
    "flags", ["--dimacs pool.wmd", "--proof pool.wmd", "--dimacs x -o x", "--proof x -o x.cnf"]
)
def test_no_output_replaces_an_input_or_another_output(flags):
    before = Path("pool.wmd").read_text()
    assert (run(f"represent pool.wmd {flags}").exit_code, Path("pool.wmd").read_text()) == (2, before)


def test_a_fit_and_a_sweep_are_tables():
    assert "invented" in run("represent pool.wmd --bits 1 --fit safe").stdout
    assert len(run("sweep bits pool.wmd --up-to 2").stdout.splitlines()) == 3
