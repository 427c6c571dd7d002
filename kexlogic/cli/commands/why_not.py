"""`kexlogic why-not`: why a plan does not serve a recipient."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_model, read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.model import InputError

PlanFile = Annotated[
    str, Argument(metavar="PLAN", help="A plan saved by `solve`. With --donor, it may be left out.")
]
Recipients = Annotated[
    list[str] | None,
    Argument(
        metavar="RECIPIENT", help="The ids of the recipients to explain.  [default: all who are unmatched]"
    ),
]
ModelFile = Annotated[
    Path | None,
    options.file_flag(
        "--model",
        "A model from `represent`, whose bits name the bottlenecks: recipients who outnumber all "
        "who can give to them.",
    ),
]
Donor = Annotated[
    str | None,
    Option(
        "--donor",
        metavar="ID",
        help="Say whether this donor can give to each recipient named, and what stands in the way.",
    ),
]

_SHOWN_STEPS = 6
_WORDS = {
    "matched": "matched",
    "no-donor": "no compatible donor",
    "no-exchange": "in no exchange within the caps",
    "ruled-out": "ruled out by the demands",
    "unknown": "unknown at the time limit",
}


@with_job(SEARCHING)
def command(
    job: Job,
    pool_file: options.PoolFile,
    plan_file: PlanFile,
    recipients: Recipients = None,
    model_file: ModelFile = None,
    donor: Donor = None,
) -> None:
    """Say why a plan leaves a recipient out.

    It also says what serving them would cost, under the plan's own rules. See docs/match-run.md.
    """
    job.check_files(pool_file, Path(plan_file), model_file, tabular=True)
    pool = read_pool(pool_file, job.clock)
    plan = None
    if donor is not None and (plan_file in pool.recipients or not os.path.exists(plan_file)):
        recipients = [plan_file, *(recipients or ())]
    else:
        plan = job.clock.within(lambda: kexlogic.read_result(Path(plan_file)), f"reading {plan_file}")
        if not isinstance(plan, kexlogic.Plan):
            raise InputError(f"{plan_file}: this is not a plan; give a file saved by solve")
    model = read_model(model_file, pool, job.clock)
    found = job.search(kexlogic.why_not, pool, plan, recipients=recipients or None, model=model, donor=donor)
    job.finish(found, describe, pool=pool)


def describe(explanation: kexlogic.Explanation) -> list[str]:
    sentences = [each.sentence for each in explanation.donor_reasons]
    if sentences and explanation.reasons:
        return [*_reasons(explanation), "", *sentences]
    return sentences or _reasons(explanation)


def _reasons(explanation: kexlogic.Explanation) -> list[str]:
    if not explanation.reasons:
        return ["nobody is unmatched"]
    rows = [("recipient", "reason", "bottleneck", "detail")]
    for reason in explanation.reasons:
        place = "-" if reason.bottleneck is None else str(reason.bottleneck)
        rows.append((reason.recipient, _words(reason), place, _detail(reason)))
    if not explanation.bottlenecks:
        return screen.table([row[:2] + row[3:] for row in rows])
    lines = [*screen.table(rows), ""]
    for number, each in enumerate(explanation.bottlenecks):
        bit = "" if each.bit is None else f" ({each.rejected or f'bit {each.bit}'})"
        lines.append(f"bottleneck {number}{bit}: {each.sentence}")
    return lines


def _words(reason: kexlogic.Reason) -> str:
    if reason.cost is None:
        return _WORDS[reason.kind]
    price = "no cost"
    if reason.level is not None:
        change = "cost" if reason.cost > 0 else "gain"
        price = f"a {change} of {screen.figure(abs(reason.cost))} in {reason.level}"
    return f"matchable at {price}" + ("" if reason.proven else ", or better (not proven)")


def _detail(reason: kexlogic.Reason) -> str:
    if reason.exchange is None:
        return "; ".join(reason.conflict)
    steps = [f"{step.donor} -> {step.recipient}" for step in reason.exchange.transplants]
    return f"{reason.exchange.kind} {screen.some(steps, _SHOWN_STEPS, ', ')}"
