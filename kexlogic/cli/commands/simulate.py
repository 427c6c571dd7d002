"""`kexlogic simulate`: an exchange over time, or several policies on the same histories."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.cli.rules import RuleFlags, with_rules
from kexlogic.cli.settings import HistorySeed, OptionalPool, Settings, with_settings
from kexlogic.model import rules_for

Policy = Annotated[
    list[str] | None,
    Option(
        "--policy",
        metavar="NAME",
        help="What each match run maximises: weight, maxcard (transplants), maxcard-fair (with the "
        "highly sensitised counting more), maxlife (graft life), or a policy file. Repeat it to "
        "compare policies.  [default: weight]",
    ),
]
Replications = Annotated[
    int | None,
    Option(
        "--replications",
        metavar="N",
        help="Compare the policies on this many histories.  [default: 10, when comparing]",
    ),
]
Hindsight = Annotated[
    bool,
    Option(
        "--hindsight",
        help="Also find the most transplants possible with every arrival, departure and failure known "
        "in advance.",
    ),
]
Baseline = Annotated[
    bool,
    Option(
        "--baseline", help="Also run the same history with a policy that ignores failures and potentials."
    ),
]


@with_settings
@with_rules(only=rules_for("simulate"))
@with_job(SEARCHING, {"seed": (HistorySeed, 0)})
def command(
    job: Job,
    settings: Settings,
    rules: RuleFlags,
    pool_file: OptionalPool = None,
    policy: Policy = None,
    replications: Replications = None,
    hindsight: Hindsight = False,
    baseline: Baseline = False,
    scheduler: options.Scheduler = None,
) -> None:
    """Simulate an exchange over time, or compare policies.

    With several --policy, with --replications or with --scheduler, it compares policies on the same
    histories, and the time limit is for each simulation. See docs/dynamics.md.
    """
    job.check_files(pool_file, *map(Path, policy or ()), tabular=True)
    pool = read_pool(pool_file, job.clock) if pool_file else None
    policies = policy or ["weight"]
    given = {**settings, **rules, "hindsight": hindsight, "baseline": baseline}
    if len(policies) == 1 and replications is None and scheduler is None:
        job.finish(job.search(kexlogic.simulate, pool, policy=policies[0], **given), describe)
    given |= {"scheduler": scheduler, "time_limit": job.clock.limit}
    given |= {} if replications is None else {"replications": replications}
    job.finish(job.runs(kexlogic.compare_policies, pool, policies=policies, **given), describe_policies)


def describe(found: kexlogic.Simulation) -> list[str]:
    rows: list[tuple[str, object]] = [("status", found.status), ("periods", len(found.history))]
    rows += [
        (name, sum(row[name] for row in found.history))
        for name in ("arrived", "transplants", "expired", "failed")
    ]
    last = found.history[-1] if found.history else {}
    rows += [(f"{name} at the end", last[name]) for name in ("pending", "away") if name in last]
    if "recovered" in last:
        rows.append(("recovered", sum(row["recovered"] for row in found.history)))
    if found.gifts is not None:
        rows.append(("gifts to the waiting list", found.gifts))
    if found.baseline:
        rows.append(("transplants of the baseline", found.baseline["transplants"]))
    rows += [("loss", f"{found.loss:.1%}")]
    rows += [
        (f"loss of one {name} exchange", f"{loss:.1%}")
        for name, loss in (found.single_exchange or {}).items()
    ]
    if best := found.hindsight:
        rows.append(("in hindsight", f"{best['value']} (bound {best['bound']})"))
    return [
        *screen.table([*rows, ("seconds", f"{found.seconds:.2f}")]),
        "",
        *screen.records(found.waiting_times, digits=3),
    ]


def describe_policies(found: kexlogic.PolicyComparison) -> list[str]:
    def cell(value: float, margin: float | None) -> str:
        return f"{value:.4g}" if margin is None else f"{value:.4g} +- {margin:.2g}"

    rows = [
        {
            name: cell(value, row[f"{name}_margin"]) if name != "policy" else value
            for name, value in row.items()
            if not name.endswith("_margin")
        }
        for row in found.policies
    ]
    return [
        *screen.records(rows),
        f"means over {found.replications} histories, with 95% margins ({found.status})",
    ]
