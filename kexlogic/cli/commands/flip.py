"""`kexlogic flip`: who needs which change, for the most transplants less cost."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_model, read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.cli.rules import RuleFlags, with_rules
from kexlogic.model import CAPS, InputError

_SHOWN_CHANGES = 30

BitCost = Annotated[
    str | None,
    Option(
        "--bit-cost",
        metavar="C",
        help="The cost, in transplants, of clearing one bit of a recipient; or C0,C1,... with a cost "
        "for each bit, where inf forbids it. In a roster, A2=0.2,B7=0.5 lets only those be "
        "cleared.",
    ),
]
TypeChanges = Annotated[
    Path | None,
    options.file_flag(
        "--type-changes",
        "A JSON file of the allowed changes from one vector of bits to another, with their costs. "
        "Combines with --bit-cost.",
    ),
]
Threshold = Annotated[
    int | None,
    Option(
        "--threshold",
        metavar="T",
        help="Instead of costs: find the most transplants if T shared bits were tolerated, and the "
        "fewest bits to clear for them.",
    ),
]


@with_rules(only=CAPS)
@with_job(SEARCHING)
def command(
    job: Job,
    pool_file: options.PoolFile,
    rules: RuleFlags,
    model_file: options.ModelFile = None,
    bit_cost: BitCost = None,
    changes_file: TypeChanges = None,
    threshold: Threshold = None,
) -> None:
    """Choose changes to people's bits that allow more transplants.

    A change, such as desensitisation, alters a person's bits in an exact attribute model: that of --model,
    or else the pool's own attributes. Changes and exchanges are chosen together, for the most transplants
    less cost. See docs/flips.md.
    """
    from kexlogic.formats import read_type_changes

    costs = _costs(bit_cost)
    job.check_files(pool_file, model_file, changes_file)
    flip = kexlogic.flip
    pool = read_pool(pool_file, job.clock)
    model = read_model(model_file, pool, job.clock)
    changes = []
    if changes_file is not None:
        known = model or pool.attributes
        read = partial(read_type_changes, changes_file, known.bits if known else None)
        changes = job.clock.within(read, f"reading {changes_file}")
    found = job.search(
        flip, pool, model=model, bit_cost=costs, type_changes=changes, threshold=threshold, **rules
    )
    job.finish(found, describe)


def describe(found: kexlogic.FlipResult) -> list[str]:
    value, cost = f"{screen.figure(found.value)} (bound {screen.figure(found.bound)})", found.cost
    rows: list[tuple[str, object]] = [("status", found.status)]
    if found.cost_bound is None:
        rows += [("value", value), ("planned transplants", found.transplants), ("cost", screen.figure(cost))]
    else:
        rows += [("planned transplants", value), ("bits to clear", f"{cost} (bound {found.cost_bound})")]
    rows += [("people changed", len(found.changes)), ("seconds", f"{found.seconds:.2f}")]
    lines = screen.table(rows)
    listed = [
        (
            f"{change.role} {change.id}",
            screen.figure(change.cost),
            "-" if change.type_change is None else change.type_change,
            ", ".join(change.cleared_names) or ",".join(map(str, change.cleared)) or "-",
            f"{change.before} -> {change.after}",
        )
        for change in found.changes[:_SHOWN_CHANGES]
    ]
    if listed:
        lines += ["", *screen.table([("who", "cost", "type change", "bits cleared", "vector"), *listed])]
    if more := len(found.changes) - len(listed):
        lines.append(f"and {more} more")
    return [*lines, "", "--json and -o give all changes, and the exchanges that they make possible"]


def _costs(text: str | None) -> float | list[float] | dict[str, float] | None:
    if text is None:
        return None
    try:
        if "=" in text:
            named = [part.split("=") for part in text.split(",")]
            if len(by_name := {name.strip(): float(cost) for name, cost in named}) == len(named):
                return by_name
        costs = [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--bit-cost must be a number, or one for each bit apart by commas, as in 0.5,inf, or one for "
            f"each name, as in A2=0.5,B7=1; not {text!r}"
        ) from None
    return costs if len(costs) > 1 else costs[0]
