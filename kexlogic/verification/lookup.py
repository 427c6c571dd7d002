"""Questions to a pool about given donors and recipients, at a cost that follows the question's size."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from kexlogic.model.arrays import Flags, Floats, Ints
from kexlogic.model.pool import Pool


def indices(names: Sequence[str], ids: Sequence[str]) -> Ints:
    """The place of each name among `ids`, or -1."""
    place = dict(zip(ids, range(len(ids)), strict=True))
    return np.fromiter(map(place.get, names, repeat(-1)), dtype=np.int32, count=len(names))


def look_up(pool: Pool, donor: Ints, recipient: Ints) -> tuple[Flags, Flags, Floats]:
    """For each donor and recipient: is it a transplant, does it need a suppressant, and its weight."""
    suppressant, weight = np.zeros(len(donor), dtype=np.bool_), np.ones(len(donor))
    if model := pool.attributes:
        shared = (model.donor_bits[donor] & model.recipient_bits[recipient]).sum(axis=1)
        own = pool.partner[donor] == recipient
        return np.where(own, pool.direct[donor], shared <= model.threshold), suppressant, weight
    row = _rows(pool, donor, recipient)
    found = row >= 0
    suppressant[found] = pool.transplants.suppressant[row[found]]
    weight[found] = pool.transplants.weight[row[found]]
    return found, suppressant, weight


def allowed(donor_bits: Flags, recipient_bits: Flags, threshold: int) -> Flags:
    """Who can give to whom by the vectors, as a donor-by-recipient matrix."""
    shared = donor_bits.astype(np.float32) @ recipient_bits.astype(np.float32).T
    return shared <= min(threshold, donor_bits.shape[1])


def possible(pool: Pool, donors: Ints, recipients: Ints) -> Flags:
    """Who can give to whom with no suppressant, as a matrix. Own-pair cells mean nothing."""
    if model := pool.attributes:
        return allowed(model.donor_bits[donors], model.recipient_bits[recipients], model.threshold)
    starts, ends = _spans(pool, donors)
    sizes = ends - starts
    rows = np.arange(sizes.sum()) + np.repeat(ends - np.cumsum(sizes), sizes)
    matrix = np.zeros((len(donors), len(pool.recipients)), dtype=np.bool_)
    line = np.repeat(np.arange(len(donors)), sizes)
    matrix[line, pool.transplants.recipient[rows]] = ~pool.transplants.suppressant[rows]
    return matrix[:, recipients]


def _spans(pool: Pool, donors: Ints) -> tuple[Ints, Ints]:
    """Where each donor's transplants start and end."""
    column = pool.transplants.donor
    wanted = donors.astype(column.dtype)  # with another type, NumPy would convert the whole column
    return column.searchsorted(wanted, "left"), column.searchsorted(wanted, "right")


def _rows(pool: Pool, donor: Ints, recipient: Ints) -> Ints:
    """Each transplant's row in the pool, or -1: one binary search in each donor's span, all at once."""
    column = pool.transplants.recipient
    if not len(column):
        return np.full(len(donor), -1)
    row, end = _spans(pool, donor)
    # Invariant: all of the span before `row` has a smaller recipient.
    for power in reversed(range(int((end - row).max(initial=0)).bit_length())):
        probe = row + ((1 << power) - 1)
        row = np.where((probe < end) & (column.take(probe, mode="clip") < recipient), probe + 1, row)
    return np.where((row < end) & (column.take(row, mode="clip") == recipient), row, -1)
