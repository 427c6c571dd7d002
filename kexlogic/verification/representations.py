"""Check an attribute model against its pool, and a representation's claims about it."""

from __future__ import annotations

from collections.abc import Sequence

from kexlogic.model.attributes import AttributeModel
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool
from kexlogic.model.representation import Representation
from kexlogic.verification.cells import Errors, count_errors
from kexlogic.verification.findings import Findings, counted, is_count
from kexlogic.verification.lookup import indices
from kexlogic.verification.witnesses import check_witness


def check_model(pool: Pool, model: AttributeModel, findings: Findings) -> None:
    """A bare model has no digest, so its ids are all that ties it to a pool."""
    if strangers := _strangers(pool, model):
        raise InputError(f"the model was made for another pool: {strangers[0]}")
    _check_exact(model, *_errors(pool, model), findings)


def check_representation(pool: Pool, found: Representation, findings: Findings) -> None:
    _check_options(found, findings)
    _check_status(found, findings)
    if found.model:
        _check_fit(pool, found, found.model, findings)
    elif found.invented or found.lost:
        findings.fault("there is no model, so no transplant can be invented or lost")
    proven = max((witness.bound for witness in found.witnesses), default=0)
    if found.lower_bound != proven:
        findings.fault(f"the lower bound is given as {found.lower_bound}, but its witnesses give {proven}")
    for witness in found.witnesses:
        check_witness(pool, witness, found.threshold, findings)
    findings.checked.append(
        f"The status {found.status!r} agrees with {counted(found.bits, 'bit')} "
        f"and a lower bound of {found.lower_bound}."
    )


def _check_options(found: Representation, findings: Findings) -> None:
    asked, threshold, fit = (found.options.get(name) for name in ("bits", "threshold", "fit"))
    if fit != "exact":
        findings.fault(f"the fit in the options is {fit!r}, not 'exact'")
    if threshold != found.threshold:
        findings.fault(f"the threshold is {found.threshold}, but the options ask for {threshold!r}")
    if asked is None:
        if found.status == "infeasible":
            findings.fault("the status is 'infeasible', but the options ask for no number of bits")
    elif not is_count(asked) or found.bits > asked or (found.bits < asked and not found.model):
        findings.fault(f"the result is for {counted(found.bits, 'bit')}, but the options ask for {asked!r}")


def _check_status(found: Representation, findings: Findings) -> None:
    agrees = {
        "optimal": found.lower_bound == found.bits,
        "feasible": found.lower_bound <= found.bits,
        "infeasible": found.lower_bound > found.bits,
        "unknown": found.lower_bound <= found.bits or found.options.get("bits") is None,
    }
    status = f"the status is {found.status!r}"
    if found.status not in agrees:
        findings.fault(f"{status}, not one of {', '.join(agrees)}")
    elif (found.status in ("optimal", "feasible")) != bool(found.model):
        findings.fault(f"{status}, but there is {'a' if found.model else 'no'} model")
    elif not agrees[found.status]:
        findings.fault(
            f"{status}, but the lower bound is {found.lower_bound} for {counted(found.bits, 'bit')}"
        )


def _check_fit(pool: Pool, found: Representation, model: AttributeModel, findings: Findings) -> None:
    if model.bits != found.bits and (model.donors or model.recipients):
        findings.fault(f"the result says {counted(found.bits, 'bit')}, but the vectors have {model.bits}")
    if model.threshold != found.threshold:
        findings.fault(f"the result says threshold {found.threshold}, but the model has {model.threshold}")
    if strangers := _strangers(pool, model):
        for problem in strangers:
            findings.fault(problem)
        return
    invented, lost = _errors(pool, model)
    if (found.invented, found.lost) != (invented.count, lost.count):
        findings.fault(
            f"the result says {found.invented} invented and {found.lost} lost, "
            f"but the model invents {invented.count} and loses {lost.count}"
        )
    _check_exact(model, invented, lost, findings)


def _check_exact(model: AttributeModel, invented: Errors, lost: Errors, findings: Findings) -> None:
    for errors, verb in ((invented, "invents a"), (lost, "loses the")):
        for donor, recipient in errors.examples:
            findings.fault(f"the model {verb} transplant from donor {donor!r} to recipient {recipient!r}")
        findings.faults += errors.count - len(errors.examples)
    findings.checked += [
        f"Each of the pool's donors and recipients has a vector of {counted(model.bits, 'bit')}.",
        f"At threshold {model.threshold} the model invents no transplant and loses none.",
    ]


def _errors(pool: Pool, model: AttributeModel) -> tuple[Errors, Errors]:
    donor_bits = model.donor_bits[indices(pool.donors, model.donors)]
    recipient_bits = model.recipient_bits[indices(pool.recipients, model.recipients)]
    return count_errors(pool, donor_bits, recipient_bits, model.threshold)


def _strangers(pool: Pool, model: AttributeModel) -> list[str]:
    def odd(role: str, real: Sequence[str], modelled: Sequence[str]) -> list[str]:
        if real == modelled:
            return []
        missing, extra = sorted(set(real) - set(modelled)), sorted(set(modelled) - set(real))
        return [f"{role} {name!r} has no vector" for name in missing] + [
            f"{role} {name!r} has a vector but is not in the pool" for name in extra
        ]

    return odd("donor", pool.donors, model.donors) + odd("recipient", pool.recipients, model.recipients)
