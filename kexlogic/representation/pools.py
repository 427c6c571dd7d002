"""`represent`: a pool as a matrix to cover, and a cover as an attribute model (thesis, section 4.2).

Rows are donors and columns are recipients. An incompatible pair is a required cell and a transplant is a
forbidden one. A donor against their own recipient is free, and so is an ignored pair.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kexlogic import verification
from kexlogic.engines.run import Run
from kexlogic.model.attributes import AttributeModel, compatible
from kexlogic.model.checks import whole_number
from kexlogic.model.errors import InputError, UnsupportedError
from kexlogic.model.pool import Pool
from kexlogic.model.representation import Representation, Witness
from kexlogic.model.result import Progress, Status
from kexlogic.representation.matrix import Cover, Matrix
from kexlogic.representation.search import Outcome, least_cover

MAX_CELLS = 50_000_000  # of the donor-by-recipient matrix, and of a model


def represent(
    pool: Pool,
    *,
    bits: int | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Representation:
    """Find an exact attribute model of `pool` with the fewest bits, or with exactly `bits`.

    Without `bits` there is always a model: `optimal` if no fewer bits will do, and otherwise `feasible`
    with its `lower_bound`. With `bits`, the search ends as soon as it has a model (`feasible`, or
    `optimal` if the bound meets it) or a proof that there is none (`infeasible`). If the time runs out
    first, the status is `unknown`. Ctrl-C raises `Interrupted`, which carries the result so far.

    >>> pool = Pool.from_arrays(["Ann", "Bo"], ["Cy", "Di"], [0, 1], [(0, 1)])
    >>> found = represent(pool)
    >>> found.status, found.bits
    ('optimal', 1)
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    if not isinstance(pool, Pool):
        raise InputError(f"represent needs a Pool, not a {type(pool).__name__}; get one from kexlogic.read")
    if bits is not None:
        bits = whole_number(bits, "bits")
        if bits * max(1, len(pool.donors) + len(pool.recipients)) > MAX_CELLS:
            most = min(len(pool.donors), len(pool.recipients))
            raise UnsupportedError(f"a model of {bits:,} bits is too large; this pool needs at most {most}")
    outcome = least_cover(conflicts(pool), run, enough=bits)
    size = len(outcome.cover) if bits is None else bits
    model = _model(pool, outcome.cover, size) if len(outcome.cover) <= size else None
    status: Status
    if model is None:
        status = "infeasible" if outcome.lower > size else "unknown"
    else:
        status = "optimal" if outcome.lower == size else "feasible"
    result = Representation(
        status=status,
        options={"bits": bits, "threshold": 0, "fit": "exact", **run.options()},
        digest=pool.digest,
        seconds=run.elapsed,
        model=model,
        bits=size,
        threshold=0,
        lower_bound=outcome.lower,
        witnesses=_witnesses(pool, outcome),
        invented=0,
        lost=0,
    )
    verification.verify(pool, result)
    return run.deliver(result)


def conflicts(pool: Pool) -> Matrix:
    """The pool's matrix. A transplant that needs a suppressant counts as incompatible."""
    shape = len(pool.donors), len(pool.recipients)
    if shape[0] * shape[1] > MAX_CELLS:
        raise UnsupportedError(
            f"{shape[0]:,} donors by {shape[1]:,} recipients are more than the {MAX_CELLS:,} pairs that "
            "represent can hold; use a part of the pool"
        )
    if (given := pool.attributes) is not None:
        required = ~compatible(given.donor_bits, given.recipient_bits, given.threshold)
    else:
        possible, required = pool.transplants, np.ones(shape, dtype=np.bool_)
        required[possible.donor, possible.recipient] = possible.suppressant
    free = np.zeros(shape, dtype=np.bool_)
    paired = np.flatnonzero(pool.partner >= 0)
    free[paired, pool.partner[paired]] = True
    free[pool.ignored[:, 0], pool.ignored[:, 1]] = True
    return Matrix(required & ~free, required | free)


def _model(pool: Pool, cover: Cover, bits: int) -> AttributeModel:
    padded = Cover.joined([cover, Cover.blank(bits - len(cover), (len(pool.donors), len(pool.recipients)))])
    return AttributeModel(pool.donors, pool.recipients, padded.rows.T, padded.columns.T)


def _witnesses(pool: Pool, outcome: Outcome) -> tuple[Witness, ...]:
    cells = tuple(
        (pool.donors[row], pool.recipients[column]) for row, column in sorted(outcome.fooling.tolist())
    )
    fooling = Witness(kind="fooling-set", bound=len(cells), cells=cells)
    if outcome.lower == len(cells):
        return (fooling,)
    return fooling, Witness(kind="refutation", bound=outcome.lower)
