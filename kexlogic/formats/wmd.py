"""PrefLib's weighted matching data (preflib.org/format), as its kidney data set 00036 uses it.

A header of `#` lines counts and names the vertices; then each line is `source,target,weight`. A vertex
is a pair or an altruist. Arcs into an altruist are weight-0 dummies that close chains, not transplants.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from kexlogic.formats import dat
from kexlogic.formats.documents import shown
from kexlogic.formats.source import Source
from kexlogic.formats.values import number
from kexlogic.model.arrays import Flags, Ints
from kexlogic.model.errors import InputError, TransplantError
from kexlogic.model.pool import Pool

MAX_UNNAMED = 1_000_000  # vertices that a header may declare without a line for each
_BLOCK = 1 << 18  # characters
_ARC = np.dtype([("source", np.int64), ("target", np.int64), ("weight", np.float64)])
_HEADER = re.compile(r"(?:\s*+#[^\n]*+)*+")
_SIGN = re.compile(r"#[ \t]*(FILE NAME|DATA TYPE|NUMBER ALTERNATIVES|NUMBER EDGES)", re.I)
_ENTRY = re.compile(
    r"#[ \t]*(DATA TYPE|NUMBER ALTERNATIVES|NUMBER EDGES|ALTERNATIVE NAME)([^:]*):(.*)", re.I | re.A
)
_WHOLE = re.compile(r"\+?[0-9]{1,18}")
_ALTRUIST = re.compile(r"\s*alt(ru|ur)ist", re.I)  # the data set spells it "Alturist"


@dataclass(frozen=True)
class _Body:
    """The text after the header, which starts on line `first`."""

    text: str
    first: int

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each arc's line number and text."""
        for line, text in enumerate(io.StringIO(self.text), self.first):
            if content := text.partition("#")[0].strip():
                yield line, content

    def blocks(self) -> Iterator[_Body]:
        """Runs of whole lines, so that one odd line sends only its own run down the slow path."""
        start, first = 0, self.first
        while end := self.text.find("\n", start + _BLOCK) + 1:
            yield _Body(self.text[start:end], first)
            start, first = end, first + self.text.count("\n", start, end)
        yield _Body(self.text[start:], first)

    def refuse(self, arc: int, complaint: str) -> NoReturn:
        line, _ = next(islice(self.lines(), arc, None))
        raise InputError(f"line {line}: {complaint}") from None


def recognises(source: Source) -> bool:
    return bool(_SIGN.search(_header_text(source.text)))


def read(source: Source) -> Pool:
    header = _header_text(source.text)
    body = _Body(source.text[len(header) :], header.count("\n") + 1)
    size, declared, names = _header(header)
    _check_last_line(body)
    arcs = np.concatenate([_arcs(block) for block in body.blocks()])
    if len(arcs) != declared:
        cause = "the file looks cut off, so copy it again" if len(arcs) < declared else "correct NUMBER EDGES"
        raise InputError(f"the header declares {declared:,} edges but the file has {len(arcs):,}; {cause}")
    ends = np.column_stack([arcs["source"], arcs["target"]])
    for arc, end in np.argwhere((ends < 1) | (ends > size))[:1]:
        body.refuse(arc, f"there is no vertex {ends[arc, end]}; the header declares 1 to {size}")
    ends -= 1

    altruist = np.zeros(size, dtype=np.bool_)
    altruist[[vertex - 1 for vertex, name in names.items() if _ALTRUIST.match(name)]] = True
    fields: dict[str, Any] = {}
    if path := source.beside(".dat"):
        altruist, fields = dat.read(path, altruist, ends)
    elif not names:
        _warn_of_dummies(source, ends[:, 1], arcs["weight"] == 0)

    dummy = altruist[ends[:, 1]]
    for arc in np.flatnonzero(dummy & (arcs["weight"] != 0))[:1]:
        cause = f"vertex {ends[arc, 1] + 1} is an altruist, who receives no kidney"
        body.refuse(arc, f"{cause}; remove this edge or give it weight 0")
    real = np.flatnonzero(~dummy)
    partner = np.where(altruist, -1, np.cumsum(~altruist) - 1)
    try:
        return Pool.from_arrays(
            map(str, range(1, size + 1)),
            map(str, (np.flatnonzero(~altruist) + 1).tolist()),
            partner,
            np.column_stack([ends[real, 0], partner[ends[real, 1]]]),
            weight=arcs["weight"][real],
            **fields,
        )
    except TransplantError as error:
        body.refuse(real[error.index], str(error))


def _header_text(text: str) -> str:
    found = _HEADER.match(text)
    return found[0] if found else ""


def _header(header: str) -> tuple[int, int, dict[int, str]]:
    """The declared numbers of vertices and of arcs, and the vertices' names."""
    counts: dict[str, int] = {}
    names: dict[int, str] = {}
    for line, text in enumerate(header.split("\n"), 1):
        if not (entry := _ENTRY.match(text.strip())):
            continue
        key, value = entry[1].upper(), entry[3].strip()
        if key == "DATA TYPE":
            if value.lower() != "wmd":
                raise InputError(
                    f"line {line}: this is PrefLib data of type {shown(value)}; a pool has type wmd"
                )
        elif key == "ALTERNATIVE NAME":
            if (vertex := _whole(entry[2], f"line {line}: the vertex")) in names:
                raise InputError(f"line {line}: vertex {vertex} is named twice; keep one of the lines")
            names[vertex] = value
        elif counts.setdefault(key, count := _whole(value, f"line {line}: {key}")) != count:
            raise InputError(f"line {line}: {key} is given again with another value; keep one of them")
    for key in ("NUMBER ALTERNATIVES", "NUMBER EDGES"):
        if key not in counts:
            raise InputError(
                f"the header has no line '# {key}: ...'; add it, or copy the file again if it is cut off"
            )
    size = counts["NUMBER ALTERNATIVES"]
    if len(names) != size and (names or size > MAX_UNNAMED):
        raise InputError(
            f"the header declares {size:,} vertices but names {len(names):,}; "
            "correct NUMBER ALTERNATIVES, or copy the file again if it is cut off"
        )
    for vertex in names:
        if not 1 <= vertex <= size:
            raise InputError(f"the header names vertex {vertex}; number the vertices from 1 to {size}")
    return size, counts["NUMBER EDGES"], names


def _whole(text: str, place: str) -> int:
    if not _WHOLE.fullmatch(text.strip()):
        raise InputError(f"{place} must be a whole number, not {shown(text.strip())}")
    return int(text.strip())


def _check_last_line(body: _Body) -> None:
    """Refuse an unended last line that lacks a value, or has fewer decimals than any line near it."""
    *before, last = body.text[-20_000:].split("\n")
    if "#" in last or not last.strip():
        return

    def decimals(line: str) -> int:
        return len(line.partition("#")[0].strip().partition(".")[2])

    usual = min((decimals(line) for line in before[1:] if "," in line), default=0)
    if last.count(",") < 2 or last.endswith((",", ".")) or decimals(last) < usual:
        line = body.first + body.text.count("\n")
        raise InputError(
            f"line {line}: the file looks cut off at {shown(last)}; "
            "copy it again, or end the line with a line break if it is whole"
        )


def _arcs(body: _Body) -> NDArray[Any]:
    if next(body.lines(), None) and body.text.isascii():
        try:
            return np.loadtxt(io.StringIO(body.text), dtype=_ARC, delimiter=",", ndmin=1)
        except ValueError:
            pass  # The plain reading below names the line, or copes with what NumPy would not.
    return np.fromiter((_arc(text, f"line {line}") for line, text in body.lines()), dtype=_ARC)


def _arc(text: str, place: str) -> tuple[int, int, float]:
    cells = text.split(",")
    if len(cells) != 3:
        raise InputError(f"{place}: expected 'source,target,weight', not {shown(text)}")
    source, target, weight = cells
    return (
        _whole(source, f"{place}: the source"),
        _whole(target, f"{place}: the target"),
        number(weight, f"{place}: the weight"),
    )


def _warn_of_dummies(source: Source, targets: Ints, weightless: Flags) -> None:
    for vertex in np.setdiff1d(targets[weightless], targets[~weightless])[:1] + 1:
        source.warn(
            f"every edge into vertex {vertex} has weight 0, but nothing marks it as an altruist, so it is "
            f"read as a pair; name the vertices, as in '# ALTERNATIVE NAME {vertex}: Altruist {vertex}'"
        )
