"""Lines of `source target weight`, and the pool of a numbered graph: what several formats are made of."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from kexlogic.formats.documents import shown
from kexlogic.formats.values import number
from kexlogic.model.arrays import Floats, Ints
from kexlogic.model.errors import InputError

_BLOCK = 1 << 18  # characters
_ARC = np.dtype([("source", np.int64), ("target", np.int64), ("weight", np.float64)])
_WHOLE = re.compile(r"\+?[0-9]{1,18}")


@dataclass(frozen=True)
class ArcLines:
    """Text that starts on line `first`. A `delimiter` of None stands for spaces and tabs."""

    text: str
    first: int
    delimiter: str | None = ","

    def read(self, declared: int, lowest: int, sizes: tuple[int, int]) -> tuple[Ints, Floats]:
        """Rows of a source and a target, counted from 0, and the weights. The file counts from `lowest`."""
        arcs = np.concatenate([block._parsed() for block in self._blocks()])
        if len(arcs) != declared:
            cause = (
                "the file looks cut off, so copy it again" if len(arcs) < declared else "correct its count"
            )
            raise InputError(
                f"the header declares {declared:,} edges but the file has {len(arcs):,}; {cause}"
            )
        ends = np.column_stack([arcs["source"], arcs["target"]]) - lowest
        for arc, end in np.argwhere((ends < 0) | (ends >= sizes))[:1]:
            declares = f"the header declares {lowest} to {sizes[end] + lowest - 1}"
            self.refuse(arc, f"there is no vertex {ends[arc, end] + lowest}; {declares}")
        return ends, arcs["weight"]

    def refuse(self, arc: int, complaint: str) -> NoReturn:
        line, _ = next(islice(self._lines(), arc, None))
        raise InputError(f"line {line}: {complaint}") from None

    def _lines(self) -> Iterator[tuple[int, str]]:
        """Each arc's line number and text."""
        for line, text in enumerate(io.StringIO(self.text), self.first):
            if content := text.partition("#")[0].strip():
                yield line, content

    def _blocks(self) -> Iterator[ArcLines]:
        """Runs of whole lines, so that one odd line sends only its own run down the slow path."""
        start, first = 0, self.first
        while end := self.text.find("\n", start + _BLOCK) + 1:
            yield replace(self, text=self.text[start:end], first=first)
            start, first = end, first + self.text.count("\n", start, end)
        yield replace(self, text=self.text[start:], first=first)

    def _parsed(self) -> Any:
        if next(self._lines(), None) and self.text.isascii():
            try:
                return np.loadtxt(io.StringIO(self.text), dtype=_ARC, delimiter=self.delimiter, ndmin=1)
            except ValueError:
                pass  # The plain reading below names the line, or copes with what NumPy would not.
        return np.fromiter((self._arc(text, f"line {line}") for line, text in self._lines()), dtype=_ARC)

    def _arc(self, text: str, place: str) -> tuple[int, int, float]:
        cells = text.split(self.delimiter)
        if len(cells) != 3:
            expected = (self.delimiter or " ").join(_ARC.names or ())
            raise InputError(f"{place}: expected '{expected}', not {shown(text)}")
        source, target, weight = cells
        return (
            whole(source, f"{place}: the source"),
            whole(target, f"{place}: the target"),
            number(weight, f"{place}: the weight"),
        )


def whole(text: str, place: str) -> int:
    if not _WHOLE.fullmatch(text.strip()):
        raise InputError(f"{place} must be a whole number, not {shown(text.strip())}")
    return int(text.strip())


def lines_of(sources: Ints, targets: Ints, weights: Floats, delimiter: str) -> Iterator[str]:
    """Each distinct number is spelt once."""
    names = np.array(
        [f"{at}{delimiter}" for at in range(max(sources.max(initial=0), targets.max(initial=0)) + 1)], object
    )
    for first in range(0, len(weights), _BLOCK):
        some = slice(first, first + _BLOCK)
        values, codes = np.unique(weights[some], return_inverse=True)
        ends = np.array([f"{value!r}\n" for value in values.tolist()], dtype=object)
        yield "".join(
            np.column_stack([names[sources[some]], names[targets[some]], ends[codes]]).ravel().tolist()
        )
