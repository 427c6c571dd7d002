"""`kexlogic solve`: the best set of cycles and chains."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.inputs import read_model, read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.cli.neighbours import alternative_lines, fallback_lines
from kexlogic.cli.points import policy_file, policy_lines
from kexlogic.cli.repairs import repair_files, repair_lines
from kexlogic.cli.rules import RuleFlags, resolved, with_rules

_SHOWN_EXCHANGES = 30
_SHOWN_STEPS = 12

Method = Annotated[
    str,
    Option(
        "--method",
        metavar="NAME",
        help="How to search: auto, types, enumerate, subset, cycle, picef, pief, hpief or edge. A "
        "named method runs, or refuses and says why.",
    ),
]
Alternatives = Annotated[
    int,
    Option(
        "--alternatives",
        metavar="N",
        help="Also list the next N best plans, and the transplants that every optimal plan has.",
    ),
]
Fallbacks = Annotated[
    int,
    Option(
        "--fallbacks",
        metavar="N",
        help="Also list, for each exchange, up to N others among its members, in case it fails.",
    ),
]
Proof = Annotated[
    Path | None,
    options.file_flag(
        "--proof",
        "Write a proof of the bounds, or that the demands conflict, for `verify`. It is packed if "
        "the name ends in .gz.",
    ),
]
To = Annotated[
    str | None,
    Option("--to", metavar="NAME", help="The format of -o: json, or uk-json for kep_solver's UK result."),
]


@with_rules()
@with_job(SEARCHING)
def command(
    job: Job,
    pool_file: options.PoolFile,
    rules: RuleFlags,
    method: Method = "auto",
    model_file: options.ModelFile = None,
    alternatives: Alternatives = 0,
    fallbacks: Fallbacks = 0,
    to: To = None,
    proof: Proof = None,
) -> None:
    """Find the best plan of cycles and chains, with a bound.

    The bound is a value that no plan can beat, and the status is optimal once the plan meets it. With
    --model, the types are taken from that model. See docs/clearing.md, docs/objectives.md and
    docs/match-run.md.
    """
    job.check_files(
        pool_file, model_file, policy_file(rules), *repair_files(rules), tabular=True, writes=[proof]
    )
    job.check_plan_format(to)
    extras = {"alternatives": alternatives, "fallbacks": fallbacks, "proof": proof}
    asked: dict[str, Any] = {name: given for name, given in extras.items() if given}
    solve = partial(kexlogic.solve, **asked)
    pool = read_pool(pool_file, job.clock)
    found = job.search(
        solve, pool, method=method, model=read_model(model_file, pool, job.clock), **resolved(rules, pool)
    )
    job.finish(found, lambda plan: [*describe(plan), *policy_lines(plan)], pool=pool, format=to)


def describe(plan: kexlogic.Plan) -> list[str]:
    rows: list[tuple[str, object]] = [("status", plan.status)]
    if plan.status != "infeasible":
        rows += [(level.name, _standing(level, proven=plan.status == "optimal")) for level in plan.levels]
    if plan.value is not None:
        rows += _counts(plan)
    if plan.fairness:
        rows += _fairness(plan.fairness)
    rows += [(f"{each.field} {each.value}", each.words) for each in plan.guarantees]
    if plan.certificate:
        rows.append(
            ("certificate", f"{plan.certificate.kind} prices, for the bound on {plan.levels[0].name}")
        )
    elif plan.value is not None:
        rows.append(("certificate", "none"))
    rows += [("proof", plan.options["proof"])] if "proof" in plan.options else []
    rows += [("method", plan.method), *screen.credit_rows(plan)]
    lines = screen.table([*rows, ("seconds", f"{plan.seconds:.2f}")])
    lines += repair_lines(plan.repair) if plan.repair else []
    if plan.conflict:
        lines += ["", "within the caps, no plan meets all of:", *(f"  {demand}" for demand in plan.conflict)]
    if shown := plan.exchanges[:_SHOWN_EXCHANGES]:
        listed = [("kind", "donor -> recipient"), *((exchange.kind, _steps(exchange)) for exchange in shown)]
        numbered = [(number or "exchange", *row) for number, row in enumerate(listed)]
        lines += ["", *screen.table(numbered if plan.fallbacks else listed)]
    if more := len(plan.exchanges) - len(shown):
        lines.append(f"and {more} more; --json and -o give them all")
    return [*lines, *alternative_lines(plan), *fallback_lines(plan, _steps)]


def _standing(level: kexlogic.Level, *, proven: bool) -> str:
    value = "no plan found" if level.value is None else screen.figure(level.value)
    if level.bound is None:
        return f"{value} (no bound)"
    bound = f"{'lower bound' if level.minimise else 'bound'} {screen.figure(level.bound)}"
    if proven or level.value is None:
        return f"{value} ({bound})"
    return f"{value} ({bound}, gap {screen.figure(abs(level.bound - level.value))})"


def _counts(plan: kexlogic.Plan) -> list[tuple[str, object]]:
    cycles = sum(exchange.kind == "cycle" for exchange in plan.exchanges)
    values = {level.name: level.value for level in plan.levels}
    counts = [
        ("planned transplants", plan.transplants),
        ("cycles", cycles),
        ("chains", len(plan.exchanges) - cycles),
    ]
    rows: list[tuple[str, object]] = [(name, count) for name, count in counts if values.get(name) != count]
    if plan.suppressed:
        rows.append(("suppressants for", screen.some(plan.suppressed, _SHOWN_STEPS, ", ")))
    return rows


def _fairness(fairness: kexlogic.Fairness) -> list[tuple[str, object]]:
    floor = "" if fairness.floor is None else f" (at least {screen.figure(fairness.floor)})"
    price = "-" if fairness.price is None else f"{fairness.price:.1%}"
    values = f"{screen.figure(fairness.value)} against {screen.figure(fairness.best_value)} with no rule"
    return [
        ("group served", f"{screen.figure(fairness.served)} of {fairness.group}{floor}"),
        ("price of fairness", f"{price} ({values}{'' if fairness.proven else '; not proven'})"),
    ]


def _steps(exchange: kexlogic.Exchange) -> str:
    steps = [
        f"{step.donor} -> {step.recipient}{' (suppressant)' if step.suppressant else ''}"
        for step in exchange.transplants
    ]
    if exchange.last_donor is not None:
        steps.append(f"{exchange.last_donor} -> waiting list")
    return screen.some(steps, _SHOWN_STEPS, ", ")
