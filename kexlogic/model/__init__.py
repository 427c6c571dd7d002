"""Data and its invariants. Nothing here knows of a file or a solver."""
