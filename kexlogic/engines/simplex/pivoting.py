"""Pivots of the dual simplex method, with steepest edge and Harris's ratio test.

The program is: maximise cost . x, with matrix x = limits and x >= 0, where some columns are fixed at 0.
Slacks are columns like any other. One call starts from fresh factors, and keeps its changes of basis
in product form.
"""

from typing import NamedTuple

import numpy as np

from kexlogic.engines.simplex.factors import Factors, Lines
from kexlogic.engines.simplex.pricing import Active
from kexlogic.model import Flags, Floats, Ints
from kexlogic.search import inlined, kernel, reordered

PAUSED, OPTIMAL, NO_COLUMN = range(3)
_FEASIBLE = 1e-7  # how far a variable may be out of its bounds
_PIVOT, _ZERO = 1e-6, 1e-11  # the least entry to pivot on, and the least that is not rounding noise


class Basis(NamedTuple):
    """For each row: its `basic` column, its squared length in the inverse, its price, the column's value."""

    basic: Ints
    norms: Floats
    prices: Floats
    values: Floats


class _Inverse(NamedTuple):
    """The factors, and then for each pivot its row, and what a solve adds for each unit in that row."""

    factors: Factors
    rows: Ints
    etas: Floats


@reordered
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total


@inlined
def _move(values: Floats, step: float, direction: Floats) -> None:
    for at in range(len(values)):
        values[at] -= step * direction[at]


@inlined
def _solve(inverse: _Inverse, pivots: int, one: Floats, other: Floats) -> None:
    """Multiply two vectors by the inverse. Together they take little longer than one."""
    factors = inverse.factors
    for at in range(len(factors.factor)):
        target, source, factor = factors.target[at], factors.source[at], factors.factor[at]
        one[target] -= factor * one[source]
        other[target] -= factor * other[source]
    for row in range(len(one)):
        one[row], other[row] = one[row] / factors.pivots[row], other[row] / factors.pivots[row]
    for step in range(pivots):
        first, second, eta = one[inverse.rows[step]], other[inverse.rows[step]], inverse.etas[step]
        for row in range(len(one)):
            one[row] -= first * eta[row]
            other[row] -= second * eta[row]


@inlined
def _inverse_row(inverse: _Inverse, pivots: int, row: int, answer: Floats) -> None:
    factors = inverse.factors
    for at in range(len(answer)):
        answer[at] = at == row
    for step in range(pivots - 1, -1, -1):
        answer[inverse.rows[step]] -= _dot(answer, inverse.etas[step])
    for at in range(len(answer)):
        answer[at] /= factors.pivots[at]
    for at in range(len(factors.factor) - 1, -1, -1):
        back = np.uint32(at)
        answer[factors.source[back]] -= factors.factor[back] * answer[factors.target[back]]


@inlined
def _leaving(basis: Basis, most: Floats) -> int:
    """The row whose variable is furthest out of its bounds, by steepest edge. -1 if none is."""
    best, leaving = 0.0, -1
    for row in range(len(most)):
        out = max(-basis.values[row], basis.values[row] - most[row])
        if (out > _FEASIBLE) & (out * out > best * basis.norms[row]):
            best, leaving = out * out / basis.norms[row], row
    return leaving


@inlined
def _rates(rows: Lines, ray: Floats, sign: float, rates: Floats) -> None:
    """How fast each active column's loss falls as the prices move along the ray."""
    for at in range(len(rates)):
        rates[at] = 0.0
    for row in range(len(ray)):
        factor = sign * ray[row]
        if abs(factor) > _ZERO:
            for at in range(rows.start[row], rows.start[row + 1]):
                rates[rows.indices[at]] += factor * rows.entry[at]


@inlined
def _entering(active: Active, rates: Floats, give: float, ties: Ints) -> int:
    """The largest pivot among the losses that reach 0 first, within `give`. -1 if none falls.

    A basic column's rate is 0, or negative if it is leaving.
    """
    most, count = 1e300, 0
    for at in range(len(rates)):
        rate, loss = rates[at], max(0.0, active.loss[at])
        if max(loss - most * rate, _PIVOT - rate) <= 0:
            most, ties[count] = min(most, (loss + give) / rate), at
            count += 1
    largest, entering = 0.0, -1
    for tie in range(count):
        at = ties[tie]
        if rates[at] > largest and active.loss[at] <= most * rates[at]:
            largest, entering = rates[at], at
    return entering


@inlined
def _update(basis: Basis, row: int, direction: Floats, overlaps: Floats, norm: float, eta: Floats) -> None:
    """Turn the entering column's `direction` into an eta vector, and update the rows' lengths."""
    shrink = 1 / direction[row]
    for at in range(len(eta)):
        eta[at] = ratio = direction[at] * shrink
        basis.norms[at] = max(basis.norms[at] + ratio * (ratio * norm - 2 * overlaps[at]), 1e-2)
    eta[row], basis.norms[row] = 1 - shrink, max(norm * shrink * shrink, 1e-2)


@kernel
def pivot(
    columns: Lines,
    free: Flags,
    factors: Factors,
    basis: Basis,
    active: Active,
    ray: Floats,
    limits: tuple[float, float, int],
) -> tuple[int, int]:
    """Pivot until the objective has fallen by `room`, or for so many `steps`. Returns why, and how often.

    `basis.values` come as the right-hand sides. After NO_COLUMN, adding `ray` to the prices lowers the
    objective by 1, and lowers no active column's loss.
    """
    (room, give, steps), size = limits, len(ray)
    inverse = _Inverse(factors, np.empty(steps, np.int64), np.empty((steps, size)))
    direction, overlaps, most = np.empty(size), np.empty(size), np.empty(size)
    rates, ties = np.empty(len(active.column)), np.empty(len(active.column), np.int64)
    for row in range(size):
        most[row], overlaps[row] = np.inf if free[basis.basic[row]] else 0.0, 0.0
    _solve(inverse, 0, basis.values, overlaps)
    for step in range(steps):
        row = _leaving(basis, most)
        if row < 0 or room < 0:
            return (OPTIMAL if row < 0 else PAUSED), step
        out = basis.values[row]
        sign = 1.0 if out > 0 else -1.0
        _inverse_row(inverse, step, row, ray)
        _rates(active.rows, ray, sign, rates)
        place = _entering(active, rates, give, ties)
        if place < 0:
            _move(ray, 1 + 1 / out, ray)
            return NO_COLUMN, step
        column = active.column[place]
        for at in range(size):
            direction[at], overlaps[at] = 0.0, ray[at]
        for at in range(columns.start[column], columns.start[column + 1]):
            direction[columns.indices[at]] = columns.entry[at]
        _solve(inverse, step, direction, overlaps)
        if step and abs(direction[row] - sign * rates[place]) > 1e-6 * abs(direction[row]):
            return PAUSED, step  # rounding errors have built up, and fresh factors have none

        dual_step, primal_step = max(0.0, active.loss[place] / rates[place]), out / direction[row]
        _move(active.loss, dual_step, rates)
        _move(basis.prices, sign * dual_step, ray)
        _move(basis.values, primal_step, direction)
        room -= dual_step * abs(out)
        basis.values[row], basis.basic[row], most[row], inverse.rows[step] = primal_step, column, np.inf, row
        _update(basis, row, direction, overlaps, _dot(ray, ray), inverse.etas[step])
    return PAUSED, steps
