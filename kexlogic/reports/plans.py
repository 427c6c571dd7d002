"""The report of a plan: its exchanges, who is matched, and who is left."""

from collections import Counter
from typing import Any

from kexlogic.model import HIGH_CPRA, Plan, Pool, Repair, figure as number
from kexlogic.reports.drawing import ACCENT, BLOOD, FAINT, Box, Figure, Text
from kexlogic.reports.exchanges import exchanges_figure
from kexlogic.reports.page import Contents
from kexlogic.reports.plan_tables import by_id, donor_groups, gifts, tables
from kexlogic.reports.rules import in_words, rules_of

_STATUS = {
    "optimal": "optimal",
    "feasible": "feasible: not proven best",
    "infeasible": "infeasible: no plan meets the rules",
    "unknown": "unknown: no plan was found",
}
_BANDS = {
    "cPRA under 20%": 0.2,
    "cPRA 20 to <80%": HIGH_CPRA,
    "cPRA 80 to <98%": 0.98,
    "cPRA 98% or more": 2,
}
_COUNT_GIFTS = ("weight", "transplants", "utility")


def contents(pool: Pool, plan: Plan) -> Contents:
    rules = rules_of(plan)
    matched = {step.recipient for exchange in plan.exchanges for step in exchange.transplants}
    blood, cpra = by_id(pool, "recipient", "blood"), by_id(pool, "recipient", "cpra")
    gone = [(role, name) for role, name in plan.options.get("withdraw", ())]
    for name in (name for role, name in gone if role == "recipient"):
        blood.pop(name, None)
    figures = [_matched(matched, blood, cpra)] if blood else []
    figures += [exchanges_figure(plan, blood, donor_groups(pool))] if plan.exchanges else []
    lists = (_repair_lists(plan.repair) if plan.repair else {}) | {
        "No worse than alone": [f"{each.field} {each.value}: {each.words}" for each in plan.guarantees],
        "Next best plans": _alternatives(plan),
        "Withdrawn": [f"{role} {name}" for role, name in gone],
        "Failed or refused": [
            f"{donor} to {taker}" for donor, taker, passed in rules.crossmatches if not passed
        ],
    }
    return Contents(
        "Plan of exchanges",
        _headlines(plan, f"{len(matched):,} of {len(blood):,}"),
        figures,
        lists,
        opening={
            "Demands that cannot all be met": [f"{demand}." for demand in plan.conflict],
            "Rules": in_words(pool, plan, rules),
        },
        tables=tables(pool, plan, rules, [name for name in blood if name not in matched]),
    )


def _headlines(plan: Plan, matched: str) -> dict[str, object]:
    kinds = Counter(exchange.kind for exchange in plan.exchanges)
    headlines: dict[str, object] = {"status": _STATUS[plan.status], "recipients matched": matched}
    headlines |= {"cycles": kinds["cycle"], "chains": kinds["chain"]}
    for level in (level for level in plan.levels if level.value is not None):
        value, bound = number(level.value), number(level.bound)
        gifted = plan.options.get("waiting_list") and level.name in _COUNT_GIFTS
        name = f"{level.name}, with gifts to the waiting list" if gifted else level.name
        headlines[name] = value if value == bound else f"{value} (bound {bound})"
    if plan.fairness and plan.fairness.price is not None:
        headlines["price of fairness"] = f"{plan.fairness.price:.1%}"
    if plan.repair:
        headlines |= {"kept": plan.repair.kept_words, "cost of keeping": plan.repair.cost_words}
    return headlines


def _alternatives(plan: Plan) -> list[str]:
    best, lines = [step for exchange in plan.exchanges for step in exchange.transplants], []
    for other in plan.alternatives:
        steps = [step for exchange in other.exchanges for step in exchange.transplants]
        shared = set(best) & set(steps)
        drops, adds = (gifts(step for step in each if step not in shared) for each in (best, steps))
        values = ", ".join(f"{level.name} {number(level.value)}" for level in other.levels)
        doubt = "" if other.proven else " (not proven to be next)"
        lines.append(f"With {values}{doubt}: drops {drops or 'nothing'}; adds {adds or 'nothing'}.")
    return lines


def _repair_lists(repair: Repair) -> dict[str, list[str]]:
    return {
        "Rules that are not the kept plan's": [f"{change}." for change in repair.changed_rules],
        "Kept": [f"{gifts(exchange.transplants)}." for exchange in repair.kept],
        "Dropped": [f"{gifts(part.transplants)}: {part.reason}." for part in repair.dropped],
        "Added": [gifts([step]) for step in repair.added],
    }


def _matched(matched: set[str], blood: dict[str, Any], cpra: dict[str, Any]) -> Figure:
    groups: dict[str, list[str]] = {"everyone": list(blood)} | {f"blood {group}": [] for group in BLOOD}
    groups |= {band: [] for band in _BANDS}
    for name in blood:
        if blood[name]:
            groups[f"blood {blood[name]}"].append(name)
        if cpra[name] is not None:
            groups[next(band for band, end in _BANDS.items() if cpra[name] < end)].append(name)
    figure, scale = Figure("Who is matched", "The dark part of each bar is matched."), 640 / len(blood)
    for label, names in ((label, names) for label, names in groups.items() if names):
        count, y = len(matched.intersection(names)), figure.height
        figure.shapes += [
            Text(130, y + 9, label, anchor="end"),
            Box(140, y + 1, scale * len(names), 16, "white", FAINT),
            Box(140, y + 1, scale * count, 16, ACCENT),
            Text(148 + scale * len(names), y + 9, f"{count:,} of {len(names):,} ({count / len(names):.0%})"),
        ]
        figure.height += 24
    return figure
