"""Pair potentials Π(r), in eV with r in Å.

Each has `energy`, `slope` (Π′), `curvature` (Π″) and `third_derivative`, on arrays.
"""

from dataclasses import dataclass
from math import perm, sqrt

import numpy as np
from numpy.typing import ArrayLike

from cacmpi.arrays import Floats


class _Derivatives:
    def _derivative(self, r: Floats, order: int) -> Floats:
        raise NotImplementedError

    def energy(self, r: ArrayLike) -> Floats:
        return self._derivative(np.asarray(r, dtype=float), 0)

    def slope(self, r: ArrayLike) -> Floats:
        return self._derivative(np.asarray(r, dtype=float), 1)

    def curvature(self, r: ArrayLike) -> Floats:
        return self._derivative(np.asarray(r, dtype=float), 2)

    def third_derivative(self, r: ArrayLike) -> Floats:
        return self._derivative(np.asarray(r, dtype=float), 3)


@dataclass(frozen=True)
class TwoExponentials(_Derivatives):
    """Π = a1·exp(−k1(r − r0)) + a2·exp(−k2(r − r0))."""

    a1: float
    k1: float
    a2: float
    k2: float
    r0: float

    def _derivative(self, r: Floats, order: int) -> Floats:
        first = self.a1 * (-self.k1) ** order * np.exp(-self.k1 * (r - self.r0))
        second = self.a2 * (-self.k2) ** order * np.exp(-self.k2 * (r - self.r0))
        return first + second


@dataclass(frozen=True)
class LennardJones(_Derivatives):
    """Π = 4·epsilon·((sigma/r)¹² − (sigma/r)⁶)."""

    epsilon: float
    sigma: float

    def _derivative(self, r: Floats, order: int) -> Floats:
        sixth = (self.sigma / r) ** 6
        terms = perm(11 + order, order) * sixth**2 - perm(5 + order, order) * sixth
        return 4 * self.epsilon * terms / (-r) ** order


@dataclass(frozen=True, eq=False)
class TablePotential(_Derivatives):
    """On interval i, Π = Σ_p coefficients[i, p]·(r − knots[i])^p.

    Beyond the last knot the energy keeps its last value, so the force is zero. Below the first,
    the first polynomial continues.
    """

    knots: Floats  # (m + 1,), increasing
    coefficients: Floats  # (m, 6)
    source: str = ""  # the file, for messages
    alternatives: tuple["TablePotential", ...] = ()  # fits that its rows allow as well as this one

    def _derivative(self, r: Floats, order: int) -> Floats:
        interval = np.searchsorted(self.knots[1:-1], r, side="right")
        offset = np.minimum(r, self.knots[-1]) - self.knots[interval]
        value = np.zeros_like(r)
        for power in range(5, order - 1, -1):
            value = value * offset + perm(power, order) * self.coefficients[interval, power]
        return value * (r <= self.knots[-1]) if order else value


Potential = TwoExponentials | LennardJones | TablePotential


def modified_morse(depth: float, alpha: float, r0: float, B: float) -> TwoExponentials:
    """The paper's potential, with Π(r0) = −depth at its minimum. B = 1 is the Morse potential."""
    scale = depth / (2 * B - 1)
    return TwoExponentials(scale, 2 * alpha * sqrt(B), -2 * B * scale, alpha / sqrt(B), r0)


def lennard_jones(depth: float, r0: float) -> LennardJones:
    """The 12-6 potential with Π(r0) = −depth at its minimum."""
    return LennardJones(depth, r0 / 2 ** (1 / 6))
