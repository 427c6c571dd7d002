"""Reading a command's files within its time limit."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import kexlogic
from kexlogic.cli.clock import Clock

if TYPE_CHECKING:
    from kexlogic.model.attributes import AttributeModel
    from kexlogic.model.clubs import ClubMarket
    from kexlogic.model.pool import Pool


def read_pool(path: Path, clock: Clock, *, matrix: bool = False) -> Pool:
    read = kexlogic.read_matrix if matrix else kexlogic.read

    def work() -> Pool:
        pool = read(path)
        _ = pool.digest  # every result needs it, and on a large pool it must not wait until after the limit
        return pool

    return clock.within(work, f"reading {path}")


def read_market(path: Path, clock: Clock) -> Pool | ClubMarket:
    """A file of clubs, or else a pool."""
    from kexlogic.formats.reading import read_pool_or_clubs

    return clock.within(lambda: read_pool_or_clubs(path), f"reading {path}")


def read_model(path: Path | None, pool: Pool, clock: Clock) -> AttributeModel | None:
    if path is None:
        return None
    return clock.within(lambda: kexlogic.read_model(path, pool=pool), f"reading {path}")
