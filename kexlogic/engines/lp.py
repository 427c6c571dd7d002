"""A linear program on HiGHS that keeps its basis while columns are added and bounds change.

Its answers are only as exact as the solver's tolerances. Callers prove bounds from the duals themselves.
"""

from __future__ import annotations

import highspy
import numpy as np

from kexlogic.engines.run import Run
from kexlogic.model.arrays import Floats, Ints

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_SLICE = 2000  # simplex iterations between looks at the clock


class LinearProgram:
    """Maximise cost . x over x >= 0, with each row at most its limit.

    `scale` is the size of a large cost. Costs are divided by it, because the tolerances are absolute.
    """

    def __init__(self, limits: Floats, scale: float, run: Run) -> None:
        self._run, self._scale, self._rows = run, scale, len(limits)
        self._highs = highs = highspy.Highs()
        settings = {
            "output_flag": False,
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
        starts = np.zeros(self._rows, dtype=np.int32)
        highs.addRows(self._rows, np.full(self._rows, -np.inf), limits, 0, starts, starts[:0], limits[:0])
        self._strategy = _DUAL_SIMPLEX
        self.value = 0.0
        self.solution: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(self._rows)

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
            np.bincount(place, coefficients),
        )
        self._strategy = _PRIMAL_SIMPLEX

    def restrict(self, columns: Ints, lower: float, upper: float) -> None:
        """Set the bounds of some variables."""
        bounds = np.full(len(columns), float(lower)), np.full(len(columns), float(upper))
        self._highs.changeColsBounds(len(columns), np.sort(columns).astype(np.int32), *bounds)
        self._strategy = _DUAL_SIMPLEX

    def solve(self) -> bool:
        """Set `value`, `solution` and `duals`. False if the solver reached no optimum."""
        highs = self._highs
        if not highs.getNumCol():
            return True
        highs.setOptionValue("simplex_strategy", self._strategy)
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit:
            self._run.check()
            highs.run()
            status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return False
        answer = highs.getSolution()
        self.value = highs.getObjectiveValue() * self._scale
        self.solution = np.array(answer.col_value)
        self.duals = np.maximum(answer.row_dual, 0.0) * self._scale
        return True
