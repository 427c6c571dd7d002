"""Reading with DataFrames among the inputs, which may take a second pass (see tables/data_frames.py)."""

import re
import warnings
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from typing import Any

from kexlogic.formats.io.documents import shown
from kexlogic.formats.io.source import Source, naming
from kexlogic.formats.io.streams import FileContent, is_open_file, name_of_open
from kexlogic.formats.loading import Input
from kexlogic.formats.pools.rosters.topics import topic_of
from kexlogic.formats.tables.data_frames import UNREAD, FrameTable, is_data_frame
from kexlogic.model import InputError, Pool

_COLUMN = re.compile(r"""column ('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")


def prepared(inputs: list[Any], decimal: str | None) -> list[Input]:
    """The main input and those joined to it, in forms that can be read twice and have distinct names."""
    given: list[Input] = []
    for at, each in enumerate(inputs):
        number = f" {at + 1}" if at else ""
        if is_data_frame(each):
            with naming(f"<DataFrame{number}>") if at else nullcontext():
                each = FrameTable(each, f"<DataFrame{number}>", decimal)
        elif is_open_file(each):
            with naming(name_of_open(each) or f"<open file{number}>") if at else nullcontext():
                each = FileContent.of(each, f"<open file{number}>")
        given.append(each)
    return given


def pass_on_warnings(given: list[Input], source: Source) -> None:
    for each in given:
        for warning in each.warnings if isinstance(each, FrameTable) else ():
            source.caution(warning)


def settled(given: list[Input], read: Callable[[], Pool], *, mfi: bool) -> Pool:
    tables = [each for each in given if isinstance(each, FrameTable) and each.needs_roles(mfi=mfi)]
    roles = {}
    if tables:
        with warnings.catch_warnings(action="ignore"):
            roles = _roles(read())
        for table in tables:
            table.settle(roles)
    try:
        # An unread column is judged by its cells, and an unknown crossmatch may forbid.
        with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
            if sum(stack.enter_context(table.unread_as_unknown(roles)) for table in tables):
                read()
        return read()
    except InputError as error:
        if not (marked := [heading for table in tables for heading in table.marked]):
            raise
        raise InputError(
            f"{error}. NaN in {', '.join(map(shown, marked[:10]))} is unknown, since pandas also reads #N/A "
            "as NaN; read the file with keep_default_na=False, or if those cells are empty, use fillna('')"
        ) from None


def _roles(pool: Pool) -> dict[str, str]:
    """The role of each column that is not ignored, by its heading as a message shows it."""
    roles = {}
    for part, how in pool.reading.items():
        if not (column := _COLUMN.match(part)) or how.startswith("ignored"):
            continue
        if role := re.match(r"read as (\w+)", how):
            roles[column[1]] = role[1]
        elif topic := topic_of(column[1][1:-1]):
            roles[column[1]] = topic.role
        else:
            roles.setdefault(column[1], UNREAD)
    return roles
