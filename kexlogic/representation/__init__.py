"""From a pool to an attribute model with the fewest bits (Dickerson's thesis, chapter 4).

Only `pools` knows of pools. The rest covers the required cells of a `matrix.Matrix` with rectangles:
`reduction` shrinks and splits it, `fooling` raises the lower bound, `local_search` lowers the upper,
`exact` moves both with the formula of `encoding`, and `search` gives each its turn.
"""

from kexlogic.representation.pools import represent

__all__ = ["represent"]
