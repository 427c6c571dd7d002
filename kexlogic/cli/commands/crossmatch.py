"""`kexlogic crossmatch`: which tests to run before matching, and the pool after their results."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.cli.rules import RuleFlags, with_rules
from kexlogic.model import CAPS, InputWarning

_SHOWN = 30

Results = Annotated[
    list[Path] | None,
    options.file_flag("--results", "A table of the tests done so far, with their results. May be repeated."),
]
Rounds = Annotated[
    int,
    Option(
        "--rounds",
        metavar="N",
        help="List the untested transplants of N plans, each the best that has none of those listed before.",
    ),
]
Myopic = Annotated[bool, Option("--myopic", help="List only the one test that adds most expected weight.")]
Updated = Annotated[
    Path | None, options.file_flag("--updated", "Save the pool with the results applied, for `solve`.")
]


@with_rules(only=(*CAPS, "success"))
@with_job(SEARCHING)
def command(
    job: Job,
    pool_file: options.PoolFile,
    rules: RuleFlags,
    results: Results = None,
    rounds: Rounds = 1,
    myopic: Myopic = False,
    updated: Updated = None,
) -> None:
    """Choose the crossmatch tests to run before matching.

    Save the list with `-o tests.csv`, fill in the results, and give it back with --results. See
    docs/dynamics.md.
    """
    caps = dict(rules)
    job.check_files(pool_file, *(results or ()), writes=[updated], tabular=True)
    known = kexlogic.read_crossmatches(*results) if results else {}
    pool = kexlogic.apply_crossmatches(
        read_pool(pool_file, job.clock), known, success=caps.pop("success", None)
    )
    if not known and (pool.transplants.success == 1).all():
        warnings.warn(
            "every transplant is sure, so none needs a test; give --success", InputWarning, stacklevel=1
        )
    if updated:
        kexlogic.write(pool, updated)
    found = job.search(kexlogic.choose_crossmatches, pool, rounds=rounds, myopic=myopic, **caps)
    job.finish(found, describe)


def describe(found: kexlogic.Crossmatches) -> list[str]:
    rows = [
        ("status", found.status),
        ("expected value now", screen.figure(found.value)),
        ("tests", len(found.tests)),
    ]
    more = [f"and {len(found.tests) - _SHOWN} more; -o tests.csv gives them all"] * (
        len(found.tests) > _SHOWN
    )
    return [*screen.table(rows), "", *screen.records(found.tests[:_SHOWN]), *more]
