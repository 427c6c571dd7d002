"""`kexlogic verify`: re-check a stored plan or model against its pool."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import kexlogic
from kexlogic.cli import options
from kexlogic.cli.clock import Clock
from kexlogic.cli.delivery import Delivery
from kexlogic.cli.failures import Code, reported
from kexlogic.cli.inputs import read_pool
from kexlogic.model.errors import InputError, VerificationError

ResultFile = Annotated[
    Path,
    Argument(metavar="RESULT", readable=False, help="A file from `solve` or `represent`, or a bare model."),
]


@dataclass(frozen=True)
class Verdict:
    """A verification's outcome, whether the result holds or not."""

    problems: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()
    trusted: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"valid": not self.problems, **{name: list(lines) for name, lines in vars(self).items()}}


def command(
    pool_file: options.PoolFile,
    result_file: ResultFile,
    as_json: options.Json = False,
    output: options.Output = None,
    time_limit: options.TimeLimit = options.TIME_LIMIT,
    quiet: options.Quiet = False,
) -> None:
    """Check a plan or a model against the pool."""
    with reported(quiet=quiet):
        clock = Clock(time_limit)
        delivery = Delivery(output, as_json=as_json, quiet=quiet, inputs=[pool_file, result_file])
        pool = read_pool(pool_file, clock)
        result = clock.within(lambda: kexlogic.read_result(result_file), f"reading {result_file}")
        try:
            found = clock.within(lambda: kexlogic.verify(pool, result), "verifying")
        except VerificationError as error:
            delivery.finish(Verdict(problems=error.problems), describe, Code.INVALID)
        except InputError as error:
            raise InputError(f"{result_file}: {error}") from None
        delivery.finish(Verdict(checked=found.checked, trusted=found.trusted), describe)


def describe(verdict: Verdict) -> list[str]:
    lines = ["not valid" if verdict.problems else "valid"]
    parts = {"Problems": verdict.problems, "Checked": verdict.checked, "Taken on trust": verdict.trusted}
    for heading, sentences in parts.items():
        if sentences:
            lines += ["", f"{heading}:", *(f"  {sentence}" for sentence in sentences)]
    return lines
