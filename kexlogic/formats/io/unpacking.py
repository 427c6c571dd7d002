"""From a path to bytes, within the limit on size. Packing is told from the first bytes, not from the name."""

import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from typing import BinaryIO

from kexlogic.formats.io import limits
from kexlogic.model import InputError

FilePath = str | os.PathLike[str]

PACKINGS = (".gz", ".xz")
CHUNK = 1 << 22
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\0"
ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def content(path: FilePath) -> bytes:
    """The unpacked bytes of a file, or for "-" of standard input."""
    if os.path.isdir(path):
        raise InputError("this is a folder; name a file inside it")
    try:
        if os.fspath(path) == "-":
            data = bounded(_chunks(sys.stdin.buffer) if sys.stdin else ())
        else:
            with open(path, "rb") as file:
                data = bounded(_chunks(file))
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be read ({getattr(error, 'strerror', None) or error})") from None
    return unpacked(data)


def unpacked(data: bytes) -> bytes:
    if not data.startswith((_GZIP, _XZ)):
        return data
    kind = "gzip" if data.startswith(_GZIP) else "xz"
    try:
        return bounded(_chunks(gzip.GzipFile(fileobj=io.BytesIO(data))) if kind == "gzip" else _xz(data))
    except EOFError:
        raise InputError(f"the {kind} data is cut off; copy or download the file again") from None
    except (OSError, zlib.error, lzma.LZMAError):
        raise InputError(f"the {kind} data is damaged; copy or download the file again") from None


def _chunks(file: BinaryIO | gzip.GzipFile) -> Iterator[bytes]:
    return iter(partial(file.read, CHUNK), b"")


def _xz(data: bytes) -> Iterator[bytes]:
    """`lzma.open` would give a stream all the memory that its header asks for."""
    while data:
        stream = lzma.LZMADecompressor(memlimit=limits.MAX_XZ_MEMORY)
        yield stream.decompress(data, CHUNK)
        while not stream.eof:
            if stream.needs_input:
                raise EOFError
            yield stream.decompress(b"", CHUNK)
        data = stream.unused_data.lstrip(b"\0")


def bounded(chunks: Iterable[bytes]) -> bytes:
    data = io.BytesIO()
    for chunk in chunks:
        if not data.tell() and not chunk.startswith((_GZIP, _XZ, ZIP)) and b"\0" * 8 in chunk[:64]:
            return chunk  # no text in any encoding, so the rest need not be read to refuse it
        data.write(chunk)
        if data.tell() > limits.MAX_BYTES:
            raise InputError(
                f"the file holds over {limits.MAX_BYTES:,} bytes, which is the most that kexlogic reads"
            )
    return data.getvalue()
