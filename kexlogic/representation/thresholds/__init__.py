"""Exact models at a threshold t above 0 (thesis, section 4.2): a conflict is more than t shared bits.

`search` holds the bounds together, `walk` lowers the upper one, and `refuting` raises the lower one with the
formula of `encoding`.
"""

from kexlogic.representation.thresholds.encoding import formula, formula_length
from kexlogic.representation.thresholds.lifting import lift
from kexlogic.representation.thresholds.search import ThresholdOutcome, least_model

__all__ = ["ThresholdOutcome", "formula", "formula_length", "least_model", "lift"]
