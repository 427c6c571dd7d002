"""`kexlogic bits`: what each bit of a model means."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_model, read_pool
from kexlogic.cli.job import ANSWERING, Job, with_job

_SHOWN_BITS = 40
_SHOWN_SENTENCES = 12

ModelFile = Annotated[
    Path, options.file_flag("--model", "An attribute model of the pool, as saved by `represent`.")
]


@with_job(ANSWERING)
def command(
    job: Job, pool_file: options.PoolFile, model_file: ModelFile, matrix: options.Matrix = False
) -> None:
    """Show what each bit of an attribute model stands for.

    For each bit: who carries it, the incompatibilities that only it explains, and any blood group or
    antigen that it coincides with. See docs/represent.md.
    """
    job.check_files(pool_file, model_file)
    pool = read_pool(pool_file, job.clock, matrix=matrix)
    model = read_model(model_file, pool, job.clock)
    assert model is not None
    job.finish(job.clock.within(lambda: kexlogic.describe_bits(pool, model), "describing bits"), describe)


def describe(table: kexlogic.BitTable) -> list[str]:
    rows: list[tuple[object, ...]] = [("bit", "donors", "recipients", "only it explains", "coincides with")]
    for number, bit in enumerate(table.bits[:_SHOWN_BITS]):
        sides = (("donor", bit.donor_meaning), ("recipient", bit.recipient_meaning))
        meaning = "; ".join(f"{role}: {trait}" for role, trait in sides if trait)
        rows.append((number, bit.donors, bit.recipients, bit.sole, meaning or "-"))
    more = len(table.bits) - _SHOWN_BITS
    lines = screen.table(rows) + [f"and {more} more; `kexlogic bits --json` gives them all"] * (more > 0)
    return lines + in_words([bit.sentence for bit in table.bits])


def in_words(sentences: Sequence[str | None]) -> list[str]:
    """A paragraph with the sentences of the first bits."""
    lines = [f"bit {number}: {sentence}" for number, sentence in enumerate(sentences[:_SHOWN_SENTENCES])]
    if (more := len(sentences) - _SHOWN_SENTENCES) > 0:
        lines.append(f"and {more} more; `kexlogic bits --json` or `types --json` gives them all")
    return ["", *lines] if lines else []
