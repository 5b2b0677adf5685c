"""The periodic box. Positions along its periodic axes lie on a binary grid, where the difference
between two is exact whichever of their images are taken.
"""

from collections.abc import Sequence
from math import ceil, log2

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.md.kernels.layout import Box

FINE = 2.0**-100  # Å: a grid that changes nothing
ROOM = 16  # periods within which sums of positions are exact


def build_box(lengths: Floats, divisions: Ints, is_periodic: Sequence[bool]) -> Box:
    """`lengths` are in Å. Each is so many `divisions`, such as a lattice's, and all lie on the
    grid.
    """
    periods = (exact_divisions(lengths, divisions) * divisions).tolist()
    return tuple(
        (period, 1 / period, _grid(length)) if wraps else (0.0, 0.0, FINE)
        for period, length, wraps in zip(periods, lengths, is_periodic, strict=True)
    )


def exact_divisions(lengths: Floats, divisions: Ints) -> Floats:
    return np.array(list(map(_rounded, lengths / divisions, lengths)))


def _grid(period: float) -> float:
    """Its step, Å."""
    return 2.0 ** (ceil(log2(ROOM * period)) - 53)


def _rounded(length: float, period: float) -> float:
    return round(length / _grid(period)) * _grid(period)
