"""The rules of a match run: the caps on exchanges and what to optimise."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from kexlogic.model.checks import cap, storable
from kexlogic.model.errors import InputError


@dataclass(frozen=True)
class Rules:
    """Caps count transplants to recipients in the pool, and may be infinite."""

    max_cycle: float
    max_chain: float
    objective: tuple[str, ...]

    @classmethod
    def of(cls, *, max_cycle: object, max_chain: object, objective: str | Iterable[str]) -> Rules:
        """Check a user's options. `objective` is a list of names, or one string of them apart by commas."""
        names = objective.split(",") if isinstance(objective, str) else objective
        if not isinstance(names, Iterable) or not (levels := tuple(str(name).strip() for name in names)):
            raise InputError(f"the objective must be one or more names, such as 'weight', not {objective!r}")
        return cls(cap(max_cycle, "the cycle cap"), cap(max_chain, "the chain cap"), levels)

    def to_dict(self) -> dict[str, Any]:
        """The rules as they stand among a plan's options."""
        return {
            "max_cycle": storable(self.max_cycle),
            "max_chain": storable(self.max_chain),
            "objective": list(self.objective),
        }
