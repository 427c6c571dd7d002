"""Linear programs on HiGHS: one that keeps its basis while it grows, and a `Program`'s relaxation.

Its answers are only as exact as the solver's tolerances. Callers prove bounds from the duals themselves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from kexlogic.engines.program import Program
from kexlogic.model import Floats, Ints
from kexlogic.search import Run

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STEEP = 1e4
_SLICE = 2000  # simplex iterations between looks at the clock


class LinearProgram:
    """Maximise cost . x over x >= 0, with each row at most its limit.

    `scale` is the size of a large cost. Costs are divided by it, because the tolerances are absolute.
    `soft` gives the size of a large coefficient in each of the last few rows. Those may be broken at a
    steep cost, so that the program stays feasible while columns are missing.
    """

    def __init__(self, limits: Floats, scale: float, run: Run, *, soft: Sequence[float] = ()) -> None:
        self._run, self._scale, self._rows, self._soft = run, scale, len(limits), len(soft)
        self._row_scale = np.concatenate([np.ones(len(limits) - len(soft)), soft])
        limits = limits / self._row_scale
        self._highs = highs = quiet_highs(run)
        starts = np.zeros(self._rows, dtype=np.int32)
        highs.addRows(self._rows, np.full(self._rows, -np.inf), limits, 0, starts, starts[:0], limits[:0])
        self._strategy: int | None = _DUAL_SIMPLEX  # None while the solution is up to date
        self.value, self.work = 0.0, 0  # `work` counts simplex iterations
        self.solution: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(self._rows)
        if soft:
            last = np.arange(self._rows - len(soft), self._rows)
            self.add_columns(
                np.full(len(soft), -_STEEP * scale), np.arange(len(soft)), last, -self._row_scale[last]
            )

    def add_columns(self, cost: Floats, columns: Ints, rows: Ints, coefficients: Floats) -> None:
        """Add a variable for each cost. `columns` counts among the new ones; entries in one place add up."""
        places, place = np.unique(columns.astype(np.int64) * self._rows + rows, return_inverse=True)
        starts = np.searchsorted(places, np.arange(len(cost)) * self._rows).astype(np.int32)
        self._highs.addCols(
            len(cost),
            cost / self._scale,
            np.zeros(len(cost)),
            np.full(len(cost), np.inf),
            len(places),
            starts,
            (places % self._rows).astype(np.int32),
            np.bincount(place, coefficients / self._row_scale[rows]),
        )
        self._strategy = _PRIMAL_SIMPLEX

    def restrict(self, columns: Ints, lower: float, upper: float) -> None:
        """Set the bounds of some variables."""
        bounds = np.full(len(columns), float(lower)), np.full(len(columns), float(upper))
        self._highs.changeColsBounds(len(columns), (np.sort(columns) + self._soft).astype(np.int32), *bounds)
        self._strategy = _DUAL_SIMPLEX

    def solve(self) -> bool:
        """Set `value`, `solution` and `duals`. False if the solver reached no optimum."""
        highs = self._highs
        if self._strategy is None or not highs.getNumCol():
            return True
        highs.setOptionValue("simplex_strategy", self._strategy)
        solved, iterations = _simplex(highs, self._run)
        self.work += iterations
        if not solved:
            return False
        answer = highs.getSolution()
        self.value = highs.getObjectiveValue() * self._scale
        self.solution = np.array(answer.col_value)[self._soft :]
        self.duals = np.maximum(answer.row_dual, 0.0) * self._scale / self._row_scale
        self._strategy = None
        return True


@dataclass(frozen=True)
class Relaxed:
    """A `bound` on a program. A solution loses at least `loss[j]` of it for each unit of variable j."""

    bound: float
    loss: Floats


def relax(program: Program, run: Run) -> Relaxed | None:
    """Solve the linear relaxation. None if the solver reached no optimum, as when there is no solution.

    The bound is worked out here from the duals, and holds whatever their error.
    """
    matrix, highs = program.matrix(), quiet_highs(run)
    scale = float(np.abs(program.cost).max(initial=0.0)) or 1.0
    upper = program.upper.astype(np.float64)
    highs.setOptionValue("simplex_scale_strategy", 2)
    highs.addVars(len(upper), np.zeros(len(upper)), upper)
    highs.changeColsCost(len(upper), np.arange(len(upper), dtype=np.int32), program.cost / scale)
    rows = matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    taken = highs.addRows(matrix.shape[0], program.row_lower, program.row_upper, *rows)
    if taken == highspy.HighsStatus.kError or not _simplex(highs, run)[0]:  # it refuses entries from 1e15
        return None
    duals = np.array(highs.getSolution().row_dual) * scale
    limits = np.where(duals > 0, program.row_upper, program.row_lower)
    duals[np.isinf(limits)] = limits[np.isinf(limits)] = 0.0
    gain = program.cost - duals @ matrix
    terms = np.concatenate([duals * limits, np.maximum(gain, 0) * upper])
    return Relaxed(math.fsum(terms.tolist()) + 1e-13 * float(np.abs(terms).sum()), np.maximum(-gain, 0))


def quiet_highs(run: Run) -> Any:
    highs = highspy.Highs()
    settings = {
        "output_flag": False,
        "threads": 1,  # else each thread that calls it starts a scheduler, which can hang on Windows
        "presolve": "off",
        "solver": "simplex",
        "simplex_scale_strategy": 0,
        "simplex_iteration_limit": _SLICE,
        "dual_feasibility_tolerance": 1e-9,
        "random_seed": run.seed,
    }
    for name, setting in settings.items():
        highs.setOptionValue(name, setting)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def _simplex(highs: Any, run: Run) -> tuple[bool, int]:
    """Whether it reached an optimum, and its iterations."""
    status, iterations = highspy.HighsModelStatus.kIterationLimit, 0
    while status == highspy.HighsModelStatus.kIterationLimit:
        run.check()
        highs.run()
        status = highs.getModelStatus()
        iterations += highs.getInfoValue("simplex_iteration_count")[1]
    return bool(status == highspy.HighsModelStatus.kOptimal), iterations
