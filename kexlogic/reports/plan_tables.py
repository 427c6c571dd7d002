"""The tables of a plan's report: who gives to whom, what may stand in, and who is left and why."""

from collections.abc import Iterable
from typing import Any

from kexlogic.api import obstacles_to
from kexlogic.model import Plan, Pool, Rules, Transplant, figure as number
from kexlogic.reports.page import PageTable

_HEADINGS = {
    "exchange": "Exchange",
    "donor": "Donor",
    "donor_blood": "Blood",
    "donor_centre": "Centre",
    "recipient": "Recipient",
    "recipient_blood": "Blood",
    "recipient_accepts": "Accepts",
    "recipient_cpra": "cPRA",
    "recipient_centre": "Centre",
    "weight": "Weight",
    "points": "Points",
    "suppressant": "Suppressant",
}
_SCREENING = 10.0  # seconds
_REASONS = {
    "no-donor": "No compatible donor",
    "no-exchange": "In no exchange within the caps",
    "ruled-out": "Forbidden by the rules",
}


def by_id(pool: Pool, role: str, name: str) -> dict[str, Any]:
    """A field of each donor or of each recipient, with None where the pool does not have it."""
    people = getattr(pool, f"{role}s")
    return dict(zip(people, getattr(pool, f"{role}_fields").get(name, [None] * len(people)), strict=True))


def donor_groups(pool: Pool) -> dict[str, Any]:
    """Each donor's blood group, or its subtype, on which a transplant such as A2 to O may rest."""
    subtypes = by_id(pool, "donor", "blood_subtype")
    return {name: subtypes[name] or group for name, group in by_id(pool, "donor", "blood").items()}


def gifts(steps: Iterable[Transplant]) -> str:
    return ", ".join(
        f"{step.donor} to {step.recipient}{' with a suppressant' * step.suppressant}" for step in steps
    )


def tables(pool: Pool, plan: Plan, rules: Rules, left: list[str]) -> list[PageTable]:
    header, *rows = plan.to_rows(pool=pool)
    records = [dict(zip(header, row, strict=True)) for row in rows]
    blood, idle = donor_groups(pool), _idle(pool, rules, {record["donor"] for record in records})
    accepts = by_id(pool, "recipient", "accepts")
    for record in records:
        record["donor_blood"] = blood[record["donor"]]
        record["recipient_accepts"] = accepts.get(record["recipient"])
    # The value of such a plan counts a gift from each altruist who starts no chain.
    named = {level.name for level in plan.levels} | {limit.name for limit in rules.constraints}
    counted = rules.waiting_list or any(name.endswith("total-size") for name in named)
    alone, unused = (idle, []) if counted and plan.value is not None else ([], idle)
    return [
        _transplants([record for record in records if record["recipient"] is not None]),
        _waiting_list(plan, alone, blood),
        _ends(plan),
        _fallbacks(plan),
        *_unmatched(pool, plan, rules, left),
        _table(
            f"Unused altruists ({len(unused):,})", "", ("Altruist", "Blood"), ((a, blood[a]) for a in unused)
        ),
    ]


def _table(title: str, note: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> PageTable:
    """Without the columns that are empty throughout."""
    cells = [["" if value is None else str(value) for value in row] for row in rows]
    kept = {at: heading for at, heading in enumerate(header) if any(row[at] for row in cells)}
    return PageTable(title, note, list(kept.values()), [[row[at] for at in kept] for row in cells])


def _percent(cpra: float | None) -> str | None:
    # 99.6% and 100% are different patients, so the decimals stay.
    return None if cpra is None else f"{number(round(100 * cpra, 2))}%"


def _transplants(records: list[dict[str, Any]]) -> PageTable:
    for record in records:
        record["exchange"] = f"{record['exchange']}. {record['kind']}"
        record["recipient_cpra"] = _percent(record.get("recipient_cpra"))
        record["suppressant"] = "needed" * record["suppressant"]
        record |= {name: f"{record[name]:.7g}" for name in ("weight", "points") if name in record}
    rows = (map(record.get, _HEADINGS) for record in records)
    return _table(f"Planned transplants ({len(records):,})", "", _HEADINGS.values(), rows)


def _waiting_list(plan: Plan, alone: list[str], blood: dict[str, Any]) -> PageTable:
    givers = [(f"{at}. chain", each.last_donor) for at, each in enumerate(plan.exchanges, 1)]
    givers += [("none: an altruist who starts no chain", name) for name in alone]
    rows = [(source, name, blood[name]) for source, name in givers if name is not None]
    return _table(f"Gifts to the waiting list ({len(rows):,})", "", ("Exchange", "Donor", "Blood"), rows)


def _ends(plan: Plan) -> PageTable:
    rows = [
        (f"{at}. chain", each.transplants[-1].recipient)
        for at, each in enumerate(plan.exchanges, 1)
        if each.kind == "chain" and each.last_donor is None
    ]
    note = "The plan names no donor of these recipients to give to the waiting list."
    return _table("Ends of chains", note, ("Exchange", "Last recipient"), rows)


def _fallbacks(plan: Plan) -> PageTable:
    rows = [
        (
            f"{each.replaces + 1}. {plan.exchanges[each.replaces].kind}",
            f"{each.exchange.kind}: {_whole(each.exchange.transplants, each.exchange.last_donor)}",
            ", ".join(
                f"{level.name} {value:.7g}" for level, value in zip(plan.levels, each.values, strict=True)
            ),
        )
        for each in plan.fallbacks
    ]
    note = "If an exchange cannot go ahead, these are other exchanges among its own members."
    return _table("Fallbacks", note, ("In place of", "Fallback", "Worth"), rows)


def _whole(steps: Iterable[Transplant], last: str | None) -> str:
    return ", ".join(filter(None, [gifts(steps), last and f"{last} to the waiting list"]))


def _idle(pool: Pool, rules: Rules, giving: set[str]) -> list[str]:
    """The altruists who are in no exchange, and have not withdrawn."""
    gone = set(rules.withdraw)
    return [
        name
        for name, partner in zip(pool.donors, pool.partner.tolist(), strict=True)
        if partner < 0 and name not in giving and ("donor", name) not in gone
    ]


def _unmatched(pool: Pool, plan: Plan, rules: Rules, left: list[str]) -> list[PageTable]:
    obstacles, hopeful, standing = obstacles_to(pool, rules, left, time_limit=_SCREENING)
    passed_over = set(hopeful) if plan.value is not None else set()
    words = dict.fromkeys(hopeful, "There is no plan") | dict.fromkeys(passed_over, "Not chosen")
    words |= {name: _REASONS[reason.kind] for name, reason in obstacles.items()}
    distinct = {id(each): each for each in standing.values()}  # hashing one would read all its ids
    marks = {key: f"B{at}" for at, key in enumerate(distinct, 1)}
    blood, cpra = by_id(pool, "recipient", "blood"), by_id(pool, "recipient", "cpra")
    rows = [
        (
            name,
            blood[name],
            _percent(cpra[name]),
            words.get(name, "Not worked out"),
            marks.get(id(standing.get(name))),
        )
        for name in left
    ]
    header = "Recipient", "Blood", "cPRA", "Reason", "Bottleneck"
    note = _key(plan, bool(passed_over), len(words) < len(left))
    shortages = [(marks[key], each.sentence) for key, each in distinct.items()]
    meaning = (
        "A bottleneck is a set of recipients who outnumber all who can give to them. Some may be matched."
    )
    return [
        _table(f"Left unmatched ({len(left):,})", note, header, rows),
        _table("Bottlenecks", meaning, ("Bottleneck", "Shortage"), shortages),
    ]


def _key(plan: Plan, passed_over: bool, unknown: bool) -> str:
    sentences = []
    if passed_over:
        verdict = (
            "but this plan is optimal, so none that serves them is better under these rules"
            if plan.status == "optimal"
            else "and this plan is not proven to be the best"
        )
        sentences.append(f"Not chosen: a cycle or chain within the caps reaches them, {verdict}.")
    if unknown:
        sentences.append("Not worked out: the pool is too large for the quick check of a report.")
    if sentences and plan.value is not None:
        sentences.append("The command why-not finds whether they can be served, and at what cost.")
    return " ".join(sentences)
