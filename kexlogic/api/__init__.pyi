from .explaining import obstacles_to as obstacles_to, why_not as why_not
from .flipping import flip as flip
from .formulating import formulate as formulate
from .representing import represent as represent
from .scheduling import remaining_market as remaining_market, schedule as schedule
from .solving import planned as planned, solve as solve
from .summary import Summary as Summary, summarize as summarize
from .sweeps import (
    sweep_bits as sweep_bits,
    sweep_suppressants as sweep_suppressants,
    sweep_threshold as sweep_threshold,
    sweep_types as sweep_types,
)
