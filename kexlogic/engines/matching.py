"""Maximum-weight matching in a general graph, by rustworkx's blossom algorithm."""

import numpy as np
import rustworkx

from kexlogic.model.arrays import Floats, Ints, run_starts


def heaviest_matching(one: Ints, other: Ints, weight: Floats) -> Ints:
    """The edges of a heaviest matching. Weights that are not whole are rounded at their 52nd bit."""
    low, high = np.minimum(one, other), np.maximum(one, other)
    order = np.lexsort((-weight, high, low))
    edges = order[run_starts(low[order], high[order]) & (weight[order] > 0)]
    if not len(edges):
        return edges
    whole = np.rint(np.ldexp(weight, 53 - np.frexp(weight[edges].max())[1])[edges]).astype(np.int64).tolist()
    ends = list(zip(low[edges].tolist(), high[edges].tolist(), strict=True))
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(int(high.max()) + 1))
    graph.add_edges_from([(*pair, value) for pair, value in zip(ends, whole, strict=True)])
    number = dict(zip(ends, edges.tolist(), strict=True))
    matched = rustworkx.max_weight_matching(graph, weight_fn=int)
    return np.array(sorted(number[min(pair), max(pair)] for pair in matched), dtype=np.int64)
