"""A plan: the exchanges that a match run chose, with its value and its bound."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from kexlogic.model.result import Result


@dataclass(frozen=True, slots=True)
class Transplant:
    """One donor giving to one recipient."""

    donor: str
    recipient: str

    def to_dict(self) -> dict[str, Any]:
        return {"donor": self.donor, "recipient": self.recipient}


@dataclass(frozen=True, slots=True)
class Exchange:
    """A cycle, or a chain that starts at an altruist, with its transplants in giving order."""

    kind: Literal["cycle", "chain"]
    transplants: tuple[Transplant, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "transplants": [step.to_dict() for step in self.transplants]}


@dataclass(frozen=True)
class Level:
    """One objective: the plan's value, and a bound on every plan that is as good on the levels before."""

    name: str
    value: float
    bound: float

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "value": self.value, "bound": self.bound}


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """The result of `solve`. It is `optimal` when the value meets the bound on every level."""

    FORMAT = "kexlogic-plan"
    VERSION = 1

    method: str
    levels: tuple[Level, ...]
    transplants: int
    exchanges: tuple[Exchange, ...] = field(repr=False)

    @property
    def value(self) -> float:
        """The value of the first level."""
        return self.levels[0].value

    @property
    def bound(self) -> float:
        """The bound of the first level."""
        return self.levels[0].bound

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "method": self.method,
            "value": self.value,
            "bound": self.bound,
            "levels": [level.to_dict() for level in self.levels],
            "transplants": self.transplants,
            "exchanges": [exchange.to_dict() for exchange in self.exchanges],
        }
