"""The best of two plans: where they differ in separate parts of the pool, each part is chosen by itself."""

import numpy as np

from kexlogic.clearing.core.problem import Problem
from kexlogic.clearing.core.reduction import components
from kexlogic.clearing.core.walks import Packing, Walks


def cross(problem: Problem, one: Packing, other: Packing) -> Packing:
    """A plan that is worth as much as either, or more. It takes no heed of side constraints."""
    walks, times = Walks.joined([one.walks, other.walks]), np.concatenate([one.times, other.times])
    part_of = np.zeros(problem.graph.arcs, dtype=np.int64)
    for number, arcs in enumerate(components(problem.graph, np.unique(walks.arcs))):
        part_of[arcs] = number
    part, first = part_of[walks.arcs[walks.starts]], np.arange(len(walks)) < len(one.walks)
    lead = np.bincount(part, np.where(first, times, -times) * problem.values(walks))
    return Packing.chosen(walks, times * ((lead[part] >= 0) == first))
