"""A representation: an attribute model for a pool, with a lower bound on its number of bits."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any, Literal

from kexlogic.model.pool.attributes import AttributeModel
from kexlogic.model.pool.tables import data_frame
from kexlogic.model.results.plan import Certificate, Exchange
from kexlogic.model.results.result import Result
from kexlogic.model.results.storing import Cell, Storable, inserted


@dataclass(frozen=True, kw_only=True)
class Witness(Storable):
    """Why no exact model has fewer than `bound` bits.

    A `fooling-set` lists incompatible (donor, recipient) `cells` of which no two can share a bit.
    An `lp-dual` gives such `cells` whole `weights`, of which no bit can explain more than `capacity`.
    A `refutation` is an exact search's finding that `bound - 1` bits are too few.
    """

    ALWAYS_WRITTEN = ("cells",)

    kind: Literal["fooling-set", "lp-dual", "refutation"]
    bound: int
    cells: tuple[Cell, ...] = field(default=(), repr=False)
    weights: tuple[int, ...] = field(default=(), repr=False)
    capacity: int = field(default=1, repr=False)

    def to_dict(self) -> dict[str, Any]:
        dual = {"weights": list(self.weights), "capacity": self.capacity} if self.kind == "lp-dual" else {}
        return super().to_dict() | dual


@dataclass(frozen=True, kw_only=True)
class Representation(Result):
    """The result of `represent`.

    Attributes:
        model: the attribute model, or None if the status is `infeasible` or `unknown`.
        bits: the model's number of bits; without a model, the number asked for.
        lower_bound: no exact model has fewer bits. It is the greatest bound among `witnesses`.
        invented, lost: how many impossible transplants the model allows, and how many real ones it forbids.
        error_bound: for a best fit, no model of that fit and size has fewer invented and lost together.
        found_by, proved_by: the step that found the answer, and the step that gave the bound.
        bound_from_start: the bound on bits or errors is the start's claim, which this search did not prove.
        conflicts, decisions: for the method "sat", the solver's counts over all formulas, if it tells them.
        value: for a sufficient fit, the model's own optimum or a proven bound on it. No plan is worth more.
        types: for a sufficient fit, how many types the model has.
        achieved, exchanges: for a sufficient fit, the value of the best real plan found, and that plan.
            The status is `optimal` if it meets `value`, which says nothing of bits or types being least.
        certificate: prices, equal within a type, that prove `value`; None where prices do not.
    """

    FORMAT = "kexlogic-representation"
    ALWAYS_WRITTEN = ("error_bound",)

    model: AttributeModel | None
    bits: int
    threshold: int
    lower_bound: int
    invented: int
    lost: int
    error_bound: int = 0
    witnesses: tuple[Witness, ...] = field(repr=False)
    value: float | None = field(default=None, repr=False)
    types: int | None = field(default=None, repr=False)
    achieved: float | None = field(default=None, repr=False)
    exchanges: tuple[Exchange, ...] = field(default=(), repr=False)
    certificate: Certificate | None = field(default=None, repr=False)
    bound_from_start: bool = field(default=False, repr=False)
    conflicts: int | None = field(default=None, repr=False, compare=False)
    decisions: int | None = field(default=None, repr=False, compare=False)
    found_by: str | None = field(default=None, repr=False, compare=False)
    proved_by: str | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        model = document.pop("model") or {}
        return inserted(
            document, after="error_bound", donors=model.get("donors"), recipients=model.get("recipients")
        )

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` of `role`, `id` and a 0 or 1 for each bit. Without a model it has no rows."""
        rows: list[tuple[Any, ...]] = [("role", "id", *(f"bit_{bit}" for bit in range(self.bits)))]
        for role in ("donor", "recipient") if self.model else ():
            ids, vectors = getattr(self.model, f"{role}s"), getattr(self.model, f"{role}_bits").astype(int)
            rows += [(role, name, *bits) for name, bits in zip(ids, vectors.tolist(), strict=True)]
        return data_frame(rows, self.warnings)


def cnf_beside(proof: str | os.PathLike[str]) -> str:
    """Where a proof's formula lies. The name extends the proof's, so that it is no file of the user's."""
    return f"{os.fspath(proof)}.cnf"
