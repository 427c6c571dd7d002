"""Result files back into their dataclasses.

A loader is strict on shape and types, and keeps every claim as it stands: judging it is left to
verification. Keys it does not know are passed over, since a later release may add some.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from kexlogic.formats import clubs_json, model_json
from kexlogic.formats.documents import optional, shown
from kexlogic.formats.explanations import load_explanation
from kexlogic.formats.flips import load_flips
from kexlogic.formats.plans import load_plan
from kexlogic.formats.records import load_record
from kexlogic.formats.representations import load_representation
from kexlogic.formats.result_parts import Document
from kexlogic.formats.source import FilePath, load, naming
from kexlogic.formats.summaries import load_program, load_sweep
from kexlogic.model import records
from kexlogic.model.attributes import AttributeModel, aligned
from kexlogic.model.errors import InputError
from kexlogic.model.explanation import Explanation
from kexlogic.model.flips import FlipResult
from kexlogic.model.plan import Plan
from kexlogic.model.pool import Pool
from kexlogic.model.program import ProgramSummary
from kexlogic.model.representation import Representation
from kexlogic.model.schedule import Schedule
from kexlogic.model.sweep import Sweep

Stored = Explanation | FlipResult | Plan | ProgramSummary | Representation | Schedule | Sweep | records.Record

# Each format, what a message calls it, and its loader.
RESULTS: dict[str, tuple[str, Callable[[Document], Stored]]] = {
    Plan.FORMAT: ("a plan", load_plan),
    Representation.FORMAT: ("a representation", load_representation),
    FlipResult.FORMAT: ("a result of flip", load_flips),
    Schedule.FORMAT: ("a schedule", clubs_json.load_schedule),
    Sweep.FORMAT: ("a sweep", load_sweep),
    ProgramSummary.FORMAT: ("a program summary", load_program),
    Explanation.FORMAT: ("an explanation", load_explanation),
    **{
        kind.FORMAT: (words, partial(load_record, kind))
        for kind, words in (
            (records.Simulation, "a simulation"),
            (records.PolicyComparison, "a comparison of policies"),
            (records.Potentials, "a set of potentials"),
            (records.Crossmatches, "a list of crossmatches"),
            (records.OrganComparison, "a comparison of organs"),
        )
    },
}


def read_result(path: FilePath) -> Stored:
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
        _, loader = RESULTS[_format(document)]
        return loader(document)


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
            found = load_representation(document)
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


def contents(document: Document) -> str | None:
    """What one of our own files holds, such as "a plan", for a message that it is the wrong one."""
    name = _format(document)
    if name in RESULTS:
        return RESULTS[name][0]
    if name == clubs_json.FORMAT:
        return "a file of clubs"
    if name in (model_json.FORMAT, "kexlogic-pool"):
        return f"a {name.removeprefix('kexlogic-')}"
    return (
        f"a {shown(name)} file, unknown to this release of kexlogic" if name.startswith("kexlogic-") else None
    )


def _format(document: Document) -> str:
    name = document.get("format")
    return name if isinstance(name, str) else ""
