"""From a pool to an attribute model (Dickerson's thesis, chapter 4).

The searches know nothing of pools: they cover the required cells of a `matrix.Matrix`. `search` finds the
least cover at threshold 0, `thresholds` the least model above it, and `fits` the best with too few bits.
`pools` translates for them, `published` is the formula in files, and `meaning` describes a model's bits.
"""
