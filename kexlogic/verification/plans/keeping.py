"""Work out again what a repair had to keep, and check the plan and its record against that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kexlogic.model import Exchange, Flags, Level, Plan, Pool, Repair, Rules, Transplant, Transplants
from kexlogic.verification.findings import Findings, counted
from kexlogic.verification.lookup import details, indices

_Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class _Duty:
    """One exchange of the earlier plan: the transplants that must be `kept`, and those that are `lost`."""

    kind: str
    kept: _Pairs
    lost: _Pairs


def _duties(pool: Pool, rules: Rules) -> list[_Duty]:
    fine, duties = iter(_possible(pool, rules).tolist()), []
    own = dict(zip(pool.donors, map([*pool.recipients, None].__getitem__, pool.partner), strict=True))
    for kind, gifts in rules.keep or ():
        pairs = tuple(gift[:2] for gift in gifts)
        before = [pairs[-1][1] if kind == "cycle" else None, *(recipient for _, recipient in pairs[:-1])]
        holds = [next(fine) and own[pair[0]] == due for pair, due in zip(pairs, before, strict=True)]
        length = [*holds, False].index(False)
        if kind == "chain":
            length = int(min(length, rules.max_chain))
        elif length < len(pairs) or length > rules.max_cycle:
            length = 0
        duties.append(_Duty(kind, pairs[:length], pairs[length:]))
    return duties


def _possible(pool: Pool, rules: Rules) -> Flags:
    """For each transplant of the earlier plan, whether it could be made by itself."""
    gifts, barred = [gift for _, each in rules.keep or () for gift in each], set(rules.forbid)
    donor = indices([gift[0] for gift in gifts], pool.donors)
    recipient = indices([gift[1] for gift in gifts], pool.recipients)
    fine = np.array([not {gift[:2], gift[1]} & barred for gift in gifts], dtype=np.bool_)
    fine &= (donor >= 0) & (recipient >= 0)
    found, some = details(pool, donor[fine], recipient[fine])
    may_suppress = np.array([gift[2] and rules.suppressants > 0 for gift in gifts], dtype=np.bool_)[fine]
    if rules.protect_compatible:
        may_suppress &= ~np.isin(some.recipient, pool.partner[pool.direct])
    half = some.suppressant
    if rules.suppressant_model == "silver-bullet":
        unknown = set(map(tuple, pool.ignored.tolist()))
        cells = zip(some.donor.tolist(), some.recipient.tolist(), strict=True)
        half = half | (~found & np.array([cell not in unknown for cell in cells], dtype=np.bool_))
    fine[fine.copy()] = np.where(half, may_suppress, found)
    return fine


def kept_pairs(pool: Pool, rules: Rules) -> list[tuple[str, str]]:
    """The donor and recipient of each transplant that must be kept."""
    return [pair for duty in _duties(pool, rules) for pair in duty.kept] if rules.keep else []


def beside_kept(pool: Pool, rules: Rules, some: Transplants) -> Flags:
    """Which of these can be in a plan that keeps all that it must."""
    duties = [duty for duty in _duties(pool, rules) if duty.kept]
    pairs = [pair for duty in duties for pair in duty.kept]
    donor = indices([pair[0] for pair in pairs], pool.donors).astype(np.int64)
    recipient = indices([pair[1] for pair in pairs], pool.recipients)
    bridges = indices([duty.kept[-1][1] for duty in duties if duty.lost], pool.recipients)
    taken = np.isin(some.recipient, recipient) | np.isin(some.donor, donor)
    taken |= np.isin(pool.partner[some.donor], np.setdiff1d(recipient, bridges))
    return ~taken | np.isin(some.donor.astype(np.int64) << 32 | some.recipient, donor << 32 | recipient)


def check_kept(pool: Pool, rules: Rules, exchanges: Sequence[Exchange], findings: Findings) -> None:
    """The exchanges are known to be connected, so one that has the right transplants has them in order."""
    holder = {pair: set(pairs) for pairs in (_pairs(e.transplants) for e in exchanges) for pair in pairs}
    duties = [duty for duty in _duties(pool, rules) if duty.kept]
    for duty in duties:
        has, due = holder.get(duty.kept[0], set()), set(duty.kept)
        if not (has >= due if duty.lost else has == due):
            findings.fault(
                f"the {duty.kind} in which donor {duty.kept[0][0]!r} gives is still possible"
                f"{' up to its break' * bool(duty.lost)}, but is not kept as it was"
            )
    findings.checked.append(f"It keeps all that is still possible: {counted(len(duties), 'exchange')}.")


def check_repair(pool: Pool, rules: Rules, plan: Plan, findings: Findings) -> None:
    if (record := plan.repair) is None:
        return
    if rules.keep is None or plan.value is None:
        findings.fault("there is a record of a repair, but no plan was repaired")
        return
    duties = _duties(pool, rules)
    made = {pair for exchange in plan.exchanges for pair in _pairs(exchange.transplants)}
    right = {
        "kept": [(e.kind, _pairs(e.transplants)) for e in record.kept]
        == [(duty.kind, duty.kept) for duty in duties if duty.kept],
        "dropped": [(e.kind, _pairs(e.transplants)) for e in record.dropped]
        == [(duty.kind, duty.lost) for duty in duties if duty.lost],
        "added": sorted(_pairs(record.added)) == sorted(made.difference(*(duty.kept for duty in duties))),
        "lost by keeping": _cost_holds(record, plan.levels, may_gain=rules.fair_alpha is not None),
    }
    for name in (name for name, holds in right.items() if not holds):
        findings.fault(f"the record of the repair is wrong about what was {name}")
    if record.proven and plan.status != "optimal":
        findings.fault("the cost of keeping is given as proven, but the plan is not optimal")
    findings.checked.append("The record of the repair lists what was kept, dropped and added.")
    findings.trusted.append("The values of a free solve, and so the cost of keeping, are the solver's.")


def _cost_holds(record: Repair, levels: Sequence[Level], *, may_gain: bool) -> bool:
    """Keeping can gain only by lowering the floor of the lexicographic fairness rule."""
    if len(record.free_values) != len(levels):
        return False
    for level, free in zip(levels, record.free_values, strict=True):
        value = level.value or 0
        if level.name == record.level:
            loss = value - free if level.minimise else free - value
            return math.isclose(loss, record.cost) and (may_gain or loss >= -1e-6 * abs(value))
        if not math.isclose(value, free, abs_tol=1e-9):
            return False
    return record.level is None and record.cost == 0


def _pairs(steps: Sequence[Transplant]) -> _Pairs:
    return tuple((step.donor, step.recipient) for step in steps)
