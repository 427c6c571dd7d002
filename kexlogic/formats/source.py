"""From a path to text: the one place that opens, unpacks and decodes input.

Compression and encoding are told from the first bytes, never from the name. A reader's errors give
the line or the id; `naming` adds the file.
"""

from __future__ import annotations

import codecs
import gzip
import inspect
import io
import os
import traceback
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from kexlogic.formats.documents import parse
from kexlogic.model.errors import InputError, InputWarning

FilePath = str | os.PathLike[str]

MAX_BYTES = 1 << 30  # of a file, packed or unpacked
_CHUNK = 1 << 22
_GZIP = b"\x1f\x8b"
_MARKS = (  # UTF-32 first, as its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A file's text, in which every line break is "\\n"."""

    path: Path
    text: str

    @cached_property
    def document(self) -> dict[str, Any]:
        """The JSON object that the text holds; empty if it does not begin like JSON."""
        return parse(self.text) if self.text.lstrip().startswith(("{", "[")) else {}

    def beside(self, suffix: str) -> Path | None:
        """The file of the same name with another `suffix`, gzipped or not."""
        plain = self.path.with_suffix("") if self.path.suffix.lower() == ".gz" else self.path
        endings = (suffix, f"{suffix}.gz", suffix.upper())
        if plain.suffix.lower() == suffix:  # it would find itself
            return None
        return next(filter(os.path.isfile, (plain.parent / (plain.stem + end) for end in endings)), None)

    def warn(self, message: str) -> None:
        here = str(Path(__file__).parent)
        warning = InputWarning(f"{path_name(self.path)}: {message}")
        warnings.warn(warning, stacklevel=_depth_outside(here))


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


def load(path: FilePath) -> Source:
    """Read, unpack and decode a file."""
    text = _decoded(_content(path))
    if not text or text.isspace():
        raise InputError("the file is empty; check that it was saved or copied whole")
    return Source(Path(path), text)


def _depth_outside(folder: str) -> int:
    """The `stacklevel` of the nearest caller whose code is not in `folder`."""
    frames = traceback.walk_stack(inspect.currentframe())
    return next(
        (n for n, (frame, _) in enumerate(frames) if not frame.f_code.co_filename.startswith(folder)), 1
    )


def _content(path: FilePath) -> bytes:
    if os.path.isdir(path):
        raise InputError("this is a folder; name a file inside it")
    try:
        with open(path, "rb") as file:
            data = _bounded(file)
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if not data.startswith(_GZIP):
        return data
    try:
        return _bounded(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except EOFError:
        raise InputError("the gzip data is cut off; copy or download the file again") from None
    except (OSError, zlib.error):
        raise InputError("the gzip data is damaged; copy or download the file again") from None


def _bounded(file: io.BufferedIOBase) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        if not data.tell() and not chunk.startswith(_GZIP) and b"\0" * 8 in chunk[:64]:
            return chunk  # no text in any encoding, so the rest need not be read to refuse it
        data.write(chunk)
        if data.tell() > MAX_BYTES:
            raise InputError(
                f"the file holds over {MAX_BYTES:,} bytes, which is the most that kexlogic reads"
            )
    return data.getvalue()


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero bytes of the ASCII that every format begins with.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def _decoded(data: bytes) -> str:
    encoding = _encoding(data)
    binary = "this is a binary file, not text; kexlogic reads text files, plain or gzipped"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and b"\0" in data:
            raise InputError(binary) from None
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        if error.reason.startswith(("unexpected end", "truncated")):
            raise InputError(f"line {line}: the file is cut off inside a character; copy it again") from None
        raise InputError(f"line {line}: the text is not valid {encoding.upper()}; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(binary)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
