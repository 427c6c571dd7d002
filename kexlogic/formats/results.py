"""Result files back into their dataclasses.

A loader is strict on shape and types, and keeps every claim as it stands: judging it is left to
verification. Keys it does not know are passed over, since a later release may add some.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, get_args

from kexlogic.formats import model_json
from kexlogic.formats.documents import (
    MAX_DEPTH,
    check_version,
    choice,
    member,
    objects,
    optional,
    required,
    shown,
    typed,
)
from kexlogic.formats.flips import flip_fields
from kexlogic.formats.source import FilePath, load, naming
from kexlogic.model.attributes import AttributeModel, aligned
from kexlogic.model.errors import InputError, VerificationError
from kexlogic.model.flips import FlipResult
from kexlogic.model.plan import Exchange, Level, Plan, Transplant
from kexlogic.model.pool import Pool
from kexlogic.model.representation import Representation, Witness
from kexlogic.model.result import Status
from kexlogic.model.sweep import Sweep

_Document = dict[str, Any]


def read_result(path: FilePath) -> FlipResult | Plan | Representation | Sweep:
    """Read a result that `write` or the command line saved. Pass it to `verify` before trusting it.

    Raises:
        InputError: the file is not a well-formed result.
        VerificationError: a plan's `value` or `bound` contradicts its first level.
    """
    with naming(path):
        document = load(path).document
        if (loader := LOADERS.get(_format(document))) is None:
            held = contents(document) or "not a kexlogic result"
            raise InputError(f"this is {held}; give a result saved by solve or represent")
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
            found = _representation(document)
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


def contents(document: _Document) -> str | None:
    """What one of our own files holds, such as "a plan", for a message that it is the wrong one."""
    name = _format(document)
    if name in (*LOADERS, model_json.FORMAT, "kexlogic-pool"):
        return f"a {name.removeprefix('kexlogic-')}"
    return (
        f"a {shown(name)} file, unknown to this release of kexlogic" if name.startswith("kexlogic-") else None
    )


def _format(document: _Document) -> str:
    name = document.get("format")
    return name if isinstance(name, str) else ""


def _shared(document: _Document, version: int) -> _Document:
    """The arguments that every Result takes."""
    check_version(document, version)
    _check_option(options := member(document, "options", dict), 1)
    return {
        "status": choice(document, "status", get_args(Status)),
        "options": options,
        "digest": member(document, "digest", str),
        "seconds": member(document, "seconds", float),
    }


def _check_option(value: Any, depth: int) -> None:
    """Options have no fixed shape, but must be fit to be written again."""
    if depth > MAX_DEPTH:
        raise InputError(f'"options" is nested over {MAX_DEPTH} deep, which no result is')
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_option(inner, depth + 1)
    elif isinstance(value, float):
        typed(value, float, 'a number in "options"')


def _each(owner: _Document, key: str, place: str = "") -> Iterator[tuple[_Document, str]]:
    """Each object of the list at `key`, with its place."""
    path = f"{place}.{key}" if place else key
    for at, entry in enumerate(objects(member(owner, key, list, place), path)):
        yield entry, f"{path}[{at}]"


def _ends(entry: _Document, place: str) -> tuple[str, str]:
    return member(entry, "donor", str, place), member(entry, "recipient", str, place)


def _exchanges(document: _Document) -> tuple[Exchange, ...]:
    return tuple(
        Exchange(
            choice(entry, "kind", ("cycle", "chain"), at),
            tuple(Transplant(*_ends(*step)) for step in _each(entry, "transplants", at)),
        )
        for entry, at in _each(document, "exchanges")
    )


def _plan(document: _Document) -> Plan:
    shared = _shared(document, Plan.VERSION)
    levels = tuple(
        Level(
            member(entry, "name", str, at),
            member(entry, "value", float, at),
            member(entry, "bound", float, at),
        )
        for entry, at in _each(document, "levels")
    )
    if not levels:
        raise InputError('"levels" is empty; a plan has a level for each objective')
    exchanges = _exchanges(document)
    plan = Plan(
        **shared,
        method=member(document, "method", str),
        levels=levels,
        transplants=member(document, "transplants", int),
        exchanges=exchanges,
    )
    # A Plan keeps these two only in its first level, so verification could not see them differ.
    problems = [
        f"the plan's {key} is {document[key]}, but its first level's is {getattr(plan, key)}"
        for key in ("value", "bound")
        if member(document, key, float) != getattr(plan, key)
    ]
    if problems:
        raise VerificationError(problems)
    return plan


def _representation(document: _Document) -> Representation:
    shared = _shared(document, Representation.VERSION)
    counts = {
        key: member(document, key, int) for key in ("bits", "threshold", "lower_bound", "invented", "lost")
    }
    model = None
    if required(document, "donors") is not None or required(document, "recipients") is not None:
        donors, recipients = member(document, "donors", dict), member(document, "recipients", dict)
        model = model_json.model_of(donors, recipients, counts["threshold"], counts["bits"])
    witnesses = tuple(
        Witness(
            kind=choice(entry, "kind", ("fooling-set", "lp-dual", "refutation"), at),
            bound=member(entry, "bound", int, at),
            cells=tuple(_ends(*cell) for cell in _each(entry, "cells", at)),
            weights=tuple(typed(w, int, f"{at}: a weight") for w in optional(entry, "weights", list, (), at)),
            capacity=optional(entry, "capacity", int, 1, at),
        )
        for entry, at in _each(document, "witnesses")
    )
    return Representation(
        **shared,
        **counts,
        model=model,
        witnesses=witnesses,
        error_bound=optional(document, "error_bound", int, 0),
    )


def _sweep(document: _Document) -> Sweep:
    points = tuple(point for point, _ in _each(document, "points"))
    _check_option(list(points), 1)
    return Sweep(
        **_shared(document, Sweep.VERSION), parameter=member(document, "parameter", str), points=points
    )


def _flips(document: _Document) -> FlipResult:
    shared = _shared(document, FlipResult.VERSION)
    return FlipResult(**shared, **flip_fields(document), exchanges=_exchanges(document))


LOADERS: dict[str, Callable[[_Document], FlipResult | Plan | Representation | Sweep]] = {
    Sweep.FORMAT: _sweep,
    Plan.FORMAT: _plan,
    FlipResult.FORMAT: _flips,
    Representation.FORMAT: _representation,
}
