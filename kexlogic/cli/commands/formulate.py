"""`kexlogic formulate`: a formulation's size and LP bound, and its export."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.job import ANSWERING, VERBOSE, Job, with_job
from kexlogic.cli.repairs import repair_files
from kexlogic.cli.rules import RuleFlags, resolved, with_rules

Method = Annotated[
    str, Option("--method", metavar="NAME", help="The formulation: cycle, picef, pief, hpief or edge.")
]
Export = Annotated[
    Path | None, options.file_flag("--export", "Write the integer program, as .lp or .mps. Not for edge.")
]


@with_rules(without=["fair_alpha", "no_worse_than_alone"])  # they take one program after another
@with_job(ANSWERING, VERBOSE)
def command(
    job: Job, pool_file: options.PoolFile, method: Method, rules: RuleFlags, export: Export = None
) -> None:
    """Show an integer program's size and LP bound, or export it.

    The LP bound is the optimum of its linear relaxation, which no plan can beat. It takes one objective.
    See docs/formulations.md.
    """
    job.check_files(pool_file, *repair_files(rules), writes=[export])
    formulate = kexlogic.formulate
    pool = read_pool(pool_file, job.clock)
    found = job.search(formulate, pool, method=method, export=export, **resolved(rules, pool))
    job.finish(found, describe)


def describe(summary: kexlogic.ProgramSummary) -> list[str]:
    rows = [
        ("method", summary.method),
        ("objective", summary.objective),
        ("variables", summary.variables),
        ("constraints", summary.constraints),
        ("nonzeros", summary.nonzeros),
        ("LP bound", summary.status if summary.lp_bound is None else screen.figure(summary.lp_bound)),
        ("exported to", summary.exported),
    ]
    note = [] if summary.complete else ["this is the relaxation before any generated constraint"]
    return screen.table([row for row in rows if row[1] is not None]) + note
