"""A packing's linear relaxation for a tree search: columns are switched off, and rows are made tight.

A node differs from its parent by a few dozen pivots, and a general solver takes longer to restart than to
make those. So this has a dual simplex method of its own. It keeps nothing between solves, and threads can
share it. Every bound is worked out from the prices alone, and holds whatever their error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from kexlogic.engines.simplex.factors import Factors, Lines, factorise
from kexlogic.engines.simplex.pivoting import NO_COLUMN, OPTIMAL, PAUSED, Basis, pivot
from kexlogic.engines.simplex.pricing import activate, survey
from kexlogic.model import Flags, Floats
from kexlogic.search import Run

_ACTIVE = 8  # columns to price, for each row
_SLICE = 60  # pivots between fresh factors, and between looks at all columns and at the clock
_PERTURBATION = 0.01  # of a unit, over a whole solution: it breaks the ties on which the method would stall
_MOST_STEPS = 30  # for each row, in one solve: only rounding errors could take it further
_WIDE = 10_000  # active columns, which double the work of a pivot


@dataclass(frozen=True, eq=False)
class Duals:
    """A solution has at most `bound`, less `-gain[j]` for column j and `rows[i]` for slack in row i."""

    bound: float
    rows: Floats
    gain: Floats


@dataclass(frozen=True, eq=False)
class Solved:
    """Where a solve ended. `value` is only an estimate, and `work` counts pivots, wide ones several times."""

    basis: Basis
    prices: Floats
    value: float
    work: float


class Relaxation:
    """Maximise cost . x over x >= 0, with `matrix` x at most `limits`. A whole solution has only 0s and 1s.

    The matrix is a SciPy CSC array whose rows have entries of about 1, and the costs are whole. The method's
    own columns are these, then a slack for each row, and then an artificial one that is fixed at 0.
    `noise` is each cost's share of the perturbation, between 0 and 1.
    """

    def __init__(self, matrix: Any, cost: Floats, limits: Floats, noise: Floats) -> None:
        self.matrix, self.cost, self.limits, self._noise = matrix, cost, limits, noise
        self._by_column, units = matrix.T, np.arange(2 * len(limits))
        self._columns = Lines(
            np.append(matrix.indptr, matrix.nnz + 1 + units).astype(np.uint32),
            np.append(matrix.indices, units % len(limits)).astype(np.uint32),
            np.append(matrix.data, np.ones(len(units))),
        )
        self._cost = np.append(cost + noise, np.zeros(len(units)))
        self._scale = float(np.abs(cost).max(initial=1))
        self._give = 1e-9 + 1e-13 * self._scale
        self._space = 100 * len(limits)  # for the factors

    @classmethod
    def starting(
        cls, matrix: Any, cost: Floats, limits: Floats, prices: Floats, seed: int
    ) -> tuple[Relaxation, Basis]:
        """A relaxation, and a basis of artificial columns at `prices`, at which no column should gain."""
        size, most = len(limits), _PERTURBATION / len(limits)
        noise = np.random.default_rng(seed).uniform(most / 2, most, len(cost))
        packing = np.bincount(matrix.indices[matrix.data < 0], minlength=size) == 0
        basis = Basis(len(cost) + size + np.arange(size), np.ones(size), prices + packing * most, limits)
        return cls(matrix, cost, limits, noise), basis

    def solve(
        self,
        basis: Basis,
        alive: Flags,
        tight: Flags,
        run: Run,
        *,
        cutoff: float = -math.inf,
        steps: float = math.inf,
    ) -> Solved:
        """Solve it on the `alive` columns, with the `tight` rows met exactly, from the basis of a wider one.

        It may end once it is below `cutoff`, or after so many `steps`.
        """
        size, work, outcome, most = len(tight), 0.0, PAUSED, _ACTIVE * len(tight)
        free = np.concatenate([alive, ~tight, np.zeros(size, dtype=np.bool_)])
        priced, ray, left = np.zeros_like(free), np.empty(size), min(steps, _MOST_STEPS * size)
        priced[len(alive) :] = free[len(alive) :]  # a slack's price must never turn negative
        last: tuple[Basis, Floats, float] | None = None
        while True:
            run.check()
            loss, gain = survey(self._columns, self._cost, free, basis.prices, priced, 100 * self._give)
            value = float(basis.prices @ self.limits)
            if value + gain < cutoff or left <= 0 or (outcome == OPTIMAL and not gain):
                return Solved(basis, basis.prices, max(cutoff, value + gain), work)
            if gain and last:  # a column that was left out should have entered: go back, with more of them
                (basis, loss, value), most = last, 2 * most
            last, (factors, basis) = (basis, loss, value), self._factorised(basis)
            active = activate(self._columns, loss, priced, size, (most, self._give, 10 * self._scale))
            limits = max(0.0, value - cutoff), self._give, int(min(left, _SLICE))
            outcome, taken = pivot(self._columns, free, factors, basis, active, ray, limits)
            left, work = left - max(1, taken), work + (10 + taken) * (1 + len(active.column) / _WIDE)
            if outcome == NO_COLUMN and most >= len(loss) and not taken:
                fall = self._scale + (
                    value - cutoff if cutoff > -math.inf else abs(value) + size * self._scale
                )
                return Solved(basis, basis.prices + fall * ray, max(cutoff, value - fall), work)
            if outcome == NO_COLUMN:
                most = len(loss)

    def duals(self, prices: Floats, alive: Flags, tight: Flags) -> Duals:
        rows = np.where(np.isfinite(prices) & (tight | (prices > 0)), prices, 0.0)
        gain = self.cost - self._by_column @ rows
        terms = np.concatenate([rows * self.limits, gain[alive & (gain > 0)]])
        return Duals(float(terms.sum() + 1e-12 * np.abs(terms).sum()), rows, gain)

    def solution(self, basis: Basis) -> Floats:
        values = np.zeros(len(self._cost))
        values[basis.basic] = basis.values
        return values[: len(self.cost)]

    def narrowed(self, basis: Basis, alive: Flags) -> tuple[Relaxation, Basis, Flags]:
        """The same on fewer columns, the same basis there, and which they are: the `alive` and the basic."""
        kept = np.append(alive, np.ones(2 * len(self.limits), dtype=np.bool_))
        kept[basis.basic] = True
        some = kept[: len(alive)]
        smaller = Relaxation(self.matrix[:, some], self.cost[some], self.limits, self._noise[some])
        return smaller, basis._replace(basic=(np.cumsum(kept) - 1)[basis.basic]), some

    def with_rows(self, basis: Basis, rows: Any, limits: Floats) -> tuple[Relaxation, Basis]:
        """The same with more rows, and the basis with their slacks."""
        matrix, more = sparse.vstack([self.matrix, rows], format="csc"), len(limits)
        first = len(self.cost) + len(self.limits)  # of the new slacks
        old = basis._replace(basic=basis.basic + more * (basis.basic >= first))
        new = Basis(first + np.arange(more), np.ones(more), np.zeros(more), np.zeros(more))
        larger = Relaxation(matrix, self.cost, np.append(self.limits, limits), self._noise)
        return larger, Basis._make(map(np.append, old, new))

    def _factorised(self, basis: Basis) -> tuple[Factors, Basis]:
        """The factors, and a copy of the basis in their order. Artificial columns replace dependent ones."""
        size = len(self.limits)
        while not (answer := factorise(self._columns, basis.basic, self._space))[1]:
            self._space *= 2
        factors = answer[0]
        basic, norms = np.arange(len(self._cost) - size, len(self._cost) + 1), np.ones(size + 1)
        basic[factors.row_of], norms[factors.row_of] = basis.basic, basis.norms
        return factors, Basis(basic[:size], norms[:size], basis.prices.copy(), self.limits.copy())
