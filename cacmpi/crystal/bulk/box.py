"""The periodic box. Positions along its periodic axes lie on a binary grid, where the difference
between two is exact whichever of their images are taken.
"""

from math import ceil, log2

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.crystal.bulk.kernels.pairs import Box
from cacmpi.crystal.bulk.tiling import Mesh

FINE = 2.0**-100  # Å: a grid that changes nothing
ROOM = 16  # periods within which sums of positions are exact


def build_box(mesh: Mesh, strain: float) -> Box:
    length = mesh.columns * mesh.lattice.column_spacing * (1 - strain)
    across = exact_spacings(mesh) * mesh.periods * mesh.lattice.period[1:]
    periods = _rounded(length, length), *across.tolist()
    lengths, is_periodic = (length, *mesh.widths), (mesh.periodic, True, mesh.lattice.axes > 2)
    return tuple(
        (period, 1 / period, _grid(length)) if wraps else (0.0, 0.0, FINE)
        for period, length, wraps in zip(periods, lengths, is_periodic, strict=True)
    )


def exact_spacings(mesh: Mesh) -> Floats:
    """The lattice's along y and z, on the grid."""
    return np.array(list(map(_rounded, mesh.lattice.spacings[1:], mesh.widths)))


def _grid(period: float) -> float:
    """Its step, Å."""
    return 2.0 ** (ceil(log2(ROOM * period)) - 53)


def _rounded(length: float, period: float) -> float:
    return round(length / _grid(period)) * _grid(period)
