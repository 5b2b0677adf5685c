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
    """Doubles that start on a cache line, with a spare line of zeros past their end."""
    flat = np.zeros(length + 16)
    skip = -flat.ctypes.data // 8 % 8
    return flat[skip : skip + length]


def aligned_words(length: int) -> Array:
    """The same for 32-bit whole numbers."""
    return aligned_zeros(-(-length // 2)).view(np.int32)[:length]


def aligned(values: Floats) -> Floats:
    """A copy that starts on a cache line."""
    copy = aligned_zeros(len(values))
    copy[:] = values
    return copy
