"""Result files back into their dataclasses.

A loader is strict on shape and types, and keeps every claim as it stands: judging it is left to
verification. Keys it does not know are passed over, since a later release may add some.
"""

from typing import TypeVar

from kexlogic.formats.io.documents import Document, check_version, optional, shown
from kexlogic.formats.io.source import naming
from kexlogic.formats.io.unpacking import FilePath
from kexlogic.formats.loading import load
from kexlogic.formats.results import model_json
from kexlogic.model import (
    AttributeModel,
    Crossmatches,
    Explanation,
    FlipResult,
    InputError,
    OrganComparison,
    Plan,
    PlanProof,
    PolicyComparison,
    Pool,
    Potentials,
    ProgramSummary,
    Representation,
    Result,
    Schedule,
    Simulation,
    Sweep,
    aligned,
)

_Result = TypeVar("_Result", bound=Result)

# Every type of result, and what a message calls it. `verify` has a check for those of the first kind.
_VERIFIABLE: dict[type[Result], str] = {
    Plan: "a plan",
    Schedule: "a schedule",
    Representation: "a representation",
    FlipResult: "a result of flip",
}
_CALLED: dict[type[Result], str] = _VERIFIABLE | {
    Sweep: "a sweep",
    ProgramSummary: "a program summary",
    Explanation: "an explanation",
    Simulation: "a simulation",
    PolicyComparison: "a comparison of policies",
    Potentials: "a set of potentials",
    Crossmatches: "a list of crossmatches",
    OrganComparison: "a comparison of organs",
}
RESULTS = {kind.FORMAT: kind for kind in _CALLED}


def load_result(kind: type[_Result], document: Document) -> _Result:
    # Whoever reads only a pool does not wait for cattrs.
    from kexlogic.formats.results.irregular import LOADERS
    from kexlogic.formats.results.structuring import loaded

    check_version(document, kind.VERSION)
    return LOADERS[kind](document) if kind in LOADERS else loaded(kind, document)


def read_result(path: FilePath) -> Result:
    """Read a result that `write` or the command line saved. Pass it to `verify` before trusting it.

    Raises:
        InputError: the file is not a well-formed result.
        VerificationError: a plan's `value`, `bound` or `suppressed` contradicts the rest of it.
    """
    with naming(path):
        document = load(path).document
        if _format(document) not in RESULTS:
            held = contents(document) or "not a kexlogic result"
            raise InputError(f"this is {held}; give a result saved with --output or kexlogic.write")
        return load_result(RESULTS[_format(document)], document)


def read_model(path: FilePath, *, pool: Pool | None = None) -> AttributeModel:
    """Read the attribute model in a representation or a model file.

    With `pool`, a model made for another pool is an InputError, and the rows come in the pool's order.
    """
    if not isinstance(pool, Pool | None):
        raise InputError(f"pool must be a Pool, not a {type(pool).__name__}; get one from kexlogic.read")
    with naming(path):
        document = load(path).document
        if _format(document) == model_json.FORMAT:
            model = model_json.load(document)
        elif _format(document) == Representation.FORMAT:
            found = load_result(Representation, document)
            if found.model is None:
                raise InputError(
                    f"this representation is {found.status} and holds no model; "
                    "run represent with more bits or more time"
                )
            model = found.model
        else:
            raise InputError(
                f"this is {contents(document) or 'not a kexlogic model'}; give a model saved by represent"
            )
        if pool is None:
            return model
        model = aligned(model, pool.donors, pool.recipients)
        if optional(document, "digest", str, None) not in (None, pool.digest):
            raise InputError(
                "the model was made for another pool, with the same ids but other pairs or transplants; "
                "run represent on this pool"
            )
        return model


def read_verifiable(path: FilePath) -> Result | AttributeModel:
    """A result or a bare model. The file is read once, so it may be a pipe."""
    with naming(path):
        document = load(path).document
        kind = str(document.get("format"))
        if kind == model_json.FORMAT:
            return model_json.load(document)
        if RESULTS.get(kind) in _VERIFIABLE:
            return load_result(RESULTS[kind], document)
        found = contents(document) or "not a kexlogic result"
        wanted = f"{', '.join(_VERIFIABLE.values())} or a model"
        if kind in RESULTS:
            raise InputError(f"this is {found}, which cannot be verified on its own; give {wanted}")
        raise InputError(f"this is {found}; give the pool first, then {wanted}")


def contents(document: Document) -> str | None:
    """What one of our own files holds, such as "a plan", for a message that it is the wrong one."""
    name = _format(document)
    if name in RESULTS:
        return _CALLED[RESULTS[name]]
    if name == "kexlogic-clubs":
        return "a file of clubs"
    if name in (model_json.FORMAT, "kexlogic-pool", PlanProof.FORMAT):
        return f"a {name.removeprefix('kexlogic-')}"
    return (
        f"a {shown(name)} file, unknown to this release of kexlogic" if name.startswith("kexlogic-") else None
    )


def _format(document: Document) -> str:
    name = document.get("format")
    return name if isinstance(name, str) else ""
