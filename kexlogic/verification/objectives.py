"""Each objective, computed again from a plan's transplants. A new one is a function and a line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kexlogic.model.arrays import Flags, Floats, Ints
from kexlogic.model.pool import Pool


@dataclass(frozen=True)
class Steps:
    """A plan in the pool's indices.

    Attributes:
        donor, recipient, weight: an entry for each transplant, in the plan's order.
        size, is_cycle: an entry for each exchange.
    """

    donor: Ints
    recipient: Ints
    weight: Floats
    size: Ints
    is_cycle: Flags


# An objective gives the terms whose sum is the plan's value.
OBJECTIVES: dict[str, Callable[[Pool, Steps], Floats]] = {
    "weight": lambda _, steps: steps.weight,
    "transplants": lambda _, steps: np.ones(len(steps.donor)),
}
