"""`kexlogic verify`: re-check a stored plan or model against its pool."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import kexlogic
from kexlogic.cli import options
from kexlogic.cli.failures import Code
from kexlogic.cli.inputs import read_market, read_pool
from kexlogic.cli.job import ANSWERING, Job, with_job
from kexlogic.model import InputError, InputWarning, VerificationError

if TYPE_CHECKING:
    from kexlogic import AttributeModel, ClubMarket, Pool, Verification
    from kexlogic.model import Result

ResultFile = Annotated[
    Path,
    Argument(
        metavar="RESULT",
        readable=False,
        help="A file saved by `solve`, `schedule`, `flip` or `represent`, or a bare model.",
    ),
]
Proof = Annotated[
    Path | None,
    options.file_flag(
        "--proof", "The proof from `solve` or `represent`, if it is not where the result says."
    ),
]
Strict = Annotated[bool, Option("--strict", help="Fail, with exit code 1, if anything is taken on trust.")]


@dataclass(frozen=True)
class Verdict:
    """A verification's outcome, whether the result holds or not."""

    problems: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()
    trusted: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        lists = {name: list(lines) for name, lines in vars(self).items()}
        return {"valid": not self.problems, **lists, "proven": not (self.problems or self.trusted)}


@with_job(ANSWERING)
def command(
    job: Job,
    pool_file: options.PoolFile,
    result_file: ResultFile,
    proof: Proof = None,
    matrix: options.Matrix = False,
    strict: Strict = False,
) -> None:
    """Check a saved plan, schedule or model against its pool.

    It lists what was checked and what is taken on trust, and exits with 1 if the result does not hold. See
    docs/verification.md.
    """
    from kexlogic.formats import read_verifiable

    job.check_files(pool_file, result_file, proof)
    pool = read_pool(pool_file, job.clock, matrix=True) if matrix else read_market(pool_file, job.clock)
    try:
        result = job.clock.within(lambda: read_verifiable(result_file), f"reading {result_file}")
        proof = proof or _named_proof(job, result, result_file)
        found = job.clock.within(lambda: _verify(pool, result, result_file, proof), "verifying")
    except VerificationError as error:
        job.finish(Verdict(problems=error.problems), describe, Code.INVALID)
    verdict = Verdict(checked=found.checked, trusted=found.trusted)
    if strict and not found.proven:
        job.finish(verdict, lambda _: ["valid, but not proven", *describe(verdict)[1:]], Code.INVALID)
    job.finish(verdict, describe)


def _named_proof(job: Job, result: Result | AttributeModel, path: Path) -> Path | None:
    """The proof that the result was saved with, if it is at hand and can be checked."""
    name = getattr(result, "options", {}).get("proof")
    if not isinstance(name, str):
        return None
    # The name is from where the search ran. Any of its folders may have moved along with the result.
    parts = PureWindowsPath(name).parts  # parted by either kind of slash
    beside = [path.parent.joinpath(*parts[first:]) for first in reversed(range(len(parts)))]
    files = [
        file
        for file in dict.fromkeys([*beside, Path(name)])
        if os.path.isfile(file) and os.path.realpath(file) != os.path.realpath(path)
    ]
    cause: str | None = "it is not there; give it with --proof"
    for file in files:
        if not (cause := job.clock.within(partial(_obstacle, result, file), f"reading {file}")):
            job.check_files(file)
            return file
    warnings.warn(f"the proof {name} was not checked: {cause}", InputWarning, stacklevel=1)
    return None


def _obstacle(result: Result | AttributeModel, file: Path) -> str | None:
    """Why `file` is of no use as the result's proof. A later run may have taken its name."""
    from kexlogic.verification import INSTALL, has_checker, other_origin, read_proof

    if not isinstance(result, kexlogic.Plan):
        return None if has_checker() else f"the checker is missing; {INSTALL}"
    try:
        origin = other_origin(read_proof(file), result)
    except InputError as error:
        return str(error)
    return origin and f"{file} was made {origin}; give this plan's own with --proof"


def _verify(
    pool: Pool | ClubMarket, result: Result | AttributeModel, path: Path, proof: Path | None
) -> Verification:
    from kexlogic.formats import naming

    with naming(path):
        return kexlogic.verify(pool, result, proof=proof)


def describe(verdict: Verdict) -> list[str]:
    lines = ["not valid" if verdict.problems else "valid"]
    parts = {"Problems": verdict.problems, "Checked": verdict.checked, "Taken on trust": verdict.trusted}
    for heading, sentences in parts.items():
        if sentences:
            lines += ["", f"{heading}:", *(f"  {sentence}" for sentence in sentences)]
    return lines
