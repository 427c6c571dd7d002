"""A file that the caller has opened, read from where it stands to its end, and left open."""

import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import IO, Any, Self

from kexlogic.formats.io.unpacking import CHUNK, bounded, unpacked
from kexlogic.model import InputError

OpenFile = IO[str] | IO[bytes]


@dataclass(frozen=True)
class FileContent:
    """What an open file held, unpacked. `encoding` is known if it was open as text."""

    name: str
    data: bytes
    encoding: str | None
    on_disk: bool

    @classmethod
    def of(cls, file: object, unnamed: str = "<open file>") -> Self:
        return cls(name_of_open(file) or unnamed, *_content(file), _is_on_disk(file))


def is_open_file(given: object) -> bool:
    return not isinstance(given, str | os.PathLike) and callable(getattr(given, "read", None))


def name_of_open(file: object) -> str | None:
    name = getattr(file, "name", None)  # which is a number, if it was opened by its descriptor
    return os.fsdecode(name) or None if isinstance(name, str | bytes | os.PathLike) else None


def _is_on_disk(file: Any) -> bool:
    """Whether its name leads to it. An upload or an archive's member only shares a name with a file here."""
    with suppress(AttributeError, OSError, ValueError):
        return os.path.samestat(os.fstat(file.fileno()), os.stat(name_of_open(file) or ""))
    return False


def _content(file: Any) -> tuple[bytes, str | None]:
    try:
        chunks = _chunks(file)
        first = next(chunks, b"")
        data = bounded(each.encode() if isinstance(each, str) else each for each in chain([first], chunks))
    except InputError:
        raise
    except UnicodeError:
        raise InputError(
            "the file is not text in the encoding that it was opened with; open it with 'rb'"
        ) from None
    except (OSError, ValueError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"the file cannot be read ({error}); open it again, with 'rb'") from None
    if not data:
        raise InputError("the file is empty, or has been read to its end; if so, call seek(0) first")
    return (data, "utf-8") if isinstance(first, str) else (unpacked(data), None)


def _chunks(file: Any) -> Iterator[str | bytes]:
    while chunk := file.read(CHUNK):
        yield chunk
    if chunk is None:  # What has come so far might pass for a whole table.
        raise OSError("it does not wait for its data")
