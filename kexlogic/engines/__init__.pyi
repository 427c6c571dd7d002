from .cpsat import maximise as maximise
from .export import (
    LONGEST_NAME as LONGEST_NAME,
    WRITERS as WRITERS,
    Inequalities as Inequalities,
    ProgramFile as ProgramFile,
)
from .lookahead import Split as Split, look_ahead as look_ahead
from .lp import LinearProgram as LinearProgram, relax as relax
from .matching import heaviest_matching as heaviest_matching, is_quick as is_quick
from .program import Program as Program
from .sat import (
    DEFAULT_SOLVER as DEFAULT_SOLVER,
    SOLVERS as SOLVERS,
    Sat as Sat,
    SolverLost as SolverLost,
    refutation as refutation,
)
from .scaling import as_decimal as as_decimal, in_units as in_units
from .simplex.pivoting import Basis as Basis
from .simplex.relaxation import Duals as Duals, Relaxation as Relaxation, Solved as Solved
