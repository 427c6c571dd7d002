"""Check a proof of a plan's bounds in whole numbers, with no solver."""
