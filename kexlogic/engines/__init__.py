"""The only importers of the solvers, with their deadlines, Ctrl-C, seeds and integer scaling."""
