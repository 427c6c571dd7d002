"""The objectives, by name. Each gives a value to every possible transplant."""

from collections.abc import Callable

import numpy as np

from kexlogic.model.arrays import Floats
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool

OBJECTIVES: dict[str, Callable[[Pool], Floats]] = {
    "weight": lambda pool: pool.transplants.weight,
    "transplants": lambda pool: np.broadcast_to(1.0, len(pool.transplants)),
}


def check_objective(name: str) -> None:
    if name not in OBJECTIVES:
        raise InputError(f"there is no objective {name!r}; choose from {', '.join(OBJECTIVES)}")


def objective_values(pool: Pool, name: str) -> Floats:
    return OBJECTIVES[name](pool)
