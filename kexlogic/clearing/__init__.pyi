from .bounds.assignment import Assignment as Assignment, assign as assign
from .bounds.column_generation import Master as Master
from .bounds.pricing import (
    Pricer as Pricer,
    cheapest as cheapest,
    list_exchanges as list_exchanges,
    pricer_for as pricer_for,
)
from .core.graph import Graph as Graph, best_arcs as best_arcs
from .core.incumbent import PackingIncumbent as PackingIncumbent
from .core.measure import Measure as Measure, Row as Row, Table as Table
from .core.problem import ROUNDING as ROUNDING, TOLERANCE as TOLERANCE, Prices as Prices, Problem as Problem
from .core.walks import Packing as Packing, Walks as Walks
from .exact.exhaustive import (
    about as about,
    in_bytes as in_bytes,
    memory_allowed as memory_allowed,
    parts_of as parts_of,
    settle as settle,
)
from .exact.integer_program import Formulation as Formulation
from .exact.reduced_cost_fixing import solve as solve, try_listed as try_listed
from .exact.subset_convolution import convolve as convolve
from .formulations.methods import (
    FORMULATIONS as FORMULATIONS,
    solve_cycle as solve_cycle,
    solve_edge as solve_edge,
    solve_hpief as solve_hpief,
    solve_picef as solve_picef,
    solve_pief as solve_pief,
)
from .levels import DemandRow as DemandRow, Engine as Engine, Levels as Levels
from .objectives.by_field import values_in as values_in
from .objectives.compiled_rules import CompiledRules as CompiledRules, Demand as Demand, Limit as Limit
from .objectives.members import member_graph as member_graph, member_of_donor as member_of_donor
from .objectives.points import summed as summed, term_scorer as term_scorer
from .objectives.registry import in_group as in_group, terms_of as terms_of
from .objectives.repairs import remaining as remaining, remnants as remnants
from .objectives.terms import Batch as Batch, Terms as Terms
from .objectives.uk import last_donors as last_donors
from .pipeline import pack as pack
from .proofs.recording import Challenge as Challenge
from .proofs.refuting import refute as refute
