"""`kexlogic types`: the groups of members who can take each other's place."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.commands.bits import in_words
from kexlogic.cli.inputs import read_model, read_pool
from kexlogic.cli.job import ANSWERING, Job, with_job

if TYPE_CHECKING:
    from kexlogic.quotient import Quotient

_SHOWN_TYPES = 60
_SHOWN_TARGETS = 16
_SHOWN_MEMBERS = 4

Objective = Annotated[
    str,
    Option(
        "--objective",
        metavar="NAME",
        help="weight, if members of a type must also agree in their transplants' weights, or else "
        "transplants.",
    ),
]


@with_job(ANSWERING)
def command(
    job: Job,
    pool_file: options.PoolFile,
    model_file: options.ModelFile = None,
    objective: Objective = "weight",
) -> None:
    """List the types: groups who can take each other's place.

    For each type: its members, and the types that it can give to. They come from --model, or else from the
    pool itself. See docs/types.md.
    """
    job.check_files(pool_file, model_file, tabular=True)
    pool = read_pool(pool_file, job.clock)
    model = read_model(model_file, pool, job.clock)
    found = job.clock.within(
        lambda: kexlogic.find_types(pool, model=model, objective=objective), "finding types"
    )
    job.finish(found, describe)


def describe(quotient: Quotient) -> list[str]:
    types = quotient.types
    lines = [f"{len(types)} types among {quotient.members} recipients and altruists"]
    if not types:
        return lines
    if not quotient.exact:
        lines.append("The model is not exact: this is whom it lets each type give to, not who really can.")
    if len(types) == quotient.members:
        lines.append("Types shrink nothing here: each member is a type of their own.")
    rows: list[list[object]] = [
        ["type", "kind", "count", "donor bits", "recipient bits", "gives to", "members"]
    ]
    for number, kind in enumerate(types[:_SHOWN_TYPES]):
        role = "altruist" if kind.altruist else "compatible pair" if kind.direct else "recipient"
        bits = " ".join(kind.donor_bits or ()) or "-", kind.recipient_bits or "-"
        rows.append(
            [
                number,
                role,
                kind.count,
                *bits,
                screen.some(kind.gives_to, _SHOWN_TARGETS),
                screen.some(kind.members, _SHOWN_MEMBERS),
            ]
        )
    if types[0].donor_bits is None:
        rows = [row[:3] + row[5:] for row in rows]
    lines += ["", *screen.table(rows)]
    if len(types) > _SHOWN_TYPES:
        lines.append(f"and {len(types) - _SHOWN_TYPES} more; --json and -o give them all")
    return lines + in_words(quotient.sentences)
