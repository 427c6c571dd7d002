"""Results that make a table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any


class Tabular(ABC):
    @abstractmethod
    def to_rows(self) -> list[tuple[Any, ...]]:
        """The table that a CSV file or a workbook holds. The first row is the header."""

    def to_pandas(self) -> Any:
        """That table as a `pandas.DataFrame`."""
        import pandas

        header, *rows = self.to_rows()
        return pandas.DataFrame(rows, columns=header)
