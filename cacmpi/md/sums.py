"""Sums over ranks are taken of whole numbers, so that their order cannot matter."""

import numpy as np

from cacmpi.arrays import Floats, Ints

QUANTUM = 2.0**-24


def in_quanta(values: Floats) -> Ints:
    with np.errstate(all="ignore"):  # callers check for what is not finite
        return np.rint(values / QUANTUM).astype(np.int64)
