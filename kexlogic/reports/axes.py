"""The labels of a matrix: people's ids where all fit whole, and otherwise the numbers of their types."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kexlogic.model import Ints, printable
from kexlogic.reports.drawing import FAINT, Line, Text, breadth

SIZE, LINE = 11, 13  # of a label's letters, and of a line of them
_MOST_ROWS, _MOST_STEPS, _WIDEST = 48, 24, 300


class Axis(NamedTuple):
    """The people along one side, in order: their places in the pool, their ids, and their types from 0."""

    people: Ints
    ids: list[str]
    types: Ints


def row_names(rows: Axis) -> list[str]:
    """The ids, if there is a line for each and no two look alike. Otherwise none."""
    if len(rows.ids) > _MOST_ROWS:
        return []
    names = [" ".join(printable(name).split()) for name in rows.ids]  # as a browser shows them
    return names if len(set(names)) == len(names) and widest(names) <= _WIDEST else []


def column_names(columns: Axis, width: float) -> list[str]:
    """The ids, if they fit side by side in `width` or are few enough for a line each. Otherwise none."""
    names = row_names(columns)
    return names if len(names) <= _MOST_STEPS or side_by_side(names, width) else []


def widest(names: Sequence[str]) -> float:
    return max((breadth(name, SIZE) for name in names), default=0)


def side_by_side(names: Sequence[str], width: float) -> bool:
    return len(names) * (widest(names) + 4) <= width


def row_labels(rows: Axis, right: float, top: float, height: float) -> list[Line | Text]:
    step, shapes = height / len(rows.ids), list[Line | Text]()
    if names := row_names(rows):
        return [Text(right, top + step * (at + 0.5), name, SIZE, "end") for at, name in enumerate(names)]
    for start, end, words in _bands(rows.types, (LINE + 5) / step):
        first, last = top + step * start + 1, top + step * end - 1
        shapes.append(Line([(right + 3, first), (right, first), (right, last), (right + 3, last)], FAINT))
        if step * (end - start) >= SIZE:
            shapes.append(Text(right - 4, (first + last) / 2, words, SIZE, "end"))
    return shapes


def column_labels(
    columns: Axis, names: list[str], left: float, bottom: float, width: float
) -> list[Line | Text]:
    """Ids too wide for their columns climb in steps, each with a line down to its column."""
    step, shapes = width / len(columns.ids), list[Line | Text]()
    level = side_by_side(names, width)
    for at, name in enumerate(names):
        x, y = left + step * (at + 0.5), bottom - 7 - LINE * at
        if level:
            shapes.append(Text(x, bottom - 7, name, SIZE, "middle"))
        else:
            shapes += [Line([(x - 3, y), (x, y), (x, bottom + 2)], FAINT), Text(x - 5, y, name, SIZE, "end")]
    for start, end, words in [] if names else _bands(columns.types, (band_width(columns) + 8) / step):
        first, last = left + step * start + 1, left + step * end - 1
        shapes.append(Line([(first, bottom + 3), (first, bottom), (last, bottom), (last, bottom + 3)], FAINT))
        if step * (end - start) >= breadth(words, SIZE):
            shapes.append(Text((first + last) / 2, bottom - 8, words, SIZE, "middle"))
    return shapes


def band_width(axis: Axis) -> float:
    return breadth(_span(axis.types[-1] - 1, axis.types[-1]), SIZE)


def _bands(types: Ints, least: float) -> list[tuple[int, int, str]]:
    """Cut sorted types into runs. A type of `least` people stands alone, and smaller ones share a label."""
    count, cuts = np.bincount(types), [0]
    for start in (np.flatnonzero(np.diff(types)) + 1).tolist():
        beside_large = max(count[types[start - 1]], count[types[start]]) >= least
        if beside_large or min(start - cuts[-1], len(types) - start) >= least:
            cuts.append(start)
    ends = [*cuts[1:], len(types)]
    return [(start, end, _span(types[start], types[end - 1])) for start, end in zip(cuts, ends, strict=True)]


def _span(first: int, last: int) -> str:
    return f"T{first + 1}" if first == last else f"T{first + 1}\N{EN DASH}{last + 1}"


def numbered_bits(bits: int, length: float) -> list[tuple[int, float]]:
    """The bits that have room for a number along `length`, each with its middle."""
    need = math.ceil((LINE if bits <= 10 else 18) * bits / length)
    every = next(step for step in (1, 2, 5, 10, 20, 50) if step >= need)
    return [(bit, (bit + 0.5) * length / bits) for bit in range(0, bits, every)]
