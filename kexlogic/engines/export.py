"""A `Program` as text for other solvers: CPLEX's LP format, and free MPS."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kexlogic.engines.program import Program
from kexlogic.model.arrays import Floats, Ints

_WIDTH = 240  # with one more term, a line stays under the 510 characters that some readers allow


@dataclass(frozen=True, eq=False)
class Inequalities:
    """A program's rows with one `sense` (L, G or E) and one `limit` each. `source` is the program's row."""

    matrix: Any
    sense: list[str]
    limit: Floats
    source: Ints

    @classmethod
    def of(cls, program: Program) -> Inequalities:
        """A side that holds for all x >= 0 is left out."""
        matrix, lower, upper = program.matrix(), program.row_lower, program.row_upper
        rises, falls = (matrix > 0).sum(axis=1) > 0, (matrix < 0).sum(axis=1) > 0
        below = np.isfinite(upper) & (rises | (upper < 0))
        above = np.isfinite(lower) & (falls | (lower > 0))
        equal = below & above & (lower == upper)
        source, side = np.nonzero(np.column_stack([below & ~equal, above & ~equal, equal]))
        limit = np.where(side == 1, lower[source], upper[source])
        return cls(matrix[source], ["LGE"[number] for number in side.tolist()], limit, source)


@dataclass(frozen=True, eq=False)
class Sheet:
    """What a file holds. Names must differ, begin with a letter, and keep to letters, digits, `_` and `.`."""

    title: str
    minimise: bool
    cost: Floats
    offset: float
    upper: Ints
    rows: Inequalities
    column_names: Sequence[str]
    row_names: Sequence[str]


def lp_lines(sheet: Sheet) -> Iterator[str]:
    # The format has no empty sum, so a program without variables gets one that is fixed at 0.
    names, upper = sheet.column_names or ["nothing"], sheet.upper.tolist() or [0]
    matrix, signs = sheet.rows.matrix, {"L": "<=", "G": ">=", "E": "="}

    def total(name: str, columns: Ints, values: Floats, end: str) -> Iterator[str]:
        line = f" {name}:"
        for column, value in zip(columns.tolist() or [0], values.tolist() or [0.0], strict=True):
            if len(line) > _WIDTH:
                yield line
                line = " "
            line += f" {_signed(value)} {names[column]}"
        yield f"{line} {end}".rstrip()

    yield f"\\ {sheet.title}"
    yield "Minimize" if sheet.minimise else "Maximize"
    constant = _signed(sheet.offset) if sheet.offset else ""
    yield from total("objective", np.arange(len(sheet.cost)), sheet.cost, constant)
    yield "Subject To"
    for row, name in enumerate(sheet.row_names):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        end = f"{signs[sheet.rows.sense[row]]} {_number(sheet.rows.limit[row])}"
        yield from total(name, matrix.indices[span], matrix.data[span], end)
    yield "Bounds"
    yield from (f" 0 <= {name} <= {most}" for name, most in zip(names, upper, strict=True))
    yield "General"
    yield from (f" {name}" for name in names)
    yield "End"


def mps_lines(sheet: Sheet) -> Iterator[str]:
    matrix, rows = sheet.rows.matrix.tocsc(), sheet.row_names
    yield from (f"* {sheet.title}", "NAME kexlogic", "OBJSENSE", "    MIN" if sheet.minimise else "    MAX")
    yield from ("ROWS", " N objective")
    yield from (f" {sense} {name}" for sense, name in zip(sheet.rows.sense, rows, strict=True))
    yield from ("COLUMNS", "    MARKER 'MARKER' 'INTORG'")
    for column, name in enumerate(sheet.column_names):
        yield f"    {name} objective {_number(sheet.cost[column])}"
        span = slice(matrix.indptr[column], matrix.indptr[column + 1])
        for row, value in zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True):
            yield f"    {name} {rows[row]} {_number(value)}"
    if not sheet.column_names:
        yield "    nothing objective 0"
    yield from ("    MARKER 'MARKER' 'INTEND'", "RHS")
    if sheet.offset:
        yield f"    RHS objective {_number(-sheet.offset)}"
    yield from (
        f"    RHS {name} {_number(limit)}" for name, limit in zip(rows, sheet.rows.limit, strict=True)
    )
    yield "BOUNDS"
    for name, most in zip(sheet.column_names or ["nothing"], sheet.upper.tolist() or [0], strict=True):
        yield f" UP BOUND {name} {most}"
    yield "ENDATA"


WRITERS = {".lp": lp_lines, ".mps": mps_lines}


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_number(abs(value))}"
