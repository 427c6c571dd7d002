"""`kexlogic organs`: one exchange for kidneys and livers, against one for each."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.cli.rules import RuleFlags, with_rules
from kexlogic.model import CAPS

Updated = Annotated[
    Path | None,
    options.file_flag(
        "--updated", "Save the pool without the transplants that the organs' rules forbid, for `solve`."
    ),
]


@with_rules(only=CAPS)
@with_job(SEARCHING)
def command(job: Job, pool_file: options.PoolFile, rules: RuleFlags, updated: Updated = None) -> None:
    """Compare a joint kidney and liver exchange with one for each.

    See docs/dynamics.md.
    """
    job.check_files(pool_file, writes=[updated])
    pool = read_pool(pool_file, job.clock)
    if updated:
        kexlogic.write(kexlogic.apply_organ_rules(pool), updated)
    found = job.search(kexlogic.compare_organs, pool, **rules)
    job.finish(found, describe)


def describe(found: kexlogic.OrganComparison) -> list[str]:
    rows = [
        ("status", found.status),
        ("jointly", f"{screen.figure(found.joint)} (bound {screen.figure(found.bound)})"),
        ("kidneys apart", screen.figure(found.kidney)),
        ("livers apart", screen.figure(found.liver)),
    ]
    return screen.table(rows + ([] if found.gain is None else [("gain", f"{found.gain:.1%}")]))
