"""Check a plan's certificate: if no exchange is worth more than its members' prices, their sum is a bound.

No solver is used. Most certificates hold transplant by transplant; for the rest, exchanges are searched.
"""

from __future__ import annotations

import math

import numpy as np

from kexlogic.model.arrays import Floats
from kexlogic.model.plan import Certificate, Level
from kexlogic.verification.findings import Findings, figure
from kexlogic.verification.lookup import indices
from kexlogic.verification.objectives import Formula, Formulas
from kexlogic.verification.pricing import Hunt, TooMuchWorkError
from kexlogic.verification.usable import few_of_each_kind, is_listed, usable

_GIVE = 3e-9  # how far the prices may be above a bound that is not whole, relatively
_FEW_CELLS = 1_000_000  # donor-recipient pairs that are simply all looked at
_MOST_OF_A_KIND = 6


def check_certificate(
    formulas: Formulas, formula: Formula, level: Level, certificate: Certificate, findings: Findings
) -> bool:
    """Whether the certificate was shown to prove the level's bound. If it is false, that is a fault."""
    step = certificate.step
    if level.bound is None or level.minimise or not 0 <= step < math.inf:
        findings.fault("a certificate needs an upper bound to prove, and a step of at least 0")
        return False
    if (prices := _prices(formulas, certificate, findings)) is None:
        return False
    total, bound = math.fsum(prices.sum(axis=0).tolist()), level.bound - formula.base
    give = _GIVE * max(abs(level.bound), abs(formula.base), float(np.abs(prices).max(initial=0)))
    room = (
        (np.floor((bound + min(give, step / 1e4)) / step) + 1 - 1e-4) * step if step else bound + give
    ) - total
    if not room >= 0:
        findings.fault(f"the certificate's prices add up to {figure(total)}, which does not prove the bound")
        return False
    try:
        hunt = _hunt(formulas, formula, prices, findings.effort)
        # A plan has at most one exchange for each recipient, so they may share out the room.
        rich = hunt.richer_than(room / max(1, len(formulas.pool.recipients)), step)
    except TooMuchWorkError:
        findings.trusted.append("The certificate has too many exchanges to check.")
        return False
    if rich:
        gifts = ", ".join(f"{gift.donor!r} to {gift.recipient!r}" for gift in rich.transplants)
        findings.fault(f"the certificate's prices and step do not hold for the {rich.kind} {gifts}")
    return rich is None


def _prices(formulas: Formulas, certificate: Certificate, findings: Findings) -> Floats | None:
    """Two rows, `giving` and `receiving`, with a column for each recipient and then each altruist."""
    pool, before = formulas.pool, findings.faults
    each = np.array([(price.giving, price.receiving) for price in certificate.prices]).reshape(-1, 2)
    if not (np.isfinite(each).all() and (each.sum(axis=1) >= 0).all()):
        findings.fault("the certificate has a price that is negative or not finite")
    parts = []
    for role, ids in (("recipients", pool.recipients), ("altruists", pool.altruists)):
        groups = [getattr(price, role) for price in certificate.prices]
        member = indices([name for group in groups for name in group], ids)
        if (member < 0).any() or np.bincount(member).max(initial=0) > 1:
            findings.fault(f"the certificate lists {role} twice, or who are not in the pool")
            return None
        parts.append(np.zeros((len(ids), 2)))
        parts[-1][member] = np.repeat(each, list(map(len, groups)), axis=0)
    return None if findings.faults > before else np.concatenate(parts).T.copy()


def _hunt(formulas: Formulas, formula: Formula, prices: Floats, effort: float) -> Hunt:
    pool, rules = formulas.pool, formulas.rules
    cells, members, longest = len(pool.donors) * len(pool.recipients), None, math.inf
    if not is_listed(pool, rules) and cells > _FEW_CELLS:
        alike = rules.objective[0] in ("weight", "transplants") and not (
            rules.fair_beta or rules.potentials or rules.forbid or rules.constraints or rules.suppressants
        )
        if pool.attributes and alike and 100 * prices.shape[1] < effort:
            # An exchange of n transplants has an equal among the first n members of each kind.
            longest = max(2, min(_MOST_OF_A_KIND, max(rules.max_cycle, rules.max_chain)))
            members = few_of_each_kind(pool, list(zip(*prices.tolist(), strict=True)), int(longest))
            cells = int(members.sum()) ** 2
        if 10 * cells > effort:
            raise TooMuchWorkError
    return Hunt(pool, rules, formula, usable(formulas, members), prices, effort, longest)
