"""The exchange over time, and across organs. Each policy is a re-weighting or a loop around `solve`."""
