"""Prices for a problem with side constraints whose exchanges are too long to search.

With a price on each constraint, the problem without caps is an assignment again. The best such prices are the
duals of a small program that mixes whole assignments (Dantzig and Wolfe).
"""

from dataclasses import replace

import numpy as np

from kexlogic.clearing.bounds.assignment import assign
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.measure import combined
from kexlogic.clearing.core.problem import TOLERANCE, Prices
from kexlogic.engines import LinearProgram
from kexlogic.search import Run

_ROUNDS = 200


def price_assignments(incumbent: PackingIncumbent, run: Run) -> None:
    """Give `incumbent` ever lower prices, until it is closed or no assignment gains. Measures are plain."""
    problem, size = incumbent.problem, len(incumbent.problem.measures)
    limits = np.append(1.0, problem.limits[problem.graph.vertices :])
    program = LinearProgram(limits, problem.scale, run, soft=[row.measure.scale for row in problem.rows])
    for turn in range(_ROUNDS):
        shared = program.duals[1:]
        net = combined(problem.measures, [1.0, *(-shared)])
        best = assign(replace(problem, goal=net), run)
        incumbent.price(Prices(np.append(best.prices, shared), best.giving))
        if incumbent.closed or (turn and net.arc @ best.flow <= program.duals[0] + TOLERANCE * net.scale):
            return
        value, *uses = (float(measure.arc @ best.flow) for measure in problem.measures)
        program.add_columns(
            np.array([value]), np.zeros(size, np.int64), np.arange(size), np.array([1, *uses])
        )
        if not program.solve():
            return
