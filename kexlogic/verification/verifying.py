"""Re-check a result from the pool alone. Only the data model is shared with the code that found it."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from kexlogic.model import (
    AttributeModel,
    ClubMarket,
    FlipResult,
    InputError,
    Objective,
    Plan,
    PlanProof,
    Pool,
    Representation,
    Result,
    Schedule,
    UnsupportedError,
    VerificationError,
)
from kexlogic.verification.findings import Findings, Verification
from kexlogic.verification.flips import check_flips
from kexlogic.verification.plans.plan import check_plan
from kexlogic.verification.plans.pricing import TooMuchWorkError
from kexlogic.verification.plans.proofs.claims import Claim, Claims, claimed_levels
from kexlogic.verification.plans.proofs.reading import read_proof
from kexlogic.verification.representations.representation import check_model, check_representation
from kexlogic.verification.schedules import check_schedule

_SMALL_EFFORT = 100_000

_CHECKS: dict[type, Callable[[Any, Any, Findings], object]] = {
    Plan: check_plan,
    FlipResult: check_flips,
    Schedule: check_schedule,
    Representation: check_representation,
    AttributeModel: check_model,
}


def verify(
    pool: Pool | ClubMarket,
    result: Result | AttributeModel,
    *,
    objectives: Iterable[Objective] = (),
    proof: str | os.PathLike[str] | None = None,
    strict: bool = False,
) -> Verification:
    """Check a plan, a representation or a bare model, and say what was checked and what was trusted.

    A bare model holds if it is exact: it allows the pool's transplants and no others. `proof` is the
    file that `solve` wrote for a plan, or `represent` for a representation; the latter needs dratify.
    `objectives` are the user's own that a plan was made with; without them their values are trusted.
    With `strict`, a result holds only if it is `proven`: nothing may be taken on trust.

    Raises:
        VerificationError: the result does not hold. Its `problems` say why.
        InputError: the result was made for another pool.
    """
    if isinstance(pool, ClubMarket) and not isinstance(result, Schedule):
        raise InputError(
            "only a schedule can be checked against clubs; give the pool that the result was made for"
        )
    if not isinstance(pool, Pool | ClubMarket):
        raise InputError(f"verify takes a Pool first, not {type(pool).__name__}; get one from kexlogic.read")
    check = next((check for kind, check in _CHECKS.items() if isinstance(result, kind)), None)
    if check is None:
        kinds = ", ".join(kind.__name__ for kind in _CHECKS)
        raise InputError(f"verify cannot check a {type(result).__name__}; it takes one of {kinds}")
    if isinstance(result, Result) and result.digest != pool.digest:
        raise InputError(
            "the result was made for another pool (the digests differ); give the pool that it was made for"
        )
    findings = Findings()
    if isinstance(result, Plan) and isinstance(pool, Pool):
        check_plan(pool, result, findings, objectives, None if proof is None else read_proof(proof))
    else:
        check(pool, result, findings)
    if proof is not None and not isinstance(result, Plan):
        if not isinstance(result, Representation) or not isinstance(pool, Pool):
            raise InputError("a proof goes with the result of solve or represent that it was written for")
        from kexlogic.verification.representations.proofs import check_proof

        check_proof(pool, result, proof, findings)
    if isinstance(result, Representation) and result.bound_from_start and findings.trusted:
        findings.trusted.append("The bound was taken from a stored start, and this search did not prove it.")
    verification = findings.verdict()
    if strict and not verification.proven:
        raise VerificationError([f"taken on trust: {claim}" for claim in verification.trusted])
    return verification


def verify_new_plan(pool: Pool, plan: Plan, objectives: Iterable[Objective]) -> None:
    """All that `verify` checks, but a certificate only if that costs little beside the search for it."""
    findings = Findings(effort=_SMALL_EFFORT)
    check_plan(pool, plan, findings, objectives)
    findings.verdict()


def claims_in(pool: Pool, plan: Plan, objectives: Iterable[Objective]) -> Iterator[Claim]:
    """What a proof of a valid plan has to show."""
    read = check_plan(pool, plan, Findings(effort=0), objectives)
    assert read is not None
    try:
        yield from map(Claims(read[0], plan, read[1]).of, claimed_levels(plan))
    except TooMuchWorkError:
        raise UnsupportedError(
            "the pool has too many transplants or exchanges to list, or values that are too large"
        ) from None


def flaw_in_new_proof(
    pool: Pool, plan: Plan, proof: PlanProof, objectives: Iterable[Objective]
) -> str | None:
    """Why a proof of a valid plan would not pass `verify`."""
    from kexlogic.verification.plans.proofs.checking import proven_levels

    read, findings = check_plan(pool, plan, Findings(effort=0), objectives), Findings()
    assert read is not None
    proven_levels(read[0], plan, read[1], proof, findings)
    try:
        return next(iter(findings.verdict().trusted), None)
    except VerificationError as error:
        return error.problems[0]
