"""What every result has, and what a search reports on the way to one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The part that all results share.

    Attributes:
        status: `optimal` (proven), `feasible` (valid, with a bound), `infeasible` (proven) or `unknown`.
        options: the options used, as JSON holds them.
        digest: the digest of the pool that the result is for.
        seconds: how long the search took.
    """

    FORMAT: ClassVar[str]
    VERSION: ClassVar[int]

    status: Status
    options: Mapping[str, Any] = field(repr=False)
    digest: str = field(repr=False)
    seconds: float = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as its JSON file holds it."""
        return {
            "format": self.FORMAT,
            "version": self.VERSION,
            "status": self.status,
            "digest": self.digest,
            "options": dict(self.options),
            "seconds": self.seconds,
        }


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A search's state: what it is doing, its best value and its bound, where it has them."""

    phase: str
    best: float | None
    bound: float | None
    seconds: float
