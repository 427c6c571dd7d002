"""The best model with too few bits to be exact (the thesis's M2, section 4.3), at any threshold.

`search` holds the bounds together and `annealing` finds models. `dolls`, `packing` and `deciding` prove how
many errors cannot be avoided.
"""

from kexlogic.representation.fits.search import Fit, best_fit

__all__ = ["Fit", "best_fit"]
