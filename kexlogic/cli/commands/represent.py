"""`kexlogic represent`: the fewest bits that explain a pool."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.commands import bits as bit_table
from kexlogic.cli.inputs import read_pool
from kexlogic.cli.job import SEARCHING, Job, with_job
from kexlogic.cli.rules import RuleFlags, with_rules
from kexlogic.model import CAPS, InputError

Bits = Annotated[
    int | None,
    Option(
        "--bits",
        metavar="K",
        help="Find a model of K bits, or prove that there is none.  [default: the pool's, or else the "
        "fewest]",
    ),
]
Least = Annotated[
    bool, Option("--least", help="Find the fewest bits, even if the pool's file names a number.")
]
Fit = Annotated[
    str,
    Option(
        "--fit",
        metavar="NAME",
        help="How true the model must be: exact, or sufficient (it may invent transplants, but keeps "
        "the pool's optimum). With --bits, also the model with the fewest errors: closest (of "
        "either kind), safe (it invents no transplant) or optimistic (it loses none).",
    ),
]
MaxTypes = Annotated[
    int | None,
    Option(
        "--max-types", metavar="N", help="With `--fit sufficient`: the most types that the model may have."
    ),
]
Objective = Annotated[
    str | None,
    Option(
        "--objective",
        metavar="NAME",
        help="The objective whose optimum a sufficient model keeps: weight or transplants.  [default: "
        "weight]",
    ),
]
Method = Annotated[
    str,
    Option(
        "--method",
        metavar="NAME",
        help="auto for the whole search, or sat to give the formula to the SAT solver and do nothing else.",
    ),
]
Start = Annotated[
    Path | None,
    options.file_flag(
        "--start",
        "Go on from this saved result or model. It may be the file of -o, which is saved as the "
        "search improves.",
    ),
]
Solver = Annotated[
    str,
    Option(
        "--solver",
        metavar="NAME",
        help="The SAT solver: cadical195, cadical153, cadical300, kissat404, glucose4, glucose42, "
        "maplechrono or minisat22.",
    ),
]
Dimacs = Annotated[
    Path | None,
    options.file_flag(
        "--dimacs", "Also write the SAT formula for the result's number of bits, in DIMACS CNF."
    ),
]
Formula = Annotated[
    str,
    Option(
        "--formula",
        metavar="NAME",
        help="The formula for --dimacs and `--method sat`: strengthened or plain.",
    ),
]
Assignment = Annotated[
    Path | None,
    options.file_flag(
        "--assignment", "Read the model from another SAT solver's output for that formula. Needs --bits."
    ),
]
Proof = Annotated[
    Path | None,
    options.file_flag(
        "--proof", "Write a DRAT proof of the lower bound, for `verify`, and its formula as FILE.cnf."
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Share the search with this Dask cluster, in place of the workers beyond two.",
    ),
]

_EXACT = {
    "optimal": "no model has fewer bits",
    "feasible": "the model is exact; one with fewer bits may exist",
    "infeasible": "no model has so few bits",
    "unknown": "stopped before a model was found or ruled out",
}
_FITTED = {
    "optimal": "no such model makes fewer errors",
    "feasible": "one that makes fewer errors may exist",
    "infeasible": "with so few bits, every model invents a transplant",
}
_SUFFICIENT = {
    "optimal": "the model's own optimum is the pool's",
    "feasible": "the model bounds the pool's optimum, but no plan was found that meets the bound",
}
_REASONS = {"fooling-set": "a fooling set", "lp-dual": "the dual of an LP", "refutation": "a refutation"}


@with_rules(only=CAPS)
@with_job(SEARCHING)
def command(
    job: Job,
    pool_file: options.PoolFile,
    rules: RuleFlags,
    bits: Bits = None,
    least: Least = False,
    threshold: options.Threshold = None,
    fit: Fit = "exact",
    objective: Objective = None,
    max_types: MaxTypes = None,
    matrix: options.Matrix = False,
    method: Method = "auto",
    solver: Solver = "cadical195",
    dimacs: Dimacs = None,
    formula: Formula = "strengthened",
    assignment: Assignment = None,
    proof: Proof = None,
    scheduler: Scheduler = None,
    start: Start = None,
) -> None:
    """Find the fewest bits that explain who can give to whom.

    An attribute model gives each person a vector of bits, and a donor can give to a recipient unless they
    share more bits than the threshold. The caps are for `--fit sufficient`. See docs/represent.md and
    docs/sufficient.md.
    """
    from kexlogic.model import cnf_beside

    others = [dimacs, proof, proof and Path(cnf_beside(proof))]
    job.check_files(pool_file, assignment, writes=others)
    if start and any(path and path.resolve() == start.resolve() for path in others):
        raise InputError(f"the formula or the proof would overwrite the start {start}; choose another name")
    represent = kexlogic.represent
    pool = read_pool(pool_file, job.clock, matrix=matrix)
    if least:
        if bits is not None:
            raise InputError("--least and --bits ask for different things; give one of them")
        pool = pool.with_defaults(threshold=int(pool.defaults.get("threshold", 0)))
    stored = job.clock.within(partial(_read_start, start), f"reading {start}") if start else None
    found = job.search(
        represent,
        pool,
        bits=bits,
        threshold=threshold,
        fit=fit,
        objective=objective,
        max_types=max_types,
        method=method,
        solver=solver,
        dimacs=dimacs,
        formula=formula,
        assignment=assignment,
        proof=proof,
        scheduler=scheduler,
        start=stored,
        checkpoint=job.output,
        **rules,
    )
    job.finish(found, partial(describe, pool))


def _read_start(path: Path) -> object:
    from kexlogic.formats import read_verifiable

    try:
        return read_verifiable(path)
    except InputError as error:
        cause = str(error).partition("; give ")[0]  # that remedy is for `verify`
        raise InputError(f"{cause}; --start takes a result of represent, or a model") from None


def describe(pool: kexlogic.Pool, found: kexlogic.Representation) -> list[str]:
    rows = _sufficient_rows(pool, found) if found.options["fit"] == "sufficient" else _rows(found)
    lines = screen.table([*rows, *screen.credit_rows(found), ("seconds", f"{found.seconds:.2f}")])
    if found.model and found.bits:
        lines += ["", *bit_table.describe(kexlogic.describe_bits(pool, found.model))]
    return lines


def _sufficient_rows(pool: kexlogic.Pool, found: kexlogic.Representation) -> list[tuple[str, object]]:
    assert found.value is not None
    assert found.achieved is not None
    members, options = len(pool.recipients) + len(pool.altruists), found.options
    gap = [("best plan", f"{found.achieved:.15g}"), ("gap", f"{found.value - found.achieved:.12g}")]
    if found.bits == found.lower_bound:
        bits = "proven least for the incompatibilities that these types need, but not for other types"
    else:
        bits = (
            f"not proven least; the incompatibilities that these types need take {found.lower_bound} or more"
        )
    caps = f"cycles of up to {options['max_cycle']}, chains of up to {options['max_chain']}"
    return [
        ("status", f"{found.status}: {_SUFFICIENT[found.status]}"),
        ("value", f"{found.value:.15g} ({options['objective'][0]}; {caps})"),
        *(gap if found.status != "optimal" else []),
        ("types", f"{found.types} for {members:,} pairs and altruists (not proven least)"),
        ("bits", f"{found.bits} ({bits})"),
        ("invented", found.invented),
        ("lost", found.lost),
    ]


def _rows(found: kexlogic.Representation) -> list[tuple[str, object]]:
    exact = found.options["fit"] == "exact"
    rows: list[tuple[str, object]] = [
        ("status", f"{found.status}: {(_EXACT if exact else _FITTED)[found.status]}"),
        ("bits", found.bits),
    ]
    if exact:
        best = max(found.witnesses, key=lambda witness: witness.bound, default=None)
        reason = f" (by {_REASONS[best.kind]})" if best and best.bound else ""
        rows.append(("lower bound", f"{found.lower_bound}{reason}"))
    elif found.model:
        errors = f"{found.invented + found.lost} (bound {found.error_bound})"
        rows += [
            ("fit", found.options["fit"]),
            ("invented", found.invented),
            ("lost", found.lost),
            ("errors", errors),
        ]
    if found.bound_from_start:
        rows.append(("on trust", "the bound is the start's; this search did not prove it"))
    if found.conflicts is not None:
        rows += [("conflicts", found.conflicts), ("decisions", found.decisions)]
    rows += [("proof", found.options["proof"])] if "proof" in found.options else []
    return [*rows, ("threshold", found.threshold)]
