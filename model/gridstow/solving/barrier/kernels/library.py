"""Load the compiled kernels that suit this processor."""

import ctypes
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]
from numpy.typing import NDArray

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.kernels.build import FOLDER, VARIANTS, build, file_name

_KINDS = {"p": ctypes.c_void_p, "i": ctypes.c_int64, "d": ctypes.c_double}
_ARGUMENTS = {  # pointers, integers and doubles
    "take_bounds": "p",
    "take_bounds_by_sizes": "p",
    "price_bounds": "ppp",
    "find_homes": "pp",
    "find_border": "p",
    "hash_columns": "pppi",
    "eliminate": "piipp",
    "rank": "pipp",
    "put": "pippppp",
    "advance": "pdddd",
    "aim": "pdd",
    "follow": "pi",
    "project": "pidd",
    "factorise": "pddd",
    "divide_strip": "pppiiiii",
    "forward": "p",
    "backward": "p",
}


def usable_variants() -> list[str]:
    return [name for name, needs in VARIANTS.items() if all(map(__cpu_features__.get, needs))]


@functools.cache
def kernels() -> ctypes.CDLL:
    """Their calls release Python's lock. Raises `OSError` if they are neither there nor can be compiled."""
    variant = usable_variants()[0]
    path = FOLDER / file_name(variant)
    library = ctypes.CDLL(str(path if path.exists() else build(variant, FOLDER)))
    for name, kinds in _ARGUMENTS.items():
        getattr(library, name).argtypes = [_KINDS[kind] for kind in kinds]
    return library


class Struct:
    """Whole numbers, the addresses of arrays, and some room to spare, as a kernel's first argument."""

    def __init__(self, numbers: Sequence[int], arrays: Sequence[NDArray[Any]]) -> None:
        self._arrays, self._first = list(arrays), len(numbers)
        self._fields = np.array([*numbers, *(each.ctypes.data for each in arrays), 0, 0, 0], dtype=np.int64)
        self._as_parameter_ = self._fields.ctypes.data

    def replace(self, number: int, array: NDArray[Any]) -> None:
        self._arrays[number], self._fields[self._first + number] = array, array.ctypes.data


def zeros(*shape: int) -> Floats:
    """An array with a last axis of lanes, aligned as the processor's vectors must be."""
    lanes = kernels().lanes()
    room = np.zeros((int(np.prod(shape)) + 1) * lanes)
    start = -room.ctypes.data // 8 % lanes
    return room[start : start + len(room) - lanes].reshape(*shape, lanes)
