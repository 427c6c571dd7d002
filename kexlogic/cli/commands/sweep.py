"""`kexlogic sweep`: one question for each value of a parameter."""

from __future__ import annotations

from typing import Annotated

from typer import Option, Typer

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.commands.represent import Objective
from kexlogic.cli.inputs import read_model, read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.cli.rules import RuleFlags, with_rules
from kexlogic.model import CAPS, rules_for

command = Typer(
    no_args_is_help=True,
    help="Answer one question for each value of a parameter.\n\nThe values share the time limit.",
)

MostBits = Annotated[int, Option("--up-to", metavar="K", help="The last number of bits.")]
MostTypes = Annotated[
    int | None,
    Option(
        "--up-to", metavar="N", help="The last number of types.  [default: until the bound meets the optimum]"
    ),
]
LastThreshold = Annotated[
    int | None,
    Option("--up-to", metavar="T", help="The last threshold.  [default: until nothing more can change]"),
]
LastBudget = Annotated[
    int | None,
    Option(
        "--up-to", metavar="H", help="The last budget of suppressants.  [default: until more cannot help]"
    ),
]
Fit = Annotated[
    str,
    Option(
        "--fit",
        metavar="NAME",
        help="Which errors the model may make: closest (either kind), safe (it invents no transplant) "
        "or optimistic (it loses none).",
    ),
]


@command.command()
@with_job(SEARCHING)
def bits(
    job: Job,
    pool_file: options.PoolFile,
    up_to: MostBits,
    fit: Fit = "closest",
    threshold: options.Threshold = None,
    matrix: options.Matrix = False,
) -> None:
    """Show the best model's errors and types at 1, 2, ... bits.

    See docs/represent.md.
    """
    job.check_files(pool_file, tabular=True)
    pool = read_pool(pool_file, job.clock, matrix=matrix)
    found = job.search(kexlogic.sweep_bits, pool, up_to=up_to, fit=fit, threshold=threshold)
    job.finish(found, describe)


@command.command()
@with_rules(only=CAPS)
@with_job(SEARCHING)
def types(
    job: Job,
    pool_file: options.PoolFile,
    rules: RuleFlags,
    objective: Objective = None,
    up_to: MostTypes = None,
) -> None:
    """Show how closely a model of few types bounds the optimum.

    The models lose no possible transplant. There is a row for each number of types at which the bound
    falls. See docs/sufficient.md.
    """
    job.check_files(pool_file, tabular=True)
    pool = read_pool(pool_file, job.clock)
    job.finish(job.search(kexlogic.sweep_types, pool, up_to=up_to, objective=objective, **rules), describe)


@command.command()
@with_rules(only=CAPS)
@with_job(SEARCHING)
def threshold(
    job: Job,
    pool_file: options.PoolFile,
    rules: RuleFlags,
    model_file: options.ModelFile = None,
    up_to: LastThreshold = None,
) -> None:
    """Show the most transplants at each threshold.

    It starts at the model's own threshold, and also gives the fewest bits to clear for those transplants.
    See docs/flips.md.
    """
    job.check_files(pool_file, model_file, tabular=True)
    pool = read_pool(pool_file, job.clock)
    found = job.search(
        kexlogic.sweep_threshold, pool, model=read_model(model_file, pool, job.clock), up_to=up_to, **rules
    )
    job.finish(found, describe)


@command.command()
@with_rules(only=rules_for("sweep_suppressants"))
@with_job(SEARCHING)
def suppressants(job: Job, pool_file: options.PoolFile, rules: RuleFlags, up_to: LastBudget = None) -> None:
    """Show the most transplants with 0, 1, ... suppressants.

    See docs/objectives.md.
    """
    job.check_files(pool_file, tabular=True)
    pool = read_pool(pool_file, job.clock)
    found = job.search(kexlogic.sweep_suppressants, pool, up_to=up_to, **rules)
    job.finish(found, describe)


def describe(sweep: kexlogic.Sweep) -> list[str]:
    return screen.records(sweep.points)
