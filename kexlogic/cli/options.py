"""The arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

TIME_LIMIT = 60.0


@dataclass(frozen=True)
class InputFile:
    """A pool's path, and what the flags say of how to read it."""

    path: str
    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None

    def __fspath__(self) -> str:
        return self.path

    __str__ = __fspath__


def with_parameters(
    wrapper: Callable[..., None], command: Callable[..., None], parameters: Iterable[inspect.Parameter]
) -> Callable[..., None]:
    """`wrapper` as a command like `command`, which Typer takes to have these parameters."""
    listed, wrapper = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters], wraps(command)(wrapper)
    vars(wrapper)["__signature__"] = inspect.Signature(listed)
    wrapper.__annotations__ = {each.name: each.annotation for each in listed}
    return wrapper


PoolFile = Annotated[
    InputFile,
    Argument(metavar="POOL", parser=InputFile, help="A pool in any known format; - is standard input."),
]
# `readable=False` leaves all complaints about a file to the reader and the writer.
ModelFile = Annotated[
    Path | None,
    Option(
        "--model", metavar="FILE", readable=False, help="An attribute model of the pool, from `represent`."
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", readable=False, help="Save the result, as JSON or a table."),
]
Made = Annotated[
    Path | None,
    Option(
        "--output", "-o", metavar="FILE", readable=False, help="The file to write.  [default: print JSON]"
    ),
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress or warnings, and no table if -o is given.")]
TimeLimit = Annotated[
    float, Option("--time-limit", metavar="SECONDS", help="For the whole command; may be inf.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of the search.")]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="How many cores to use.  [default: all]")
]
Matrix = Annotated[
    bool, Option("--matrix", help="POOL is a 0/1 matrix, as Matrix Market or CSV, in which 1 is a conflict.")
]
Threshold = Annotated[
    int | None,
    Option(
        "--threshold",
        metavar="T",
        help="How many ones a compatible pair may share.  [default: 0, or the pool's]",
    ),
]
