"""`kexlogic learn`: potentials for the blood-group types, by simulation."""

from __future__ import annotations

from typing import Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.job import SEARCHING, Job, TimeLimit, with_job
from kexlogic.cli.rules import RuleFlags, with_rules
from kexlogic.cli.settings import HistorySeed, OptionalPool, Settings, with_settings
from kexlogic.model import rules_for

Policy = Annotated[
    str,
    Option(
        "--policy",
        metavar="NAME",
        help="What each match run maximises: weight, maxcard, maxcard-fair or maxlife, as in `simulate`.",
    ),
]
Trials = Annotated[int, Option("--trials", metavar="N", help="The most sets of potentials to try.")]
Replications = Annotated[
    int, Option("--replications", metavar="N", help="How many simulated histories to learn from.")
]


@with_settings
@with_rules(only=rules_for("simulate"), without=["potentials"])
@with_job(SEARCHING, {"time_limit": (TimeLimit, 600.0), "seed": (HistorySeed, 0)})
def command(
    job: Job,
    settings: Settings,
    rules: RuleFlags,
    pool_file: OptionalPool = None,
    policy: Policy = "weight",
    trials: Trials = 100,
    replications: Replications = 10,
    scheduler: options.Scheduler = None,
) -> None:
    """Learn what each type of pair is worth if kept for later.

    These potentials, for each blood-group type of pair and altruist, are learnt by simulation. Save them
    with -o, for --potentials. It needs the extra kexlogic[learn]. See docs/dynamics.md.
    """
    job.check_files(pool_file)
    found = job.runs(
        kexlogic.learn_potentials,
        read_pool(pool_file, job.clock) if pool_file else None,
        policy=policy,
        trials=trials,
        replications=replications,
        scheduler=scheduler,
        time_limit=job.clock.remaining,
        **settings,
        **rules,
    )
    job.finish(job.with_limit(found), describe)


def describe(found: kexlogic.Potentials) -> list[str]:
    lines = screen.table([("recipient-donor, or altruist", "potential"), *found.potentials.items()])
    if found.gain is None:
        return [*lines, "", f"best of {found.trials} trials; stopped before they were tried on new histories"]
    gain = f"{found.gain:+.2f} +- {found.margin:.2f} on {found.transplants:.1f} transplants"
    return [*lines, "", f"best of {found.trials} trials; on new histories, {gain}"]
