"""`kexlogic solve`: the best set of cycles and chains."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.clock import Clock
from kexlogic.cli.delivery import Delivery
from kexlogic.cli.failures import reported
from kexlogic.cli.inputs import read_model, read_pool
from kexlogic.cli.progress import watched
from kexlogic.model.checks import cap

if TYPE_CHECKING:
    from kexlogic.model.plan import Exchange, Plan

_SHOWN_EXCHANGES = 30
_SHOWN_STEPS = 12

MaxCycle = Annotated[
    float, Option("--max-cycle", metavar="N", help="The most transplants in a cycle, or inf.")
]
MaxChain = Annotated[
    float, Option("--max-chain", metavar="N", help="The most transplants in a chain, or inf.")
]
Objective = Annotated[
    str,
    Option("--objective", metavar="NAMES", help="weight or transplants; several, apart by commas, in order."),
]
Method = Annotated[str, Option("--method", metavar="NAME", help="auto, types, enumerate or subset.")]


def command(
    pool_file: options.PoolFile,
    max_cycle: MaxCycle = 3,
    max_chain: MaxChain = 3,
    objective: Objective = "weight",
    method: Method = "auto",
    model_file: options.ModelFile = None,
    as_json: options.Json = False,
    output: options.Output = None,
    time_limit: options.TimeLimit = options.TIME_LIMIT,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the best set of cycles and chains, with a bound."""
    with reported(quiet=quiet):
        clock = Clock(time_limit)
        max_cycle, max_chain = _cap(max_cycle, "--max-cycle"), _cap(max_chain, "--max-chain")
        delivery = Delivery(output, as_json=as_json, quiet=quiet, inputs=[pool_file, model_file])
        solve = kexlogic.solve
        pool = read_pool(pool_file, clock)
        search = partial(
            solve,
            pool,
            max_cycle=max_cycle,
            max_chain=max_chain,
            objective=objective,
            method=method,
            model=read_model(model_file, pool, clock),
            seed=seed,
            workers=workers,
        )
        delivery.finish(watched(search, clock, quiet=quiet), describe)


def describe(plan: Plan) -> list[str]:
    cycles = sum(exchange.kind == "cycle" for exchange in plan.exchanges)
    rows: list[tuple[str, object]] = [("status", plan.status)]
    for level in plan.levels:
        gap = f", gap {screen.figure(level.bound - level.value)}" if plan.status != "optimal" else ""
        rows.append((level.name, f"{screen.figure(level.value)} (bound {screen.figure(level.bound)}{gap})"))
    if all(level.name != "transplants" for level in plan.levels):
        rows.append(("transplants", plan.transplants))
    rows += [
        ("cycles", cycles),
        ("chains", len(plan.exchanges) - cycles),
        ("method", plan.method),
        ("seconds", f"{plan.seconds:.2f}"),
    ]
    lines = screen.table(rows)
    if shown := plan.exchanges[:_SHOWN_EXCHANGES]:
        listed = [(exchange.kind, _steps(exchange)) for exchange in shown]
        lines += ["", *screen.table([("kind", "donor -> recipient"), *listed])]
    if more := len(plan.exchanges) - len(shown):
        lines.append(f"and {more} more; --json and -o give them all")
    return lines


def _steps(exchange: Exchange) -> str:
    steps = [f"{step.donor} -> {step.recipient}" for step in exchange.transplants[:_SHOWN_STEPS]]
    more = len(exchange.transplants) - len(steps)
    return ", ".join(steps) + (f", and {more} more" if more else "")


def _cap(value: float, flag: str) -> float:
    return cap(int(value) if float(value).is_integer() else value, flag)
