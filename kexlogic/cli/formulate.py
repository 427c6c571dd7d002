"""`kexlogic formulate`: a formulation's size and LP bound, and its export."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.clock import Clock
from kexlogic.cli.delivery import Delivery
from kexlogic.cli.failures import reported
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.progress import watched
from kexlogic.model.checks import cap

if TYPE_CHECKING:
    from kexlogic.solving.formulate import ProgramSummary

Method = Annotated[str, Option("--method", metavar="NAME", help="cycle, picef, pief, hpief or edge.")]
MaxCycle = Annotated[
    float, Option("--max-cycle", metavar="N", help="The most transplants in a cycle, or inf.")
]
MaxChain = Annotated[
    float, Option("--max-chain", metavar="N", help="The most transplants in a chain, or inf.")
]
Objective = Annotated[str, Option("--objective", metavar="NAME", help="One objective.")]
Export = Annotated[
    Path | None, Option("--export", metavar="FILE", readable=False, help="Write the program, as .lp or .mps.")
]


def command(
    pool_file: options.PoolFile,
    method: Method,
    max_cycle: MaxCycle = 3,
    max_chain: MaxChain = 3,
    objective: Objective = "weight",
    export: Export = None,
    as_json: options.Json = False,
    output: options.Output = None,
    time_limit: options.TimeLimit = options.TIME_LIMIT,
    quiet: options.Quiet = False,
) -> None:
    """Show a formulation's size and LP bound, or export it."""
    with reported(quiet=quiet):
        clock = Clock(time_limit)
        delivery = Delivery(output, as_json=as_json, quiet=quiet, inputs=[pool_file], others=[export])
        caps: dict[str, Any] = {
            "max_cycle": _cap(max_cycle, "--max-cycle"),
            "max_chain": _cap(max_chain, "--max-chain"),
        }
        formulate = partial(kexlogic.formulate, method=method, export=export, objective=objective, **caps)
        work = partial(formulate, read_pool(pool_file, clock))
        delivery.finish(watched(work, clock, quiet=quiet), describe)


def _cap(value: float, flag: str) -> float:
    return cap(int(value) if float(value).is_integer() else value, flag)


def describe(summary: ProgramSummary) -> list[str]:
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
