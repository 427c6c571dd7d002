"""Subset-row cuts: of the exchanges that hold two or more of three members, a plan has at most one."""

from typing import Any

import numpy as np

from kexlogic.model import Floats

_MOST_CUTS, _MOST_USES = 80, 3  # in one round; and of one member in them
_VIOLATED = 1.02


def subset_rows(members: Any, amounts: Floats) -> Any:
    """A row of three members for each cut that `amounts` break. `members` says who is in each exchange."""
    from scipy.sparse import csr_array

    used = np.flatnonzero((amounts > 1e-6) & (amounts < 1 - 1e-6))
    inside = csr_array(members[:, used])
    weighed = csr_array(inside * amounts[used])
    together = csr_array(weighed @ inside.T)
    first, second = together.nonzero()
    first, second = first[first < second], second[first < second]
    triples: list[list[int]] = []
    uses = np.zeros(members.shape[0], dtype=np.int64)
    if len(first):
        # An exchange that holds all three is in each pair's sum, but counts once.
        rest = (together[first] + together[second] - 2 * (inside[first] * inside[second]) @ weighed.T).tocoo()
        load = rest.data + together[first, second][rest.row]
        found = np.flatnonzero(
            (load > _VIOLATED) & (rest.col != first[rest.row]) & (rest.col != second[rest.row])
        )
        found = found[np.argsort(-load[found], kind="stable")]
        rows = np.sort(np.column_stack([first[rest.row[found]], second[rest.row[found]], rest.col[found]]))
        for triple in map(list, dict.fromkeys(map(tuple, rows.tolist()))):
            if len(triples) < _MOST_CUTS and uses[triple].max() < _MOST_USES:
                triples.append(triple)
                uses[triple] += 1
    entries = (
        np.ones(3 * len(triples)),
        np.array(triples, dtype=np.int64).ravel(),
        3 * np.arange(len(triples) + 1),
    )
    return csr_array(entries, shape=(len(triples), members.shape[0]))


def halved(sets: Any, members: Any) -> tuple[Any, Floats]:
    """The cuts of some `sets` of members, and their limits: half the sum of their rows, rounded down."""
    cuts = sets @ members
    cuts.data //= 2
    cuts.eliminate_zeros()
    return cuts, sets.sum(axis=1) // 2
