"""`kexlogic study`: a grid of runs, to a table and a plot."""

from __future__ import annotations

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.job import RUNNING, Job, with_job

Design = Annotated[
    Path,
    Argument(
        metavar="STUDY",
        readable=False,
        help="A TOML file that describes the study, or the name of a ready one.",
    ),
]
Output = Annotated[
    Path | None, options.output_flag("The table to write, with a row for each run.  [default: STUDY.csv]")
]
Plot = Annotated[
    Path | None,
    options.file_flag(
        "--plot", "The plot to write: .svg, .png, .pdf or .html.  [default: beside the table, in .svg]"
    ),
]
Quick = Annotated[bool, Option("--quick", help="Use the study's smaller settings.")]


@with_job(RUNNING)
def command(
    job: Job,
    design: Design,
    output: Output = None,
    plot: Plot = None,
    quick: Quick = False,
    scheduler: options.Scheduler = None,
) -> None:
    """Run a grid of pools, seeds and options, to a table and a plot.

    Running it again resumes where it stopped. See docs/studies.md.
    """
    table = output or Path(f"{design.stem}.csv")
    job.check_files(design, writes=[table, plot])
    found = job.runs(kexlogic.study, design, table, plot=plot, quick=quick, scheduler=scheduler)
    job.finish(found, partial(describe, table))


def describe(table: Path, found: kexlogic.Study) -> list[str]:
    statuses = Counter(row["status"] for row in found.rows)
    errors = dict.fromkeys(row["error"] for row in found.rows if "error" in row)
    rows = [("runs", f"{len(found.rows)} of {found.runs}"), *statuses.items()]
    return [*screen.table(rows + [("cause", error) for error in list(errors)[:3]]), f"saved to {table}"]
