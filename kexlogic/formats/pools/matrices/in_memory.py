"""A 0/1 matrix from NumPy, SciPy or pandas. These know their labels, so nothing is guessed of them."""

import sys
from numbers import Real
from typing import Any

import numpy as np

from kexlogic.formats.io.documents import shown
from kexlogic.formats.pools.matrices.matrix_market import check_size
from kexlogic.formats.pools.matrices.matrix_table import IGNORED, TEXT, CellValues, NamedMatrix, numbered
from kexlogic.formats.tables.data_frames import DataFrame, columns_of, labels_of
from kexlogic.model import InputError

_REMEDY = "write 1 for a conflict, 0 for none, and NaN for a cell to ignore"


def is_array(given: object) -> bool:
    return isinstance(given, np.ndarray | list | tuple) or _is_sparse(given)


def of_array(given: Any) -> NamedMatrix:
    """A masked cell, NaN and None are ignored. Entries of a sparse array add up, as they do in SciPy."""
    sparse = _is_sparse(given)
    try:
        array = given if sparse else np.ma.asarray(given)
    except ValueError:
        raise InputError("the rows differ in length; give each row a cell for each column") from None
    if array.ndim != 2:
        raise InputError(f"the shape is {array.shape}; give a matrix, which has rows and columns")
    check_size(*array.shape)
    array = given.toarray() if sparse else array
    mask = np.ma.getmaskarray(array)
    cells = _numbers(np.asarray(np.ma.getdata(array)), mask)
    ignored = mask | np.isnan(cells)
    for row, column in np.argwhere(~ignored & (cells != 0) & (cells != 1))[:1].tolist():
        summed = ", the sum of its entries," if sparse else ","
        raise InputError(f"the cell [{row}, {column}] is {cells[row, column]}{summed} not 0 or 1; {_REMEDY}")
    values = (cells == 1).astype(np.int8)
    values[ignored] = IGNORED
    return _named(values, numbered(len(values)), numbered(values.shape[1]))


def of_data_frame(frame: DataFrame) -> NamedMatrix:
    """The index names the rows, unless it only numbers them and the first column has names."""
    check_size(*frame.shape)
    rows, columns, value = labels_of(frame.index), columns_of(frame), CellValues(truths=True)
    if columns and frame.index.name is None and frame.index.dtype.kind in "iu":
        first = [cell or "" for cell in columns[0].cells]
        if not columns[0].heading or all(value[cell] == TEXT for cell in first):
            rows, columns = first, columns[1:]
    values = np.zeros((len(rows), len(columns)), dtype=np.int8)
    for at, column in enumerate(columns):
        values[:, at] = [value[(cell or "").strip()] for cell in column.cells]
    for row, at in np.argwhere(values == TEXT)[:1].tolist():
        place = f"row {shown(rows[row])}, column {shown(columns[at].heading)}"
        raise InputError(f"{place}: {shown(columns[at].cells[row])} is not 0 or 1; {_REMEDY}")
    return _named(values, rows, [column.heading for column in columns])


def _is_sparse(given: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(given)


def _numbers(cells: Any, mask: Any) -> Any:
    if cells.dtype.kind in "biuf":
        return cells
    if cells.dtype == object:
        cells = np.where(mask, None, cells)
        if all(cell is None or isinstance(cell, Real | np.bool_) for cell in cells.flat):
            return cells.astype(np.float64)
    raise InputError(f"not every cell is a number or a truth value; {_REMEDY}")


def _named(values: Any, rows: list[str], columns: list[str]) -> NamedMatrix:
    if not (values != IGNORED).any():
        raise InputError(f"no cell is 0 or 1, so this is no matrix; {_REMEDY}")
    return NamedMatrix(values, rows, columns)
