"""What is known of one matrix's least cover. Searches share nothing else, and may offer from any thread."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from kexlogic.model.arrays import Ints
from kexlogic.representation.matrix import Cover, Matrix


@dataclass(frozen=True, eq=False)
class Dual:
    """Whole `weights` on required `cells`, of which no rectangle holds more than `capacity`."""

    cells: Ints
    weights: Ints
    capacity: int

    @property
    def bound(self) -> int:
        return -(-int(self.weights.sum()) // self.capacity)


class Bounds:
    """The best cover and the best reasons for a lower bound. Each is replaced whole, by a better one.

    Attributes:
        fooling: required cells of which no two fit in one rectangle.
        refuted: the most rectangles that a SAT solver found to be too few, or -1.
    """

    def __init__(self, cover: Cover, fooling: Ints) -> None:
        self.cover, self.fooling, self.refuted = cover, fooling, -1
        self._lock = threading.Lock()

    @property
    def lower(self) -> int:
        return max(len(self.fooling), self.refuted + 1)

    @property
    def upper(self) -> int:
        return len(self.cover)

    @property
    def closed(self) -> bool:
        return self.lower >= self.upper

    def offer_cover(self, cover: Cover) -> None:
        with self._lock:
            self.cover = min(self.cover, cover, key=len)

    def offer_fooling(self, cells: Ints) -> None:
        with self._lock:
            self.fooling = max(self.fooling, cells, key=len)

    def offer_refutation(self, size: int) -> None:
        with self._lock:
            self.refuted = max(self.refuted, size)


def greedy_fooling(matrix: Matrix) -> Ints:
    """A maximal fooling set that needs no search: take the cell with the least room, again and again."""
    left = matrix.cells[np.argsort(matrix.room(matrix.cells), kind="stable")]
    chosen = []
    while len(left):
        chosen.append(left[0].tolist())
        left = left[~matrix.fits(left[0], left)]
    return np.array(chosen, dtype=np.int32).reshape(-1, 2)
