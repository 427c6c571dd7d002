"""The report of a model: its matrix, its types, and who is of each type."""

import numpy as np

from kexlogic.model import AttributeModel, Ints, Pool, Representation, aligned
from kexlogic.quotient import model_classes
from kexlogic.reports.matrix import matrix_figures
from kexlogic.reports.page import Contents
from kexlogic.reports.quotient import quotient_figure

_MOST_NAMES, _LETTERS = 1000, 110  # of one type, and of a line that several types share


def contents(pool: Pool, result: Representation | AttributeModel) -> Contents:
    model = result.model if isinstance(result, Representation) else result
    headlines = _headlines(result)
    if model is None or not (pool.donors and pool.recipients):
        return Contents("Attribute model", headlines, [])
    model = aligned(model, pool.donors, pool.recipients)
    label = _in_order(model, model_classes(pool, model))
    headlines["types"] = int(label.max()) + 1
    plan = result.exchanges if isinstance(result, Representation) else ()
    types, matrices = quotient_figure(pool, model, label, plan), matrix_figures(pool, model, label)
    figures = [types, *matrices] if plan else [*matrices, types]
    return Contents(
        "Attribute model",
        headlines,
        figures,
        {"Members of each type (a pair by its recipient)": _members(pool, label)},
    )


def _headlines(result: Representation | AttributeModel) -> dict[str, object]:
    headlines: dict[str, object] = {"bits": result.bits, "threshold": result.threshold}
    if isinstance(result, AttributeModel):
        return headlines
    headlines = {"status": result.status, **headlines}
    if result.value is not None:
        headlines |= {"the model's optimum": result.value, "best real plan": result.achieved}
    elif result.lower_bound:
        headlines["lower bound on bits"] = result.lower_bound
    if result.model:
        headlines |= {"transplants invented": result.invented, "transplants lost": result.lost}
    return headlines


def _in_order(model: AttributeModel, label: Ints) -> Ints:
    """Renumber the types, so that those with the same commonest bits lie together. Altruists come last."""
    first = np.unique(label, return_index=True)[1]
    altruist = first >= len(model.recipients)
    bits = model.recipient_bits[np.where(altruist, 0, first)]
    return np.argsort(np.lexsort([*bits.T[np.argsort(bits.sum(axis=0))], altruist]))[label]


def _members(pool: Pool, label: Ints) -> list[str]:
    """Who is of each type, with small types sharing a line. A pair goes by its recipient's id."""
    ids = [*pool.recipients, *(pool.donors[at] for at in np.flatnonzero(pool.partner < 0))]
    ends = np.cumsum(np.bincount(label))
    lines: list[str] = []
    for kind, members in enumerate(np.split(np.argsort(label, kind="stable"), ends[:-1])):
        names = ", ".join(ids[at] for at in members[:_MOST_NAMES])
        more = f" and {len(members) - _MOST_NAMES:,} more" * (len(members) > _MOST_NAMES)
        role = " (altruists)" * bool(members[0] >= len(pool.recipients))
        entry = f"T{kind + 1}{role}: {names}{more}"
        if lines and len(lines[-1]) + len(entry) < _LETTERS:
            lines[-1] += f"; {entry}"
        else:
            lines.append(entry)
    return [f"{line}." for line in lines]
