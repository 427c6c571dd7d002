"""The task `simulate` of a study: the figures of one history."""

from typing import Any

from kexlogic.dynamics import simulate
from kexlogic.model import Pool

FIGURES = (
    "transplants",
    "loss",
    "seconds",
    "sensitised",
    "hindsight_value",
    "hindsight_bound",
    "extra_loss",
    "gifts",
    "with_gifts",
    "gain",
    "sensitised_gain",
)


def simulated(pool: Pool | None, **options: Any) -> dict[str, Any]:
    found = simulate(pool, **options)
    served = {row["group"]: row["transplants"] for row in found.waiting_times}
    row = {name: getattr(found, name) for name in ("status", "transplants", "loss", "seconds")}
    row |= {"sensitised": served.get("cPRA 80% or more", 0)}
    row |= {f"hindsight_{name}": count for name, count in (found.hindsight or {}).items()}
    if found.gifts is not None:
        row |= {"gifts": found.gifts, "with_gifts": found.transplants + found.gifts}
    if found.baseline:
        row["gain"] = found.transplants - found.baseline["transplants"]
        row["sensitised_gain"] = row["sensitised"] - found.baseline["sensitised"]
    return row | (
        {"extra_loss": found.loss - min(found.single_exchange.values())} if found.single_exchange else {}
    )
