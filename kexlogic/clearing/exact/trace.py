"""What branch and cut tells of its reasoning, so that a proof can repeat it (see docs/proofs.md).

A node may lose exchanges, gain tight rows or be closed only by the duals that `priced` returns, and by its
branch. Rows are the members, the side constraints, and then the cuts on the way from the root.
"""

from __future__ import annotations

from typing import Any

from kexlogic.clearing.core.measure import Row
from kexlogic.engines import Duals, Relaxation
from kexlogic.model import Flags, Floats


class Trace:
    """Listens at one node. This one keeps nothing and changes nothing."""

    cut_rounds = 4
    least_gain = 0.01  # of the room, for which a round of cuts earns another

    def scale(self, row: Row) -> float:
        """What the relaxation divides a side constraint by."""
        return row.measure.scale

    def priced(self, duals: Duals, relaxation: Relaxation, alive: Flags, tight: Flags) -> Duals:
        """The duals to act on. They close the node if `duals` do, and may be rounder."""
        return duals

    def more_cuts(self, members: Any, amounts: Floats) -> list[Any]:
        """Further cuts for the root, in the form that `cuts.subset_rows` gives."""
        return []

    def cut(self, multipliers: Any, divisor: int) -> None:
        """New rows: whole `multipliers` times the unscaled rows so far, over `divisor`, rounded down."""

    def branched(self, arc: int) -> tuple[Trace, Trace]:
        """The listeners at the child without `arc`, and at the child with it."""
        return self, self
