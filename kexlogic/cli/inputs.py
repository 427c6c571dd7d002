"""Reading a command's files within its time limit, and the flags that say how."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import kexlogic
from kexlogic.cli.clock import Clock
from kexlogic.cli.options import Command, Flags, InputFile, flag_of, parameters_of, with_parameters
from kexlogic.model import InputError

if TYPE_CHECKING:
    from kexlogic.formats import Source
    from kexlogic.model import AttributeModel, ClubMarket, Pool

_Read = TypeVar("_Read")
READING: Flags = {
    "format": (
        str,
        "NAME",
        "The pool's format: json, table, roster, compatibility, wmd, wmd-old, kidney-solver, "
        "nr-pairs, keplib, kep-json, kep-json3, kep-xml, kep-yaml or graphml.  [default: told "
        "from its content]",
    ),
    "encoding": (str, "NAME", "The pool's text encoding, such as cp1250."),
    "sheet": (str, "NAME", "The sheet to read, if the pool is in a workbook."),
    "decimal": (str, "NAME", "The decimal mark, point or comma, if a table's weights leave it in doubt."),
    "column": (
        list[str],
        "HEADING=ROLE",
        "Say what a table's column holds, as in UA=recipient_unacceptable.",
    ),
    "ignore_column": (list[str], "HEADING", "Leave this column of a table unread."),
    "ignore_sheet": (list[str], "NAME", "Leave this sheet of a workbook unread."),
    "join": (
        list[str],
        "FILE",
        "A further file of a roster, such as its recipients or antibodies, to join by id.",
    ),
    "hla_table": (
        str,
        "FILE",
        "Your copy of the WHO's rel_dna_ser.txt, which gives the antigen of each allele in a roster.",
    ),
    "mfi_cutoff": (
        float,
        "N",
        "The strength (mean fluorescence intensity) from which a roster's antibody forbids a transplant.",
    ),
    "date": (str, "DAY", "The day of the run, as 2025-03-31, on which a roster's dates give ages and days."),
}


def with_reading_flags(command: Command) -> Command:
    """Give a command that takes an `InputFile` the flags that say how to read it."""
    own = list(inspect.signature(command, eval_str=True).parameters.values())
    kinds = {each.name: getattr(each.annotation, "__origin__", None) for each in own}
    if not (
        name := next((name for name, kind in kinds.items() if kind in (InputFile, InputFile | None)), None)
    ):
        return command

    def flagged(**arguments: Any) -> None:
        how = {flag: arguments.pop(flag) for flag in READING}
        command(**arguments | {name: arguments[name] and replace(arguments[name], **how)})

    return with_parameters(flagged, command, [*own, *parameters_of(READING)])


def read_with(parse: Callable[[Source, str | None], _Read], file: InputFile, clock: Clock) -> _Read:
    """`parse` gets the file's text and the name of the format that was asked for."""
    from kexlogic.formats import is_pool, load, naming

    def work() -> _Read:
        with naming(file):
            source = load(
                file,
                encoding=file.encoding,
                sheet=file.sheet,
                decimal=file.decimal,
                columns=_roles(file.column or ()),
                ignore_columns=file.ignore_column,
                ignore_sheets=file.ignore_sheet,
                hla_table=file.hla_table,
                mfi_cutoff=file.mfi_cutoff,
                date=file.date,
                join=file.join,
                wanted=lambda sheet: is_pool(sheet, file.format),
            )
            found = parse(source, file.format)
        getattr(found, "digest", None)  # every result needs it, and it must not wait until after the limit
        return found

    return clock.within(work, f"reading {file}")


def _roles(given: Iterable[str]) -> dict[str, str]:
    roles: dict[str, str] = {}
    for each in given:
        heading, sign, role = (part.strip() for part in each.rpartition("="))
        if not sign or not role:
            raise InputError(
                f'--column takes "HEADING=ROLE", as in "UA=recipient_unacceptable", not {each!r}'
            )
        if roles.setdefault(heading, role) != role:
            raise InputError(f"--column gives {heading!r} two roles; choose one")
    return roles


def read_pool(file: InputFile, clock: Clock, *, matrix: bool = False) -> Pool:
    from kexlogic.formats import pool_in

    if not matrix:
        return read_with(pool_in, file, clock)
    given = (flag for flag in READING if getattr(file, flag) or getattr(file, flag) == 0)
    for flag in (flag for flag in given if flag not in ("encoding", "sheet")):
        raise InputError(f"{flag_of(flag)} and the like are for pools; leave them out with --matrix")
    return clock.within(
        lambda: kexlogic.read_matrix(file, encoding=file.encoding, sheet=file.sheet), f"reading {file}"
    )


def read_market(file: InputFile, clock: Clock) -> Pool | ClubMarket:
    """A file of clubs, or else a pool."""
    from kexlogic.formats import market_in

    return read_with(market_in, file, clock)


def read_model(path: Path | None, pool: Pool, clock: Clock) -> AttributeModel | None:
    if path is None:
        return None
    return clock.within(lambda: kexlogic.read_model(path, pool=pool), f"reading {path}")
