"""Names for array types, and for the kinds of point."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]
Columns = Any  # a lattice column, or an array of them

ATOM, DAMPED_ATOM, NODE = range(3)  # the kinds of point in a snapshot


def aligned_zeros(length: int) -> Floats:
    """Doubles that start on a cache line."""
    flat = np.zeros(length + 8)
    skip = -flat.ctypes.data // 8 % 8
    return flat[skip : skip + length]


def aligned(values: Floats) -> Floats:
    """A copy that starts on a cache line."""
    copy = aligned_zeros(len(values))
    copy[:] = values
    return copy
