"""Results that make a table."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from kexlogic.model.pool.pool import Pool
from kexlogic.model.pool.tables import data_frame


class Tabular(ABC):
    @abstractmethod
    def to_rows(self) -> list[tuple[Any, ...]]:
        """The table that a CSV file or a workbook holds. The first row is the header."""

    def to_pandas(self) -> Any:
        """That table as a `pandas.DataFrame`."""
        return data_frame(self.to_rows(), getattr(self, "warnings", ()))


class PoolTabular(Tabular):
    """A result whose table has more columns if it is given the pool that it was made from."""

    @abstractmethod
    def to_rows(self, *, pool: Pool | None = None) -> list[tuple[Any, ...]]:
        """The table that a CSV file or a workbook holds. The first row is the header."""

    def to_pandas(self, *, pool: Pool | None = None) -> Any:
        """That table as a `pandas.DataFrame`."""
        return data_frame(self.to_rows(pool=pool), getattr(self, "warnings", ()))


def rows_of(records: Sequence[Mapping[str, Any]]) -> list[tuple[Any, ...]]:
    """A header of all the keys, and a row for each record."""
    header = tuple(dict.fromkeys(name for record in records for name in record))
    return [header, *(tuple(map(record.get, header)) for record in records)]
