"""A representation: an attribute model for a pool, with a lower bound on its number of bits."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from kexlogic.model.attributes import AttributeModel
from kexlogic.model.result import Result


@dataclass(frozen=True, kw_only=True)
class Witness:
    """Why no exact model has fewer than `bound` bits.

    A `fooling-set` lists incompatible (donor, recipient) `cells` of which no two can share a bit.
    A `refutation` is a SAT solver's finding that `bound - 1` bits are too few.
    """

    kind: Literal["fooling-set", "refutation"]
    bound: int
    cells: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        cells = [{"donor": donor, "recipient": recipient} for donor, recipient in self.cells]
        return {"kind": self.kind, "bound": self.bound, "cells": cells}


@dataclass(frozen=True, kw_only=True)
class Representation(Result):
    """The result of `represent`.

    Attributes:
        model: the attribute model, or None if the status is `infeasible` or `unknown`.
        bits: the model's number of bits; without a model, the number asked for.
        lower_bound: no exact model has fewer bits. It is the greatest bound among `witnesses`.
        invented, lost: how many impossible transplants the model allows, and how many real ones it forbids.
    """

    FORMAT = "kexlogic-representation"
    VERSION = 1

    model: AttributeModel | None
    bits: int
    threshold: int
    lower_bound: int
    witnesses: tuple[Witness, ...] = field(repr=False)
    invented: int
    lost: int

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "bits": self.bits,
            "threshold": self.threshold,
            "lower_bound": self.lower_bound,
            "invented": self.invented,
            "lost": self.lost,
            "donors": self.model.donor_vectors() if self.model else None,
            "recipients": self.model.recipient_vectors() if self.model else None,
            "witnesses": [witness.to_dict() for witness in self.witnesses],
        }
