"""A file's text, as a reader gets it. A reader's errors give the line or the id; `naming` adds the file."""

import datetime
import inspect
import os
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from kexlogic.formats.io.documents import parse
from kexlogic.formats.io.unpacking import PACKINGS, FilePath as FilePath
from kexlogic.model import InputError, InputWarning


class Sheet(NamedTuple):
    """A workbook's sheet. If it is the one to be read, `fault` refuses it and `doubt` is a warning."""

    title: str
    text: str = ""
    hidden: bool = False
    ignored: bool = False
    fault: str | None = None
    doubt: str | None = None


@dataclass(frozen=True)
class Source:
    """A file's text, in which every line break is "\\n", and the user's word on how to read it.

    `columns` gives headings a role, and `ignored` lists headings to pass over. What a reader has to say
    gathers in `cautions` and `reading`, and in `roles` the spellings of each role looked for. Unless it is
    `on_disk`, the path is only a name, and no file lies beside it.

    The rest is for rosters: `date` is the day of the run, and `joined` has the further files, each as a sheet
    whose title is its path. A further workbook gives one for each of its sheets.
    """

    path: Path
    text: str
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    ignored: tuple[str, ...] = ()
    sheet: str | None = None
    other_sheets: tuple[Sheet, ...] = ()
    hla_table: Path | None = None
    mfi_cutoff: float | None = None
    date: datetime.date | None = None
    joined: tuple[Sheet, ...] = ()
    on_disk: bool = True
    cautions: list[str] = field(default_factory=list, init=False, compare=False)
    reading: dict[str, str] = field(default_factory=dict, init=False, compare=False)
    roles: dict[str, set[str]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def document(self) -> dict[str, Any]:
        """The JSON object that the text holds; empty if it does not begin like JSON."""
        return parse(self.text) if self.text.lstrip().startswith(("{", "[")) else {}

    def beside(self, suffix: str) -> Path | None:
        """The file of the same name with another `suffix`, packed or not."""
        plain = self.path.with_suffix("") if self.path.suffix.lower() in PACKINGS else self.path
        endings = (suffix, *(suffix + packing for packing in PACKINGS), suffix.upper())
        if plain.suffix.lower() == suffix or str(self.path) == "-" or not self.on_disk:
            return None
        return next(filter(os.path.isfile, (plain.parent / (plain.stem + end) for end in endings)), None)

    def warn(self, message: str) -> None:
        here = str(Path(__file__).parents[1])
        warning = InputWarning(f"{path_name(self.path)}: {message}")
        warnings.warn(warning, stacklevel=_depth_outside(here))

    def caution(self, message: str) -> None:
        """Warn of something that bears on who can give to whom, and so stays with the pool."""
        self.cautions.append(message)
        self.warn(message)

    def record(self, part: str, how: str) -> None:
        """Say how a part of the file, such as "column 'UA'", was taken."""
        self.reading[part] = how


def path_name(path: FilePath) -> str:
    """A path as a message shows it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not a {type(path).__name__}")
    name = os.fsdecode(path)
    return name if name and name.isprintable() else repr(name)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before any InputError raised within."""
    name = path_name(path)
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _depth_outside(folder: str) -> int:
    """The `stacklevel` of the nearest caller whose code is not in `folder`."""
    frames = traceback.walk_stack(inspect.currentframe())
    return next(
        (n for n, (frame, _) in enumerate(frames) if not frame.f_code.co_filename.startswith(folder)), 1
    )
