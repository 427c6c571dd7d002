"""Array types, and the few array idioms that several layers need."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only and return it."""
    array.flags.writeable = False
    return array


def restore(owner: object, state: dict[str, Any]) -> None:
    """A `__setstate__` for immutable classes: pickling and copying make their arrays writable."""
    for name, value in state.items():
        vars(owner)[name] = frozen(value) if isinstance(value, np.ndarray) else value


def run_starts(*keys: NDArray[Any]) -> Flags:
    """Mark each position where any of the equally long `keys` differs from the position before."""
    starts = np.zeros(len(keys[0]), dtype=np.bool_)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def offsets(labels: Ints, size: int) -> Ints:
    """Where each label in `range(size)` starts once `labels` is sorted; the last entry is the length."""
    return np.concatenate([[0], np.cumsum(np.bincount(labels, minlength=size))])


def among(values: Ints, rising: Ints) -> Flags:
    """`np.isin`, for a sorted array, which that would sort again."""
    return rising.searchsorted(values, "right") > rising.searchsorted(values)


def sorting(labels: Ints, size: int) -> Ints:
    """The stable order that sorts `labels`, which are in `range(size)`."""
    small = labels.astype(np.uint16) if size <= 1 << 16 else labels  # NumPy sorts these by radix
    return np.argsort(small, kind="stable").astype(np.int32)


def classes(*keys: NDArray[Any]) -> Ints:
    """Number the distinct tuples of `keys` from 0, in order of first appearance."""
    order = np.lexsort(keys)
    starts = run_starts(*(key[order] for key in keys))
    number = np.empty(int(starts.sum()), dtype=np.int64)
    number[np.argsort(order[starts])] = np.arange(len(number))
    labels = np.empty(len(order), dtype=np.int64)
    labels[order] = number[np.cumsum(starts) - 1]
    return labels


def pack_rows(matrix: Flags) -> Words:
    """Pack each row into 64-bit words, at least one: column c is bit c % 64 of word c // 64."""
    packed = np.zeros((len(matrix), max(1, -(-matrix.shape[1] // 64)) * 8), dtype=np.uint8)
    packed[:, : -(-matrix.shape[1] // 8)] = np.packbits(matrix, axis=1, bitorder="little")
    return packed.view("<u8")
