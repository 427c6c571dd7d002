"""A 0/1 matrix as a pool, so that its Boolean rank is the pool's least number of bits.

Each row is an altruist and each column a recipient. 1 is a conflict, 0 is a transplant, and an empty
cell of a table is an ignored pair.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kexlogic.formats.io.source import Source, naming
from kexlogic.formats.io.streams import FileContent, OpenFile, is_open_file
from kexlogic.formats.io.unpacking import FilePath
from kexlogic.formats.loading import input_name, load
from kexlogic.formats.pools.matrices import in_memory, matrix_market, matrix_table
from kexlogic.formats.pools.matrices.matrix_table import IGNORED, NamedMatrix, numbered
from kexlogic.formats.tables.data_frames import DataFrame, is_data_frame
from kexlogic.model import InputError, Pool, as_read

_BIT_CELL = re.compile(r"(?:^|\t)(?:[01]|yes|no)(?:\t|$)", re.M)
_NO_ITEMSETS = re.compile(r"[^0-9 \t\n]|^\t|\t\t|[0-9]{19}", re.M)


def read_matrix(
    path: FilePath | OpenFile | ArrayLike | DataFrame,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Pool:
    """Read a Matrix Market file, a table of 0 and 1, or FIMI's itemsets, as a pool in which 1 is a conflict.

    `path` may also be an open file, a NumPy or SciPy array or a pandas DataFrame (docs/notebooks.md). Rows
    and columns are named 1, 2, ... unless they have labels. `encoding` and `sheet` are as in `read`.
    """
    if (framed := is_data_frame(path)) or in_memory.is_array(path):
        with naming("<DataFrame>" if framed else "<array>"):
            if encoding is not None or sheet is not None:
                raise InputError("encoding and sheet are for files; leave them out")
            return _pool(in_memory.of_data_frame(path) if framed else in_memory.of_array(path))
    sheets: list[Source] = []

    def holds_bits(each: Source) -> bool:
        sheets.append(each)
        return bool(_BIT_CELL.search(each.text))

    with naming(input_name(path)):
        given: Any = FileContent.of(path) if is_open_file(path) else path
        source = load(given, encoding=encoding, sheet=sheet, wanted=holds_bits)
        return as_read(_pool(_matrix(source, workbook=bool(sheets))), source.cautions, source.reading)


def _matrix(source: Source, *, workbook: bool) -> NamedMatrix:
    if matrix_market.recognises(source.text):
        ones = matrix_market.read(source.text)
        return NamedMatrix(ones.view(np.int8), numbered(len(ones)), numbered(ones.shape[1]))
    if re.fullmatch(r"\s*[01]{2,}(?:\s+[01]{2,})*+\s*", source.text):  # which would pass for itemsets
        raise InputError("the cells of a row stand together; write a space between each 0 or 1 and the next")
    itemsets = [] if workbook else _itemsets(source.text)
    try:
        table = matrix_table.read(source, workbook=workbook)
    except InputError:
        if not itemsets:
            raise
        if len({len(items) for items in itemsets if items}) == 1:
            source.caution(
                "not every cell is 0 or 1, so each line is read as the numbers of the columns in which its "
                "row has a 1 (FIMI); if this is meant as a table, correct its cells"
            )
        return _of_itemsets(itemsets)
    if itemsets:
        source.caution(
            "this is read as a table with numbers for labels; if each line lists the columns in which its "
            "row has a 1 (FIMI), save it as Matrix Market"
        )
    return table


def _itemsets(text: str) -> list[list[int]]:
    """The column numbers on each line, if the text can be FIMI: none twice in a line, and some over 1."""
    if _NO_ITEMSETS.search(text):
        return []
    itemsets = []
    for line in text.strip().split("\n"):
        itemsets.append(items := list(map(int, line.split())))
        if len(set(items)) < len(items):
            return []
    return itemsets if any(item > 1 for items in itemsets for item in items) else []


def _of_itemsets(itemsets: list[list[int]]) -> NamedMatrix:
    items, columns = np.unique([item for items in itemsets for item in items], return_inverse=True)
    matrix_market.check_size(len(itemsets), len(items))
    values = np.zeros((len(itemsets), len(items)), dtype=np.int8)
    values[np.repeat(np.arange(len(itemsets)), list(map(len, itemsets))), columns] = 1
    return NamedMatrix(values, numbered(len(itemsets)), list(map(str, items.tolist())))


def _pool(matrix: NamedMatrix) -> Pool:
    values, rows, columns = matrix
    transplant = values == 0
    pairs = np.empty((int(transplant.sum()), 2), dtype=np.int32)
    pairs[:, 0] = np.repeat(np.arange(len(rows), dtype=np.int32), transplant.sum(axis=1))
    pairs[:, 1] = np.broadcast_to(np.arange(len(columns), dtype=np.int32), transplant.shape)[transplant]
    ignored = np.argwhere(values == IGNORED)
    return Pool.from_arrays(rows, columns, np.full(len(rows), -1), pairs, ignored=ignored)
