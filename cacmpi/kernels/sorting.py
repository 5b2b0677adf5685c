"""Sorting whole numbers in place. Numba's own sorts allocate memory, which kernels cannot."""

import numpy as np

from cacmpi.arrays import Ints
from cacmpi.kernels.jit import routine

# Ciura's, FCT 2001, continued in steps of 2.25.
_GAPS = (*(round(701 * 2.25**n) for n in range(9, -1, -1)), 301, 132, 57, 23, 10, 4, 1)


@routine
def shell_sort(values: Ints) -> None:
    """It is quick for values that are nearly in order, as they are here as a rule."""
    for gap in _GAPS:
        for start in range(gap, len(values)):
            value, at = values[np.uint64(start)], start
            while at >= gap and values[np.uint64(at - gap)] > value:
                values[np.uint64(at)] = values[np.uint64(at - gap)]
                at -= gap
            values[np.uint64(at)] = value
