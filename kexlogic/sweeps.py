"""Sweeps: errors against bits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from kexlogic.engines.run import Run
from kexlogic.engines.sat import DEFAULT_SOLVER
from kexlogic.model.checks import whole_number
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool
from kexlogic.model.result import Progress
from kexlogic.model.sweep import Sweep
from kexlogic.quotient.by_model import model_classes
from kexlogic.representation.matrix import Cover
from kexlogic.representation.pools import Question, conflicts, fitted
from kexlogic.verification import verify

Point = dict[str, Any]


def sweep_bits(
    pool: Pool,
    *,
    up_to: int,
    fit: str = "closest",
    threshold: int = 0,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Sweep:
    """The errors and the number of types of the best model with 1, 2, ... `up_to` bits.

    Each point has `bits`, `status`, `invented`, `lost`, `error_bound` and `types`. They share the time.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    if fit == "exact":
        raise InputError("a sweep counts errors, so its fit is closest, safe or optimistic, not exact")
    Question.of(pool, bits=whole_number(up_to, "up_to", least=1), threshold=threshold, fit=fit)

    def points() -> Iterator[Point]:
        matrix, start = conflicts(pool), None
        for bits in range(1, up_to + 1):
            with run.part(1 / (up_to - bits + 1)) as part:
                found = fitted(pool, matrix, Question(bits, threshold, fit, DEFAULT_SOLVER), part, start)
            verify(pool, found)
            point = {
                "bits": bits,
                "status": found.status,
                "invented": None,
                "lost": None,
                "error_bound": None,
                "types": None,
            }
            if model := found.model:
                start = Cover(model.donor_bits.T, model.recipient_bits.T)
                types = int(model_classes(pool, model).max(initial=-1)) + 1
                point |= {
                    "invented": found.invented,
                    "lost": found.lost,
                    "error_bound": found.error_bound,
                    "types": types,
                }
            yield point

    return _swept(pool, "bits", points(), {"up_to": up_to, "fit": fit, "threshold": threshold}, run)


def _swept(pool: Pool, parameter: str, points: Iterator[Point], options: Point, run: Run) -> Sweep:
    rows = []
    for point in points:
        rows.append(point)
        if run.interrupted:
            break
    proven = not run.interrupted and all(row["status"] in ("optimal", "infeasible") for row in rows)
    sweep = Sweep(
        status="optimal" if proven else "feasible",
        options=options | run.options(),
        digest=pool.digest,
        seconds=run.elapsed,
        parameter=parameter,
        points=tuple(rows),
    )
    return run.deliver(sweep)
