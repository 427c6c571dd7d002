"""PrefLib's weighted matching data (preflib.org/format), as its kidney data set 00036 uses it.

A header of `#` lines counts and names the vertices; then each line is `source,target,weight`. A vertex
is a pair or an altruist. Arcs into an altruist are weight-0 dummies that close chains, not transplants.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from kexlogic.formats import dat
from kexlogic.formats.arc_lines import ArcLines, lines_of, whole
from kexlogic.formats.documents import shown
from kexlogic.formats.holding import Holds
from kexlogic.formats.limits import MAX_UNNAMED
from kexlogic.formats.source import Source, naming
from kexlogic.model.arrays import Flags, Ints
from kexlogic.model.errors import InputError, TransplantError
from kexlogic.model.pool import Pool

HOLDS = Holds(people=False, first_number=1, donor_fields=("blood",), recipient_fields=("blood", "cpra"))

_HEADER = re.compile(r"(?:\s*+#[^\n]*+)*+")
_SIGN = re.compile(r"#[ \t]*(FILE NAME|DATA TYPE|NUMBER ALTERNATIVES|NUMBER EDGES)", re.I)
_ENTRY = re.compile(
    r"#[ \t]*(DATA TYPE|NUMBER ALTERNATIVES|NUMBER EDGES|ALTERNATIVE NAME)([^:]*):(.*)", re.I | re.A
)
_ALTRUIST = re.compile(r"\s*alt(ru|ur)ist", re.I)  # the data set spells it "Alturist"


def recognises(source: Source) -> bool:
    return bool(_SIGN.search(_header_text(source.text)))


def read(source: Source) -> Pool:
    header = _header_text(source.text)
    body = ArcLines(source.text[len(header) :], header.count("\n") + 1)
    return pool_of(source, body, *_header(header), lowest=1)


def files(pool: Pool, suffix: str) -> dict[str, Iterable[str] | None]:
    def header(names: list[str], arcs: int) -> str:
        counts = f"# DATA TYPE: wmd\n# NUMBER ALTERNATIVES: {len(names)}\n# NUMBER EDGES: {arcs}\n"
        return counts + "".join(f"# ALTERNATIVE NAME {at}: {name}\n" for at, name in enumerate(names, 1))

    return files_with(pool, header, lowest=1)


def files_with(
    pool: Pool, header: Callable[[list[str], int], str], *, lowest: int
) -> dict[str, Iterable[str] | None]:
    """`header` gets the vertices' names and the number of arcs. Each pair has a dummy to each altruist."""
    pairs, arcs = len(pool.recipients), pool.transplants
    names = [f"{'Pair' if at < pairs else 'Altruist'} {at + 1}" for at in range(len(pool.donors))]
    tail, head = np.indices((pairs, len(pool.altruists))).reshape(2, -1)
    lines = chain(
        [header(names, len(arcs) + len(tail))],
        lines_of(arcs.donor + lowest, arcs.recipient + lowest, arcs.weight, ","),
        lines_of(tail + lowest, head + pairs + lowest, np.zeros(len(tail)), ","),
    )
    return {"": lines, ".dat": dat.lines_of(pool) if pool.donor_fields or pool.recipient_fields else None}


def pool_of(
    source: Source, body: ArcLines, size: int, declared: int, names: dict[int, str], *, lowest: int
) -> Pool:
    """The pool of `size` vertices and `declared` arcs, in which the first vertex is called `lowest`."""
    _check_last_line(body)
    ends, weights = body.read(declared, lowest, (size, size))
    altruist = np.zeros(size, dtype=np.bool_)
    altruist[[vertex - 1 for vertex, name in names.items() if _ALTRUIST.match(name)]] = True
    fields: dict[str, Any] = {}
    if path := source.beside(".dat"):
        with naming(path.name):
            altruist, fields = dat.read(source.text_of(path), altruist, ends)
    elif not names:
        _warn_of_dummies(source, ends[:, 1], weights == 0)

    dummy = altruist[ends[:, 1]]
    for arc in np.flatnonzero(dummy & (weights != 0))[:1]:
        cause = f"vertex {ends[arc, 1] + lowest} is an altruist, who receives no kidney"
        body.refuse(arc, f"{cause}; remove this edge or give it weight 0")
    real = np.flatnonzero(~dummy)
    partner = np.where(altruist, -1, np.cumsum(~altruist) - 1)
    try:
        return Pool.from_arrays(
            map(str, range(1, size + 1)),
            map(str, (np.flatnonzero(~altruist) + 1).tolist()),
            partner,
            np.column_stack([ends[real, 0], partner[ends[real, 1]]]),
            weight=weights[real],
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
            if (vertex := whole(entry[2], f"line {line}: the vertex")) in names:
                raise InputError(f"line {line}: vertex {vertex} is named twice; keep one of the lines")
            names[vertex] = value
        elif counts.setdefault(key, count := whole(value, f"line {line}: {key}")) != count:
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


def _check_last_line(body: ArcLines) -> None:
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


def _warn_of_dummies(source: Source, targets: Ints, weightless: Flags) -> None:
    for vertex in np.setdiff1d(targets[weightless], targets[~weightless])[:1] + 1:
        source.warn(
            f"every edge into vertex {vertex} has weight 0, but nothing marks it as an altruist, so it is "
            f"read as a pair; name the vertices, as in '# ALTERNATIVE NAME {vertex}: Altruist {vertex}'"
        )
