"""The undeformed lattice: the FCC (111) plane along [112] or [110], or a chain.

A site is (c, k): column c and half-row k, with c + k even in the plane and k = 0 in the chain.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from cacmpi.arrays import Floats

# Column spacing and half-row spacing in r0, and the bonds (Δc, Δk) without their opposites.
_DIRECTIONS = {
    "112": (sqrt(3) / 2, 0.5, ((0, 2), (1, -1), (1, 1))),
    "110": (0.5, sqrt(3) / 2, ((1, -1), (1, 1), (2, 0))),
    "chain": (1.0, 0.5, ((1, 0),)),
}


@dataclass(frozen=True)
class Lattice:
    direction: str
    r0: float  # nearest-neighbour distance, Å

    @property
    def dimensions(self) -> int:
        return 1 if self.direction == "chain" else 2

    @property
    def column_spacing(self) -> float:
        """Å."""
        return _DIRECTIONS[self.direction][0] * self.r0

    @property
    def half_row_spacing(self) -> float:
        """Å."""
        return _DIRECTIONS[self.direction][1] * self.r0

    @property
    def bonds(self) -> tuple[tuple[int, int], ...]:
        """(Δc, Δk) of each bond family; every site has one bond of each and its opposite."""
        return _DIRECTIONS[self.direction][2]

    @property
    def bond_vectors(self) -> Floats:
        """(family, 2) in Å."""
        return np.array(self.bonds) * np.array([self.column_spacing, self.half_row_spacing])

    @property
    def period(self) -> int:
        """Columns in one lattice spacing along x."""
        return self.dimensions

    @property
    def reach(self) -> int:
        """Columns that the longest bond spans."""
        return max(dc for dc, _ in self.bonds)

    @property
    def atom_volume(self) -> float:
        """Å³. The FCC value, for the chain too, so that all stresses are in GPa."""
        return self.r0**3 / sqrt(2)
