"""The arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from kexlogic.cli.failures import reported

Command = Callable[..., None]
# Each parameter's type, what --help calls its value, and its help.
Flags = Mapping[str, tuple[Any, str | None, str]]


@dataclass(frozen=True)
class InputFile:
    """A pool's path, and what the flags say of how to read it."""

    path: str
    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    column: Sequence[str] | None = None
    ignore_column: Sequence[str] | None = None
    ignore_sheet: Sequence[str] | None = None
    join: Sequence[str] | None = None
    hla_table: str | None = None
    mfi_cutoff: float | None = None
    date: str | None = None

    def __fspath__(self) -> str:
        return self.path

    __str__ = __fspath__


def file(path: str) -> InputFile:
    """The parser, whose name --help shows."""
    return InputFile(path)


def with_parameters(wrapper: Command, command: Command, parameters: Iterable[inspect.Parameter]) -> Command:
    """`wrapper` as a command like `command`, which Typer takes to have these parameters."""
    listed, wrapper = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters], wraps(command)(wrapper)
    vars(wrapper)["__signature__"] = inspect.Signature(listed)
    wrapper.__annotations__ = {each.name: each.annotation for each in listed}
    return wrapper


def with_flags(
    name: str, flags: Flags, convert: Callable[[dict[str, Any]], Mapping[str, Any]]
) -> Callable[[Command], Command]:
    """Put `flags` in the place of a command's parameter `name`, which gets those given, once converted."""

    def decorate(command: Command) -> Command:
        def flagged(**arguments: Any) -> None:
            values = {flag: arguments.pop(flag) for flag in flags}
            with reported():
                given = convert(
                    {
                        flag: value
                        for flag, value in values.items()
                        if value is not None and value is not False
                    }
                )
            command(**{name: given}, **arguments)

        own = inspect.signature(command, eval_str=True).parameters.values()
        placed = (
            each
            for parameter in own
            for each in (parameters_of(flags) if parameter.name == name else [parameter])
        )
        return with_parameters(flagged, command, placed)

    return decorate


def parameters_of(flags: Flags) -> Iterator[inspect.Parameter]:
    for name, (kind, metavar, words) in flags.items():
        if kind == list[str]:
            first, gap, default = words.partition("  [")
            words = f"{first} May be repeated.{gap}{default}"
        annotation = Annotated[kind | None, Option(flag_of(name), metavar=metavar, help=words)]  # type: ignore[valid-type]
        yield parameter(name, annotation, None)


def parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def file_flag(flag: str, words: str) -> Any:
    """`readable=False` leaves all complaints about a file to the reader and the writer."""
    return Option(flag, metavar="FILE", readable=False, help=words)


def output_flag(words: str) -> Any:
    return Option("--output", "-o", metavar="FILE", readable=False, help=words)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Do the runs on the Dask cluster at this address.  [default: on this machine]",
    ),
]
PoolFile = Annotated[
    InputFile,
    Argument(metavar="POOL", parser=file, help="The pool's file, in any known format; - is standard input."),
]
ModelFile = Annotated[
    Path | None, file_flag("--model", "An attribute model of the pool, as saved by `represent`.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of the search's random choices.")]
DrawSeed = Annotated[int, Option("--seed", metavar="N", help="The seed of the draw.")]
Matrix = Annotated[
    bool,
    Option(
        "--matrix",
        help="POOL is a 0/1 matrix, as Matrix Market or CSV, in which 1 is a conflict. Of the flags "
        "for reading, only --encoding and --sheet apply.",
    ),
]
Threshold = Annotated[
    int | None,
    Option(
        "--threshold",
        metavar="T",
        help="How many bits a donor and a recipient may share and still be compatible.  [default: 0, "
        "or the pool's]",
    ),
]
