"""What one run of a study can do. A new task is a function to its figures, and a line in `TASKS`."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from kexlogic.api import formulate, represent, schedule, solve
from kexlogic.dynamics import SETTINGS, Setting, compare_organs, tried_out
from kexlogic.formats import only_keys, under_policy
from kexlogic.model import (
    CAPS,
    GROUPS,
    HIGH_CPRA,
    RULE_NAMES,
    InputError,
    Plan,
    Pool,
    Rules,
    field,
    whole_number,
)
from kexlogic.studies.simulating import FIGURES, simulated

Row = dict[str, Any]

_NOT_OPTIONS = {
    "time_limit",
    "seed",
    "workers",
    "progress",
    "model",
    "export",
    "dimacs",
    "assignment",
    "proof",
    "start",
    "checkpoint",
}


@dataclass(frozen=True)
class Task:
    """`run` takes the pool, then `time_limit`, `seed`, `workers` and some of `options` by keyword.

    `figures` are the columns that it can give, besides `status`.
    `check` raises an InputError for options that no pool could make good.
    """

    run: Callable[..., Row]
    options: tuple[str, ...]
    figures: tuple[str, ...]
    check: Callable[..., object] = lambda **_: None
    needs_pool: bool = True


def options_of(function: Callable[..., Any]) -> tuple[str, ...]:
    parameters = inspect.signature(function).parameters.values()
    return tuple(
        each.name for each in parameters if each.kind == each.KEYWORD_ONLY and each.name not in _NOT_OPTIONS
    )


def figures(result: Any, *names: str) -> Row:
    return {name: getattr(result, name) for name in ("status", *names, "seconds")}


def _solve(pool: Pool, **options: Any) -> Row:
    plan = solve(pool, **options)
    row = figures(plan, "value", "bound", "transplants") | {"suppressed": len(plan.suppressed)}
    if fair := plan.fairness:
        row = _resting_on(row, proven=fair.proven) | {"price": fair.price, "served": fair.served}
    return row if plan.value is None else row | _matched(pool, plan)


def _matched(pool: Pool, plan: Plan) -> Row:
    """The share of recipients who receive: of all, and of each type of patient that the pool has."""
    takers = {step.recipient for exchange in plan.exchanges for step in exchange.transplants}
    types: dict[str, list[bool]] = {name: [] for name in _MATCHED}
    bloods, cpras = field(pool, "recipient", "blood"), field(pool, "recipient", "cpra")
    for recipient, blood, cpra in zip(pool.recipients, bloods, cpras, strict=True):
        sensitised = isinstance(cpra, int | float) and cpra >= HIGH_CPRA
        for name in types.keys() & {"matched", f"matched_{blood}", *["matched_sensitised"] * sensitised}:
            types[name].append(recipient in takers)
    return {name: fmean(receive) for name, receive in types.items() if receive}


def _resting_on(row: Row, *, proven: bool) -> Row:
    """A row is optimal only if every search behind its figures was."""
    return row if proven or row["status"] != "optimal" else row | {"status": "feasible"}


def _with_baseline(task: Task) -> Task:
    """The task with the option `baseline`: other options, for a second search of the same pool."""

    def run(pool: Pool, *, time_limit: float, baseline: Row | None = None, **options: Any) -> Row:
        if baseline is None:
            return task.run(pool, time_limit=time_limit, **options)
        row, base = (task.run(pool, time_limit=time_limit / 2, **options | each) for each in ({}, baseline))
        row = _resting_on(row, proven=base["status"] == "optimal") | {"baseline_value": base["value"]}
        if row["value"] is None or base["value"] is None:
            return row
        # Equal sums, taken in another order, differ in their last digits.
        more = 0 if math.isclose(row["value"], base["value"], rel_tol=1e-12) else row["value"] - base["value"]
        return row | {"increase": more, "relative_increase": more / base["value"] if base["value"] else None}

    def check(*, baseline: object = None, **options: Any) -> None:
        task.check(**options)
        if baseline is None:
            return
        if not isinstance(baseline, dict):
            raise InputError(f"baseline must be a table of options, not {baseline!r}")
        # A file is read once, for the whole study, so the baseline cannot name another.
        only_keys(
            baseline, [name for name in task.options if name not in ("policy", "potentials")], "baseline"
        )
        task.check(**options | baseline)

    compared = ("baseline_value", "increase", "relative_increase")
    return Task(run, (*task.options, "baseline"), (*task.figures, *compared), check)


def _formulate(pool: Pool, *, seed: int, workers: int, method: str = "picef", **options: Any) -> Row:
    return figures(
        formulate(pool, method=method, **options), "variables", "constraints", "nonzeros", "lp_bound"
    )


def _represent(pool: Pool, **options: Any) -> Row:
    found = represent(pool, **options)
    row = figures(found, "lower_bound", "invented", "lost") | {
        "model_bits": found.bits if found.model else None
    }
    if found.value is not None:
        row |= {"value": found.value, "achieved": found.achieved, "types": found.types}
    if found.conflicts is not None:
        row |= {"conflicts": found.conflicts, "decisions": found.decisions}
    return row | {"satisfiable": None if found.status == "unknown" else int(found.model is not None)}


def _schedule(pool: Pool, **options: Any) -> Row:
    found = schedule(pool, **options)
    row = figures(found, "value", "bound", "transplants")
    if batch := found.batch:
        row = _resting_on(row, proven=batch.status == "optimal") | {"batch": batch.value, "gain": batch.gain}
    return row


def _raise_threshold(
    pool: Pool, *, threshold: int = 0, time_limit: float, seed: int, workers: int, **rules: Any
) -> Row:
    """The thesis's Figure 4.4: find a model at threshold 0, and clear its pool at a higher one."""
    found = represent(pool, threshold=0, time_limit=time_limit / 2, seed=seed, workers=workers)
    if found.model is None:
        raise InputError("the pool has no model of the bits that it carries")
    relaxed = Pool.from_attributes(
        replace(found.model, threshold=threshold), pool.partner, direct=pool.direct
    )
    plan = solve(relaxed, time_limit=time_limit / 2, seed=seed, workers=workers, **rules)
    share = plan.transplants / max(1, len(pool.recipients))
    return figures(plan, "transplants") | {"matched": share, "model_bits": found.bits}


def _crossmatch(pool: Pool, *, strategy: str = "non-adaptive", rounds: int = 1, **options: Any) -> Row:
    return tried_out(pool, strategy, rounds, **options)


def _check_crossmatch(*, strategy: str = "non-adaptive", rounds: int = 1, **caps: Any) -> None:
    if strategy not in ("non-adaptive", "adaptive", "myopic"):
        raise InputError(f"there is no strategy {strategy!r}; choose from non-adaptive, adaptive, myopic")
    whole_number(rounds, "rounds")
    Rules.of(**caps)


def _organs(pool: Pool, **options: Any) -> Row:
    return figures(compare_organs(pool, **options), "gain", "joint", "kidney", "liver")


def _check_rules(**options: Any) -> None:
    Rules.of(**{name: value for name, value in under_policy(options).items() if name in RULE_NAMES})


_PLANNED = ("value", "bound", "transplants", "seconds")
_MATCHED = ("matched", "matched_sensitised", *(f"matched_{group}" for group in GROUPS))
_COUNTS = ("conflicts", "decisions")
_SUFFICIENT = ("value", "achieved", "types")

TASKS = {
    "solve": _with_baseline(
        Task(_solve, options_of(solve), (*_PLANNED, "suppressed", "price", "served", *_MATCHED), _check_rules)
    ),
    "formulate": Task(
        _formulate,
        ("method", *RULE_NAMES),
        ("variables", "constraints", "nonzeros", "lp_bound", "seconds"),
        _check_rules,
    ),
    "represent": Task(
        _represent,
        options_of(represent),
        ("lower_bound", "invented", "lost", "seconds", "model_bits", "satisfiable", *_COUNTS, *_SUFFICIENT),
    ),
    "schedule": _with_baseline(Task(_schedule, options_of(schedule), (*_PLANNED, "batch", "gain"))),
    "raise-threshold": Task(
        _raise_threshold,
        ("threshold", *CAPS),
        ("transplants", "seconds", "matched", "model_bits"),
        _check_rules,
    ),
    "simulate": Task(simulated, SETTINGS, FIGURES, Setting.of, needs_pool=False),
    "crossmatch": Task(
        _crossmatch,
        ("strategy", "rounds", *CAPS),
        ("share", "omniscient", "transplants", "tests"),
        _check_crossmatch,
    ),
    "organs": Task(
        _organs, options_of(compare_organs), ("gain", "joint", "kidney", "liver", "seconds"), _check_rules
    ),
}
