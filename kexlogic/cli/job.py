"""What all commands share: the flags for output, time and effort, and the way a search is run.

A command declares a parameter `job`, and `with_job` gives it one of the sets of flags below. The command
then checks its files, reads, calls the API and finishes, and any error becomes a message and an exit code.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

from kexlogic.cli import interrupts, screen
from kexlogic.cli.clock import Clock
from kexlogic.cli.delivery import Delivery
from kexlogic.cli.failures import reported
from kexlogic.cli.options import Command, Seed, output_flag, parameter, with_parameters
from kexlogic.cli.progress import ProgressLine
from kexlogic.model import Interrupted, storable

if TYPE_CHECKING:
    from kexlogic.model import Progress, Result

_Result = TypeVar("_Result", bound="Result")
_Found = TypeVar("_Found")

TimeLimit = Annotated[
    float,
    Option(
        "--time-limit",
        metavar="SECONDS",
        help="The time for the whole command, reading included, or inf. A search then gives its best "
        "answer so far.",
    ),
]
_Json = Annotated[bool, Option("--json", help="Print the result as JSON, in place of the summary.")]
_Saved = Annotated[
    Path | None, output_flag("Save the result as JSON; or, if it makes a table, as .csv, .tsv or .xlsx.")
]
_Made = Annotated[
    Path | None, output_flag("The file to write, in the format of its suffix.  [default: print JSON]")
]
_Quiet = Annotated[
    bool, Option("--quiet", "-q", help="Show no progress or warnings, and no summary if the result is saved.")
]
_Verbose = Annotated[
    bool,
    Option("--verbose", "-v", help="Print each step of the search, or each run of many, on standard error."),
]
_Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="The most cores to use.  [default: all]")
]

JobFlags = Mapping[str, tuple[Any, Any]]  # each parameter's annotation and default

QUIET: JobFlags = {"quiet": (_Quiet, False)}
VERBOSE: JobFlags = {"verbose": (_Verbose, False)}
TIMED: JobFlags = {"time_limit": (TimeLimit, 60.0)}
_PRINTING: JobFlags = {"as_json": (_Json, False), **QUIET}
MAKING: JobFlags = {"output": (_Made, None), **_PRINTING}
ANSWERING: JobFlags = {"output": (_Saved, None), **_PRINTING, **TIMED}
RUNNING: JobFlags = {**_PRINTING, **VERBOSE, "workers": (_Workers, None)}
SEARCHING: JobFlags = {**ANSWERING, **RUNNING, "seed": (Seed, 0)}


class Job(Delivery):
    """One use of a command. `effort` is the `seed` and the `workers`, if the command has those flags."""

    def __init__(
        self,
        *,
        quiet: bool,
        output: Path | None = None,
        as_json: bool = False,
        time_limit: float = math.inf,
        **effort: int | None,
    ) -> None:
        super().__init__(output, as_json=as_json, quiet=quiet)
        self.clock = Clock(time_limit)
        self.line = ProgressLine(quiet=quiet)
        self._effort = effort

    def search(self, search: Callable[..., _Result], /, *given: Any, **options: Any) -> _Result:
        """Call a search of the API with the time that is left. After Ctrl-C, return its best answer."""

        def progress(state: Progress) -> None:
            if interrupts.pressed():
                raise KeyboardInterrupt
            self.line.show(state)

        interrupts.hold()
        try:
            result = search(
                *given, **options, **self._effort, time_limit=self.clock.remaining, progress=progress
            )
        except Interrupted as stop:
            result = stop.result
        finally:
            self.line.clear()
        return self.with_limit(result)

    def with_limit(self, result: _Result) -> _Result:
        """The search was given what reading had left; the record is of what the user asked for."""
        return replace(result, options={**result.options, "time_limit": storable(self.clock.limit)})

    def runs(self, runs: Callable[..., _Found], /, *given: Any, **options: Any) -> _Found:
        """Call a function whose runs take place in other processes. After Ctrl-C, return what it has."""
        try:
            with interrupts.raising():
                return runs(*given, **options, **self._effort, progress=self.line.show)
        except Interrupted as stop:
            return stop.result
        except KeyboardInterrupt:
            screen.tell("interrupted")
            raise SystemExit(interrupts.EXIT_CODE) from None
        finally:
            self.line.clear()


def with_job(*sets: JobFlags) -> Callable[[Command], Command]:
    """Give a command these flags, of which it gets a `Job`. A later set overrides an earlier one."""
    flags = {name: parameter(name, *flag) for each in sets for name, flag in each.items()}

    def decorate(command: Command) -> Command:
        def flagged(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in flags}
            verbose = given.pop("verbose", False)
            with reported(quiet=given["quiet"]):
                job = Job(**given)
                with job.line.printing_log() if verbose else nullcontext():
                    command(job=job, **arguments)

        own = inspect.signature(command, eval_str=True).parameters.values()
        return with_parameters(
            flagged, command, [*(each for each in own if each.name != "job"), *flags.values()]
        )

    return decorate
