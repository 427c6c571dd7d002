"""Clearing with changes of type (thesis, Theorem 9), as a packing problem on types."""
