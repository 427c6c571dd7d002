"""Liver and multi-organ pools (thesis, chapter 9 and appendix D)."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from kexlogic.engines.run import Run
from kexlogic.model.arrays import Flags, Floats
from kexlogic.model.errors import InputError
from kexlogic.model.parts import part_of
from kexlogic.model.plan import Plan
from kexlogic.model.pool import Pool
from kexlogic.model.records import OrganComparison
from kexlogic.model.result import Progress
from kexlogic.model.rules import Rules
from kexlogic.model.weights import field, needed
from kexlogic.solving import planned

ORGANS = ("kidney", "liver")


def apply_organ_rules(pool: Pool) -> Pool:
    """The pool without the transplants that the organs rule out.

    A recipient's `organ` must be among the donor's `organs`, and a liver's donor must have at least the
    recipient's `body_weight`.
    """
    arcs, (offers, liver) = pool.transplants, _organs(pool)
    weighs = _body_weights(pool, "donor", offers[:, 1] & liver.any()), _body_weights(pool, "recipient", liver)
    of_liver = liver[arcs.recipient]
    heavy = weighs[0][arcs.donor] >= weighs[1][arcs.recipient]
    return part_of(pool, arcs.take(np.flatnonzero(offers[arcs.donor, 1 * of_liver] & (heavy | ~of_liver))))


def compare_organs(
    pool: Pool,
    *,
    max_cycle: float | None = None,
    max_chain: float | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> OrganComparison:
    """The most transplants under the organs' rules in one exchange, and in one for each organ.

    Apart, a pair belongs to the exchange of the organ that it needs, and an altruist to the first they offer.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    rules = Rules.on(pool, max_cycle=max_cycle, max_chain=max_chain, objective="transplants")
    joint, (offers, liver) = apply_organ_rules(pool), _organs(pool)
    donors = np.where(pool.partner < 0, ~offers[:, 0], np.append(liver, False)[pool.partner])
    plans: list[Plan] = []
    for each in (
        *(part_of(joint, joint.transplants, donors == side, liver == side) for side in (False, True)),
        joint,
    ):
        with run.part(1 / (3 - len(plans))) as part:
            plans.append(planned(each, rules, part))
    kidneys, livers, together = (plan.value or 0 for plan in plans)
    together = max(together, kidneys + livers)
    found = OrganComparison(
        status="optimal" if all(plan.status == "optimal" for plan in plans) else "feasible",
        options=rules.to_dict() | run.options(),
        digest=pool.digest,
        seconds=run.elapsed,
        joint=together,
        kidney=kidneys,
        liver=livers,
        gain=together / (kidneys + livers) - 1 if kidneys + livers else None,
        bound=plans[2].bound,
        separate_bound=None
        if None in (plans[0].bound, plans[1].bound)
        else sum(p.bound or 0 for p in plans[:2]),
    )
    return run.deliver(found)


def _organs(pool: Pool) -> tuple[Flags, Flags]:
    """For each donor, whether they offer each organ; and for each recipient, whether they need a liver."""
    sides = []
    for role, name in (("donor", "organs"), ("recipient", "organ")):
        lists = [
            re.findall(r"[^\s,;/+]+", str(text).lower())
            for text in needed(pool, role, name, "a pool of organs")
        ]
        for who, organs in zip(getattr(pool, f"{role}s"), lists, strict=True):
            if not set(organs) <= set(ORGANS) or not 1 <= len(organs) <= (2 if role == "donor" else 1):
                raise InputError(f"{role} {who!r}: {name} must be kidney or liver, or for a donor both")
        sides.append(
            np.array([[organ in organs for organ in ORGANS] for organs in lists], np.bool_).reshape(-1, 2)
        )
    return sides[0], sides[1][:, 1]


def _body_weights(pool: Pool, role: str, wanted: Flags) -> Floats:
    values: Any = field(pool, role, "body_weight")
    weights = np.zeros(len(values))
    for at in np.flatnonzero(wanted):
        try:
            weights[at] = float(str(values[at]).replace(",", "."))
        except ValueError:
            weights[at] = math.nan
        if not 0 < weights[at] < math.inf:
            who = getattr(pool, f"{role}s")[at]
            raise InputError(f"{role} {who!r} needs a body_weight above 0 for a liver, not {values[at]!r}")
    return weights
