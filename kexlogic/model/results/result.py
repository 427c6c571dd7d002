"""What every result has, and what a search reports on the way to one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from kexlogic.model.results.storing import Versioned
from kexlogic.model.results.tabular import Tabular
from kexlogic.model.templating import rendered

_SHOWN_ROWS = 31

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result(Versioned):
    """The part that all results share.

    Attributes:
        status: `optimal` (proven), `feasible` (valid, with a bound), `infeasible` (proven) or `unknown`.
        options: the options used, as JSON holds them.
        digest: the digest of the pool that the result is for.
        seconds: how long the search took.
        warnings: those of the pool, which bear on who can give to whom.
    """

    status: Status
    digest: str = field(repr=False)
    options: Mapping[str, Any] = field(repr=False)
    seconds: float = field(compare=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def _repr_html_(self) -> str:
        """For a notebook: the plain figures, and the start of the result's table if it has one."""
        document = self.to_dict()
        shown = [key for key, value in document.items() if isinstance(value, str | int | float)]
        rows = self.to_rows() if isinstance(self, Tabular) else []
        figures = [(key, document[key]) for key in shown if key not in ("version", "digest")]
        figures += [("warning", warning) for warning in self.warnings]
        tables = figures, rows[:_SHOWN_ROWS]
        return rendered("kexlogic.model", "result.html", tables=tables, more=len(rows) - _SHOWN_ROWS)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A search's state: what it is doing, its best value and its bound, where it has them."""

    phase: str
    best: float | None
    bound: float | None
    seconds: float
