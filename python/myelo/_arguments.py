"""Checks the caller's arguments and converts them to what the C++ code takes. Each error names the argument."""

import numbers
import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Signal = NDArray[np.float32]
_local = threading.local()


def engine(device: str, threads: int | None) -> _core.Engine:
    """Returns an engine for `device`.

    A CPU engine is created for each call, so that its memory is freed afterwards. A GPU is slow to open, so each thread
    keeps its GPU engines.
    """
    if not isinstance(device, str):
        raise TypeError(f"device is {device!r}; give 'auto', 'cpu', 'cuda' or 'cuda:N'")
    count = 0 if threads is None else whole("threads", threads)
    kept: dict[tuple[str, int], _core.Engine] = _local.__dict__.setdefault("gpus", {})
    found = kept.get((device, os.getpid())) or _core.Engine(device, count)
    if not found.device().startswith("cpu"):
        kept[device, os.getpid()] = found
    return found


def number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}; give a number")
    return float(value)


def whole(name: str, value: object, most: int = 2**31 - 1) -> int:
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} is {value!r}; give a whole number")
    if not 0 <= int(value) <= most:
        raise ValueError(f"{name} is {value}, which is out of range")
    return int(value)


def pair(name: str, values: Sequence[float | None], absent: float | None = None) -> tuple[float, float]:
    """Checks that `values` are two numbers. None is replaced by `absent`."""
    if np.shape(np.array(values, object)) != (2,):
        raise ValueError(f"{name} is {values!r}; give two numbers")
    first, second = (number(name, absent if value is None else value) for value in values)
    return first, second


def real_array(name: str, values: ArrayLike, axes: Sequence[str], fewest: int | None = None) -> NDArray[Any]:
    """Converts `values` to a real array with the named `axes`.

    If `fewest` is given, leading axes may be missing as long as that many remain.
    """
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; fill them in")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is no regular array: {error}") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} has the type {array.dtype}; give real numbers")
    if not (fewest or len(axes)) <= array.ndim <= len(axes):
        raise ValueError(f"{name} has the shape {array.shape}; give {' x '.join(axes)}")
    return array


def single(array: NDArray[Any], copy: bool = False) -> Signal:
    """Converts to float32 in C order. Copies only if that is needed or `copy` is true."""
    with np.errstate(over="ignore"):  # the C++ code reports an overflow, with its position
        return np.require(array.astype(np.float32, order="C", copy=copy), requirements="A")


def writable_signal(data: ArrayLike, copy: bool) -> Signal:
    array = real_array("data", data, ("channels", "samples"), 1)
    if not copy and not (array is data and array.dtype == np.float32 and array.flags.carray):
        raise ValueError("copy=False needs data as a writable float32 array in C order; leave copy out")
    return single(array, copy)


def positions(name: str, values: ArrayLike) -> NDArray[np.int64]:
    array = real_array(name, values, ("one number each",))
    if not np.all((np.abs(array.astype(float)) < 2**53) & (array == np.round(array))):
        raise ValueError(f"{name} must be whole numbers; times in seconds become samples by np.round(times * rate_hz)")
    return array.astype(np.int64, order="C")
