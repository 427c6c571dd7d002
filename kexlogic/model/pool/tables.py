"""A pool as tables: of its possible transplants (docs/tables.md), its donors or its recipients."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kexlogic.model.errors import InputError
from kexlogic.model.extras import extra
from kexlogic.model.pool.data import Fields, PoolData


def data_frame(table: Sequence[Sequence[Any]], warnings: Sequence[str]) -> Any:
    """A `pandas.DataFrame` of rows, of which the first is the header."""
    frame = extra("pandas", "pandas").DataFrame(table[1:], columns=table[0])
    if warnings:
        frame.attrs["warnings"] = list(warnings)
    return frame


def transplant_rows(pool: PoolData) -> Iterator[tuple[Any, ...]]:
    """A header, the possible transplants, and then a row for each person whom these do not name."""
    arcs, partner = pool.transplants, pool.partner.tolist()
    own = _own(pool)
    pairs = {donor for donor, at in zip(pool.donors, own, strict=True) if at == donor}
    simple = pairs == set(pool.recipients) and len(pairs) + own.count(None) == len(pool.donors)
    about: Sequence[object] = [at < 0 for at in partner] if simple else own
    extras = {"weight": arcs.weight.tolist()}
    extras |= {"success": arcs.success.tolist()} if (arcs.success < 1).any() else {}
    extras |= {"suppressant": arcs.suppressant.tolist()} if arcs.suppressant.any() else {}
    yield "from", "to", "altruist" if simple else "paired_with", *extras
    for donor, recipient, *values in zip(
        arcs.donor.tolist(), arcs.recipient.tolist(), *extras.values(), strict=True
    ):
        yield pool.donors[donor], pool.recipients[recipient], about[donor], *values
    blank = [None] * len(extras)
    for donor in np.setdiff1d(np.arange(len(own)), arcs.donor).tolist():
        yield pool.donors[donor], None, about[donor], *blank
    for recipient in np.setdiff1d(
        np.arange(len(pool.recipients)), [*partner, *np.unique(arcs.recipient)]
    ).tolist():
        yield None, pool.recipients[recipient], None, *blank


def pool_frame(pool: PoolData, rows: str, fields: tuple[Fields, Fields], warnings: Sequence[str]) -> Any:
    if rows == "transplants":
        frame = data_frame(list(transplant_rows(pool)), warnings)
        # In these a missing value would be read back as unknown, and not as none.
        if "paired_with" in frame:
            frame["paired_with"] = frame["paired_with"].fillna("")
        if "suppressant" in frame:
            frame["suppressant"] = frame["suppressant"].eq(True)
        return frame
    columns: list[tuple[str, Sequence[object]]]
    if rows == "donors":
        columns = [("donor", pool.donors), ("paired_with", _own(pool)), *fields[0].items()]
    elif rows == "recipients":
        columns = [("recipient", pool.recipients), *fields[1].items()]
    else:
        raise InputError(f"rows must be 'transplants', 'donors' or 'recipients', not {rows!r}")
    return data_frame(list(zip(*((name, *values) for name, values in columns), strict=True)), warnings)


def _own(pool: PoolData) -> list[str | None]:
    return [pool.recipients[at] if at >= 0 else None for at in pool.partner.tolist()]
