"""A cubic lattice with x along [100], [110] or [111], or one of its close-packed planes.

A site has three whole indices (c, j, k), in steps of `spacings` along x, y and z. The sites repeat
in a rectangular *period*.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from math import sqrt

import numpy as np

from cacmpi.arrays import Floats, Ints

_CUBIC = {
    "100": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "110": ((1, 1, 0), (-1, 1, 0), (0, 0, 1)),
    "111": ((1, 1, 1), (-1, 1, 0), (-1, -1, 2)),
}
_PLANE = {
    "112": ((1, 1, -2), (-1, 1, 0), (1, 1, 1)),
    "110": ((-1, 1, 0), (-1, -1, 2), (1, 1, 1)),
}
# By lattice: the directions of x, y and z; its primitive vectors in half cube edges.
_FCC = ((0, 1, 1), (1, 0, 1), (1, 1, 0))
_LATTICES = {
    "fcc": (_CUBIC, _FCC),
    "bcc": (_CUBIC, ((-1, 1, 1), (1, -1, 1), (1, 1, -1))),
    "triangular": (_PLANE, ((1, -1, 0), (0, 1, -1))),
}


@dataclass(frozen=True)
class Lattice:
    name: str
    direction: str
    constant: float  # the cube's edge, Å

    @property
    def axes(self) -> int:
        return len(_LATTICES[self.name][1])

    @property
    def neighbour_distance(self) -> float:
        return self.constant * (sqrt(3) / 2 if self.name == "bcc" else sqrt(0.5))

    @property
    def site_volume(self) -> float:
        """Å³. A plane is as thick as the spacing between two."""
        return self.constant**3 / (2 if self.name == "bcc" else 4)

    @cached_property
    def spacings(self) -> Floats:
        return _geometry(self.name, self.direction)[0] * self.constant

    @property
    def column_spacing(self) -> float:
        return float(self.spacings[0])

    @cached_property
    def period(self) -> Ints:
        """In indices."""
        sites = _geometry(self.name, self.direction)[1]
        along = [sites[np.abs(sites).sum(axis=1) == sites[:, axis], axis] for axis in range(3)]
        return np.array([min(steps[steps > 0], default=1) for steps in along])

    @property
    def lengths(self) -> Floats:
        """Of the period, Å."""
        return self.period * self.spacings

    @cached_property
    def basis(self) -> Ints:
        """(column of the period, site, 2): j and k."""
        sites = _geometry(self.name, self.direction)[1]
        inside = sites[((sites >= 0) & (sites < self.period)).all(axis=1)]
        return inside[np.lexsort(inside.T[::-1])].reshape(self.period[0], -1, 3)[:, :, 1:]

    def bonds(self, radius: float, strain: float = 0.0) -> Ints:
        """(family, 3): those within `radius` Å at that compression, without their opposites."""
        sites = _geometry(self.name, self.direction)[1]
        lengths = np.linalg.norm(sites * self.spacings * [1 - strain, 1, 1], axis=1)
        return sites[(lengths < radius) & (sites @ [10**6, 10**3, 1] > 0)]


@cache
def _geometry(name: str, direction: str) -> tuple[Floats, Ints]:
    """The spacings in cube edges, and the indices of the sites around the origin."""
    frames, primitive = _LATTICES[name]
    axes, vectors = np.array(frames[direction]), np.array(primitive)
    along = vectors @ axes.T
    steps = np.gcd.reduce(along, axis=0)
    counts = np.indices([21] * len(vectors)).reshape(len(vectors), -1).T - 10
    thickness = np.gcd.reduce(np.array(_FCC) @ axes.T, axis=0)
    steps = np.where(steps, steps, thickness)
    return steps / np.linalg.norm(axes, axis=1) / 2, counts @ (along // steps)
