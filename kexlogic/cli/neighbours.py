"""The lines of `solve` for a plan's alternatives, essential transplants and fallbacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import kexlogic
from kexlogic.cli import screen

_SHOWN_ROWS = 30
_SHOWN_STEPS = 6


def alternative_lines(plan: kexlogic.Plan) -> list[str]:
    if plan.alternatives_proven is None:
        return []
    own = _transplants(plan.exchanges)
    rows = [
        (
            f"{number}{'' if each.proven else ' (not proven)'}",
            _figures(level.value for level in each.levels),
            _some([step for step in own if step not in theirs]),
            _some([step for step in theirs if step not in own]),
        )
        for number, each in enumerate(plan.alternatives[:_SHOWN_ROWS], 1)
        for theirs in [_transplants(each.exchanges)]
    ]
    lines = _table(("alternative", _names(plan), "drops", "adds"), rows, len(plan.alternatives))
    if not plan.alternatives_proven:
        order = "not proven: the search ended early"
    elif len(plan.alternatives) < plan.options["alternatives"]:
        order = "proven, and there is no other plan"
    else:
        order = "proven"
    essential = "not known: the search ended early"
    if plan.essential is not None:
        essential = f"{len(plan.essential)} of {plan.transplants} planned transplants"
        essential += f": {_some(plan.essential)}" if 0 < len(plan.essential) < plan.transplants else ""
    return [
        *lines,
        "",
        *screen.table([("order of alternatives", order), ("in every optimal plan", essential)]),
    ]


def fallback_lines(plan: kexlogic.Plan, steps: Callable[[kexlogic.Exchange], str]) -> list[str]:
    if plan.fallbacks_proven is None:
        return []
    rows = [
        (str(each.replaces + 1), _figures(each.values), each.exchange.kind, steps(each.exchange))
        for each in plan.fallbacks[:_SHOWN_ROWS]
    ]
    lines = _table(
        ("for exchange", _names(plan), "fallback", "donor -> recipient"), rows, len(plan.fallbacks)
    )
    covered = len({each.replaces for each in plan.fallbacks})
    caveat = "" if plan.fallbacks_proven else "; the search was cut short, so some may be missing"
    return [*lines, "", f"exchanges with a fallback: {covered} of {len(plan.exchanges)}{caveat}"]


def _table(heading: tuple[str, ...], rows: Sequence[tuple[str, ...]], total: int) -> list[str]:
    more = [f"and {total - len(rows)} more; --json gives them all"] if total > len(rows) else []
    return ["", *screen.table([heading, *rows]), *more] if rows else []


def _transplants(exchanges: Sequence[kexlogic.Exchange]) -> dict[kexlogic.Transplant, None]:
    return dict.fromkeys(step for exchange in exchanges for step in exchange.transplants)


def _some(steps: Sequence[kexlogic.Transplant]) -> str:
    return screen.some([f"{step.donor} -> {step.recipient}" for step in steps], _SHOWN_STEPS, ", ") or "-"


def _names(plan: kexlogic.Plan) -> str:
    return ", ".join(level.name for level in plan.levels)


def _figures(values: Iterable[float | None]) -> str:
    return ", ".join("-" if value is None else screen.figure(value) for value in values)
