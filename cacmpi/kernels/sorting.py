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


@routine
def nth_least(values: Ints, n: int) -> int:
    """Counted from 0, by Hoare's selection, which reorders them."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[(low + high) // 2], low, high
        while left <= right:
            while values[np.uint64(left)] < pivot:
                left += 1
            while values[np.uint64(right)] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < n:
            low = left
        if n < left:
            high = right
    return values[n]  # type: ignore[no-any-return]
