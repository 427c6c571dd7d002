"""Figures as SVG. The markup of the shapes is in templates/drawing.svg."""

import base64
import struct
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kexlogic.model import rendered
from kexlogic.reports.drawing import WIDTH, Figure, Text

HEADING = 44  # the room above each figure of a sheet


def sheet(figures: Sequence[Figure]) -> str:
    """One picture with each figure under its title."""
    parts, top = [], 0.0
    for figure in figures:
        top += HEADING
        parts.append((top, [Text(2, -18, figure.title, 16), *figure.shapes]))
        top += figure.height
    return rendered("kexlogic.reports", "sheet.svg", parts=parts, width=WIDTH, height=top, data=png_data)


def png_data(pixels: NDArray[Any]) -> str:
    """A bitmap as PNG, in base 64."""

    def chunk(data: bytes) -> bytes:
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with filter 0
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes()), b"IEND"
    return base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))).decode()
