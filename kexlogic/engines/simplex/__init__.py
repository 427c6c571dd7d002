"""A dual simplex method for tree searches: `relaxation` drives `pricing`, `factors` and `pivoting`."""
