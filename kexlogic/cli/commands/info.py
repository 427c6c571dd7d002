"""`kexlogic info`: a pool at a glance."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.job import ANSWERING, Job, with_job

if TYPE_CHECKING:
    from kexlogic.api import Summary


@with_job(ANSWERING)
def command(job: Job, pool_file: options.PoolFile) -> None:
    """Show a pool's size, possible transplants and blood groups.

    It also gives the density, the sensitisation and the number of types, and says how a table's columns
    were read. See docs/formats.md.
    """
    job.check_files(pool_file)
    summarize, pool = kexlogic.summarize, read_pool(pool_file, job.clock)
    job.finish(job.clock.within(lambda: summarize(pool), "counting types"), describe)


def describe(summary: Summary) -> list[str]:
    def groups(counts: Mapping[str, int]) -> str:
        return ", ".join(f"{group} {count}" for group, count in counts.items())

    always = [
        ("recipients", summary.recipients),
        ("donors", summary.donors),
        ("altruists", summary.altruists),
        ("possible transplants", summary.transplants),
        ("density", f"{summary.density:.1%}"),
        ("types", summary.types),
    ]
    if_any = [
        ("recipients with no donor", summary.unpaired_recipients),
        ("compatible pairs", summary.compatible_pairs),
        ("more with a suppressant", summary.suppressant_transplants),
        ("donors' blood", groups(summary.donor_blood)),
        ("recipients' blood", groups(summary.recipient_blood)),
    ]
    if summary.mean_cpra is not None:
        if_any += [
            ("mean cPRA", f"{summary.mean_cpra:.1%}"),
            ("cPRA of 80% or more", f"{summary.highly_sensitised} of {summary.cpra_known}"),
        ]
    lines = screen.table([*always, *(row for row in if_any if row[1])])
    return [*lines, "", *screen.table(list(summary.reading.items()))] if summary.reading else lines
