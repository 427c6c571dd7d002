import os
import re
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import kexlogic
from kexlogic import InputError, Interrupted, study
from kexlogic.studies import design, worker
from kexlogic.studies.journal import Journal
from kexlogic.studies.tasks import TASKS
from tests.formats.cases import SAMPLES

ROOT = Path(__file__).parents[2]
GRID = 'task = "formulate"\nseeds = 3\n[pool]\nfile = "pool.wmd"\n[options]\nmax_chain = [0, 1, 2, 3]\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "instances" / "figure-1-1.wmd", "pool.wmd")
    Path("grid.toml").write_text(GRID)
    return tmp_path


def timeless(found):
    return [{name: value for name, value in row.items() if name != "seconds"} for row in found.rows]


def expected():
    pool = kexlogic.read(ROOT / "instances" / "figure-1-1.wmd")
    return [
        {"file": "pool.wmd", "max_chain": cap, "seed": seed}
        | TASKS["formulate"].run(pool, time_limit=60, seed=seed, workers=1, max_chain=cap)
        for cap in range(4)
        for seed in range(3)
    ]


def test_a_stopped_study_resumes_with_no_loss_and_no_repeat(folder):
    def stop(state):
        if state.best == 5:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stopped:
        study("grid.toml", "out.csv", workers=1, progress=stop)
    assert len(stopped.value.result.rows) == 5
    with open("out.csv.journal", "a") as journal:
        journal.write('{"key": "cut off by a ki')
    counts = []
    found = study("grid.toml", "out.csv", workers=1, progress=lambda state: counts.append(state.best))
    assert (counts, found.rows[:5]) == (list(range(6, 13)), stopped.value.result.rows)
    assert timeless(found) == timeless(replace(found, rows=expected()))
    assert (
        len(Path("out.csv").read_text().splitlines())
        == len(Path("out.csv.journal").read_text().splitlines())
        == 13
    )
    assert "max chain" in Path("out.svg").read_text()


class Fatal:
    """Aborts the process that unpickles it, as a fault in a solver would."""

    def __reduce__(self):
        return os.abort, ()


def test_a_traceback_is_in_the_journal_and_the_result_but_not_in_the_table(folder, monkeypatch):
    row = {"status": "crashed", "error": "KeyError: 1", "traceback": "Traceback\nKeyError: 1"}
    monkeypatch.setattr(worker.Children, "attempt", lambda *_: row)
    study("grid.toml", "out.csv", workers=1)
    monkeypatch.delattr(worker.Children, "attempt")
    assert study("grid.toml", "out.csv", workers=1).rows[0]["traceback"] == row["traceback"]
    assert "Traceback" not in Path("out.csv").read_text()


def test_a_crash_a_hang_and_a_refusal_are_recorded_as_such(folder, monkeypatch):
    trial, children = design.read_design("grid.toml", quick=False).trials[0], worker.Children()
    assert children.attempt(replace(trial, options={"method": "magic"}))["status"] == "refused"
    assert "in _solve" in children.attempt(replace(trial, task="solve", options={"no": 1}))["traceback"]
    children._running[threading.get_ident()].kill()
    assert children.attempt(trial)["status"] == "crashed"
    assert "in serve" in children.attempt(replace(trial, pool=Fatal()))["traceback"]
    monkeypatch.setattr(worker, "GRACE", 0)
    assert children.attempt(replace(trial, time_limit=0))["status"] == "timed-out"
    children.close()


def test_a_cluster_that_loses_a_worker_gives_the_same_table(folder, tmp_path_factory):
    import distributed

    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, **quiet) as cluster:
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host=127.0.0.1",
        ]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        elsewhere = tmp_path_factory.mktemp("worker")  # where the pool's file is not
        workers = [subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            found = study(
                "grid.toml",
                "out.csv",
                scheduler=cluster.scheduler_address,
                progress=lambda _: workers[0].kill(),
            )
        finally:
            for process in workers:
                process.kill()
                process.wait()
    assert timeless(found) == timeless(replace(found, rows=expected()))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("task = ", "this is no study"),
        (GRID.replace("max_chain", "max_chian"), 'did you mean "max_chain"'),
        (GRID + "success = [0.5, 2]\n", "from 0 to 1"),
        (GRID.replace('file = "pool.wmd"', 'kind = "saidman"'), 'lacks the key "pairs"'),
        (GRID + '[plot]\nx = "size"\n', "no setting"),
        (GRID + '[plot]\nby = ["file", "size"]\n', "'size', which is no setting"),
        (GRID + '[plot]\ny = ["seconds", "lp_buond"]\n', "'lp_buond', which is no figure.*lp_bound"),
        (GRID + '[plot]\ny = "transplants"\n', "no figure of the task 'formulate'"),
        (GRID.replace("seeds = 3", "seeds = 1000000000"), "from 1 to 1,000,000 runs"),
    ],
)
def test_a_bad_study_is_refused_before_anything_runs(folder, text, complaint):
    Path("grid.toml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        study("grid.toml", "out.csv")
    assert not list(folder.glob("out*"))


def test_another_file_is_not_taken_for_a_journal(folder):
    Path("out.csv.journal").write_text("dear diary")
    with pytest.raises(InputError, match="no journal"):
        study("grid.toml", "out.csv")
    assert Path("out.csv.journal").read_text() == "dear diary"


def test_a_journal_of_version_1_still_settles_its_runs(folder):
    shutil.copy(SAMPLES / "journal-1.jsonl", "out.csv.journal")
    stored = list(Journal(Path("out.csv.journal")).rows.values())
    found = study("grid.toml", "out.csv")
    assert sorted(row["seconds"] for row in found.rows) == sorted(row["seconds"] for row in stored)


@pytest.mark.parametrize("name", [*design.ready_names(), "manual.toml"])
def test_each_ready_study_is_read_and_gives_what_it_plots(folder, name):
    Path("manual.toml").write_text(
        re.search(r"```toml\n(.*?)```", (ROOT / "docs/studies.md").read_text(), re.S)[1]
    )
    full, quick = (design.read_design(name, quick=each) for each in (False, True))
    assert len(quick.trials) <= len(full.trials)
    if f'runs("{name}"' not in Path(__file__).with_name("test_findings.py").read_text():  # or it is run there
        given = worker._figures(quick.trials[0]).keys()
        assert {"status", *TASKS[quick.trials[0].task].figures} >= given >= set(quick.plot["y"])


def test_a_pools_file_is_not_overwritten_and_its_fields_tell_runs_apart(folder):
    Path("grid.toml").write_text(GRID.replace("pool.wmd", "grid.csv"))
    keys = []
    for age in (30, 40):
        Path("grid.csv").write_text(f"donor,recipient,donor_blood,recipient_blood,donor_age\nd,r,A,B,{age}\n")
        keys.append(design.read_design("grid.toml", quick=False).trials[0].key)
    assert keys[0] != keys[1]
    with pytest.raises(InputError, match="would overwrite a file of the study"):
        study("grid.toml", "grid.csv")


def test_a_study_of_a_named_policy_runs_again_over_its_table(tmp_path):
    design = tmp_path / "named.toml"
    design.write_text('task = "simulate"\nseeds = 1\n[options]\nperiods = 2\npolicy = "maxcard"\n')
    first, second = (kexlogic.study(design, output=tmp_path / "table.csv", workers=1) for _ in range(2))
    assert first.rows == second.rows
