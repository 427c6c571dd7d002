"""A drawing of boxes, arrows, text and bitmaps, laid out once for SVG and for PNG. y runs downwards."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from numpy.typing import NDArray

from kexlogic.model import printable

WIDTH = 960
INK, FAINT, PALE, ACCENT, WARM = "#1f2933", "#7b8794", "#e4e7eb", "#2f6f9f", "#c2571a"
BLOOD = {"O": "#cfe3f5", "A": "#fbe0c3", "B": "#d3ecd5", "AB": "#ead7f0"}

Point = tuple[float, float]


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str
    edge: str = "none"
    radius: float = 0


class Line(NamedTuple):
    points: list[Point]
    colour: str = FAINT
    width: float = 1


class Text(NamedTuple):
    """`y` is the middle of the line, and `anchor` is start, middle or end."""

    x: float
    y: float
    words: str
    size: float = 12
    anchor: str = "start"
    colour: str = INK


class Bitmap(NamedTuple):
    """`pixels` has rows, columns, and red, green and blue bytes."""

    x: float
    y: float
    width: float
    height: float
    pixels: NDArray[Any]


@dataclass
class Figure:
    """Shapes in a frame that is `WIDTH` wide. `note` says how to read it, and what was left out."""

    title: str
    note: str = ""
    height: float = 0
    shapes: list[Box | Line | Text | Bitmap] = field(default_factory=list)
    breaks: list[tuple[float, int]] = field(default_factory=list)

    def page_break(self) -> None:
        """Let a printed page end here. Shapes added from here on must lie below the present `height`."""
        if self.shapes:
            self.breaks.append((self.height, len(self.shapes)))

    def strips(self) -> list[tuple[float, float, list[Box | Line | Text | Bitmap]]]:
        """The top, the height and the shapes of each part between page breaks."""
        cuts = pairwise([(0, 0), *self.breaks, (self.height, len(self.shapes))])
        return [(top, bottom - top, self.shapes[first:end]) for (top, first), (bottom, end) in cuts]

    def arrow(self, *points: Point, colour: str = FAINT, width: float = 1) -> None:
        (x0, y0), (x, y) = points[-2:]
        angle, size = math.atan2(y - y0, x - x0), 4 + 2 * width
        left, right = (
            (x - size * math.cos(angle + turn), y - size * math.sin(angle + turn)) for turn in (-0.45, 0.45)
        )
        self.shapes += [Line(list(points), colour, width), Line([left, (x, y), right], colour, width)]

    def legend(self, y: float, keys: dict[str, str]) -> None:
        x = 2.0
        for words, fill in keys.items():
            self.shapes += [Box(x, y - 6, 12, 12, fill, FAINT), Text(x + 17, y, words)]
            x += 34 + 7 * len(words)


def short(name: str, letters: int) -> str:
    """An id that fits in so many letters. Its end is kept, since that is where ids tend to differ."""
    text = printable(name)
    return text if len(text) <= letters else f"…{text[1 - letters :]}"


def breadth(words: str, size: float) -> float:
    """How wide a text is at most, near enough, in the common fonts without serifs."""
    return size * sum(map(_ems, printable(words)))


def _ems(letter: str) -> float:
    if letter in "MWmw@%#+<=>^~&" or letter > "\u024f":  # beyond the Latin letters
        return 1.05
    if letter in " .,:;-'()/fijlrtI":
        return 0.42
    return 0.79 if letter.isupper() else 0.64


def wrapped(words: str, room: float, size: float) -> list[str]:
    """All of a text, on lines that fit in `room`. A line ends after a space or a hyphen if it can."""
    lines, used = [""], 0.0
    for word in re.split(r"(?<=[ _/-])", printable(words)):
        for piece in [word] if breadth(word, size) <= room else word:
            if lines[-1] and used + breadth(piece, size) > room + 1e-6:
                lines, used = [*lines, ""], 0
            lines[-1] += piece
            used += breadth(piece, size)
    return lines
