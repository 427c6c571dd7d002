"""The .input and .ndds files of Trimble's kidney_solver: pairs' edges in one, and altruists' in the other.

Each has a line of two counts, a line for each edge, and a last line of -1s. Both count from 0, so here the
altruists are numbered after the pairs.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kexlogic.formats import limits
from kexlogic.formats.arc_lines import ArcLines, lines_of
from kexlogic.formats.holding import Holds
from kexlogic.formats.source import Source, naming
from kexlogic.model.arrays import Floats, Ints
from kexlogic.model.errors import InputError, TransplantError
from kexlogic.model.pool import Pool
from kexlogic.model.transplants import listed

HOLDS = Holds(people=False, first_number=0)

_COUNTS = re.compile(r"\s*+([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*\n")
_END = re.compile(r"\n[ \t]*-1[ \t]+-1[ \t]+-1(?:\.0*)?[ \t]*")


@dataclass(frozen=True)
class _Part:
    size: int
    ends: Ints
    weights: Floats
    stop: int  # where its text ends


def recognises(source: Source) -> bool:
    return bool(_COUNTS.match(source.text))


def read(source: Source) -> Pool:
    if ".ndds" in (suffix.lower() for suffix in source.path.suffixes[-2:]):
        raise InputError("this file has only the altruists; name the .input file beside it")
    parts = [pairs := _part(source.text, 0, None)]
    if source.text[pairs.stop :].strip():
        parts.append(_last_part(source.text, pairs.stop, pairs.size))
    elif path := source.beside(".ndds"):
        with naming(path.name):
            parts.append(_last_part(source.text_of(path), 0, pairs.size))
    size = sum(part.size for part in parts)
    return Pool.from_arrays(
        map(str, range(size)),
        map(str, range(pairs.size)),
        np.where(np.arange(size) < pairs.size, np.arange(size), -1),
        np.concatenate(
            [part.ends + np.array([first, 0]) for part, first in zip(parts, (0, pairs.size), strict=False)]
        ),
        weight=np.concatenate([part.weights for part in parts]),
    )


def files(pool: Pool, suffix: str) -> dict[str, Iterator[str]]:
    arcs, pairs = pool.transplants, len(pool.recipients)

    def part(first: int, size: int) -> Iterator[str]:
        some = arcs.take(np.flatnonzero((arcs.donor >= first) & (arcs.donor < first + size)))
        yield f"{size}\t{len(some)}\n"
        yield from lines_of(some.donor - first, some.recipient, some.weight, "\t")
        yield "-1\t-1\t-1\n"

    return {"": part(0, pairs), ".ndds": part(pairs, len(pool.altruists))}


def _last_part(text: str, start: int, pairs: int) -> _Part:
    part = _part(text, start, pairs)
    if text[part.stop :].strip():
        line = text.count("\n", 0, part.stop) + 1
        raise InputError(f"line {line}: there is more after the altruists' last line; remove it")
    return part


def _part(text: str, start: int, pairs: int | None) -> _Part:
    """The pairs' part or, given their number, the altruists'."""
    if not (counts := _COUNTS.match(text, start)):
        line = text.count("\n", 0, start) + 1 + bool(start)
        raise InputError(f"line {line}: expected the numbers of vertices and of edges")
    size, first = int(counts[1]), text.count("\n", 0, counts.end()) + 1
    if size > limits.MAX_UNNAMED:
        raise InputError(f"line {first - 1}: {size:,} vertices are over the limit of {limits.MAX_UNNAMED:,}")
    if not (end := _END.search(text, counts.end() - 1)):
        raise InputError("the last line, -1 -1 -1, is missing; the file looks cut off, so copy it again")
    lines, sizes = (
        ArcLines(text[counts.end() : end.start()], first, None),
        (size, size if pairs is None else pairs),
    )
    ends, weights = lines.read(int(counts[2]), 0, sizes)
    try:
        names = list(map(str, range(max(sizes))))
        listed(names, names, ends, weights, 1.0, False)
    except TransplantError as error:
        lines.refuse(error.index, str(error))
    return _Part(size, ends, weights, end.end())
