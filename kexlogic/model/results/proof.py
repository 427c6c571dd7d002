"""A proof of a plan's bounds, or that there is no plan. docs/proofs.md says what its steps mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from kexlogic.model.results.storing import Storable, Versioned


@dataclass(frozen=True, kw_only=True)
class Argument(Storable):
    """The `steps` that prove the bound of one `level`, counted from 1. Without one, they prove a conflict."""

    level: int | None = None
    steps: tuple[str, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class PlanProof(Versioned):
    """For the pool with this `digest`, under `rules` as they stand among a plan's options."""

    FORMAT = "kexlogic-proof"

    digest: str
    rules: Mapping[str, Any]
    arguments: tuple[Argument, ...]
