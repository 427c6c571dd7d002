"""Cuts from side constraints whose sum is even in every exchange, and odd in their limits.

A transplant is two operations, so limits of 5 at three centres allow 7 transplants and not 7.5. No cut
among the members says that, and branching takes very long to.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kexlogic.clearing.core.measure import Measure, Row, Table
from kexlogic.clearing.core.walks import Walks
from kexlogic.clearing.proofs.recording import Challenge
from kexlogic.model import Ints


def with_parity_cuts(challenge: Challenge, walks: Walks) -> tuple[Challenge, list[str]]:
    """The challenge with the cuts as further side constraints, and the steps that derive them."""
    problem, graph = challenge.problem, challenge.problem.graph
    entries = [row.measure.values(graph, walks).astype(np.int64) for row in problem.rows]
    rows, parts = [], []
    for some in _even_sums(entries):
        limit = sum(int(problem.rows[row].limit) for row in some)
        if limit % 2 and len(some) > 1:
            table = Table.of(graph, walks, np.sum([entries[row] for row in some], axis=0) / 2)
            rows.append(Row(Measure(np.zeros(graph.arcs), True, table=table), limit // 2))
            parts.append(" ".join(f"{graph.vertices + row} 1" for row in some))
    if not rows:
        return challenge, []
    problem = replace(problem, rows=(*problem.rows, *rows))
    return replace(challenge, problem=problem, derived=len(rows)), [" / ".join(["cuts 2", *parts])]


def _even_sums(entries: Sequence[Ints]) -> Iterator[list[int]]:
    """A basis of the sets of rows whose sum is even throughout, by elimination modulo 2."""
    pivots: dict[int, tuple[int, set[int]]] = {}
    for number, row in enumerate(entries):
        odd, some = int.from_bytes(np.packbits(row % 2).tobytes()), {number}
        while pivot := pivots.get(odd.bit_length()):
            odd, some = odd ^ pivot[0], some ^ pivot[1]
        if odd:
            pivots[odd.bit_length()] = odd, some
        else:
            yield sorted(some)
