"""`kexlogic represent`: the fewest bits that explain a pool."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.clock import Clock
from kexlogic.cli.delivery import Delivery
from kexlogic.cli.failures import reported
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.progress import watched

if TYPE_CHECKING:
    from kexlogic.model.representation import Representation

Bits = Annotated[
    int | None,
    Option("--bits", metavar="K", help="Decide whether K bits are enough.  [default: find the least]"),
]


def command(
    pool_file: options.PoolFile,
    bits: Bits = None,
    as_json: options.Json = False,
    output: options.Output = None,
    time_limit: options.TimeLimit = options.TIME_LIMIT,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the fewest bits that explain who can give to whom."""
    with reported(quiet=quiet):
        clock = Clock(time_limit)
        delivery = Delivery(output, as_json=as_json, quiet=quiet, inputs=[pool_file])
        represent = kexlogic.represent
        search = partial(represent, read_pool(pool_file, clock), bits=bits, seed=seed, workers=workers)
        delivery.finish(watched(search, clock, quiet=quiet), describe)


def describe(found: Representation) -> list[str]:
    meaning = {
        "optimal": "no model has fewer bits",
        "feasible": "the model is exact; one with fewer bits may exist",
        "infeasible": "no model has so few bits",
        "unknown": "stopped before a model was found or ruled out",
    }
    best = max(found.witnesses, key=lambda witness: witness.bound, default=None)
    reason = f" (by a {best.kind.replace('-', ' ')})" if best and best.bound else ""
    return screen.table(
        [
            ("status", f"{found.status}: {meaning[found.status]}"),
            ("bits", found.bits),
            ("lower bound", f"{found.lower_bound}{reason}"),
            ("threshold", found.threshold),
            ("seconds", f"{found.seconds:.2f}"),
        ]
    )
