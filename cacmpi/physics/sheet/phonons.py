"""Lattice dynamics of the nearest-neighbour lattice under uniaxial compression along x.

The dynamical matrix is D(q) = Σ 4·sin²(q·d/2)·K over the bond families, where a bond d of
length l along n has the stiffness K = Π″·nn + (Π′/l)·(1 − nn). A wave vector is given as its
phases (a, b) per column and per half-row, which no strain changes. By symmetry
0 ≤ a ≤ π, 0 ≤ b ≤ π/2 covers the Brillouin zone.

Sums are NumPy's own and never BLAS, whose result can depend on its thread count.
"""

from functools import cache

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.physics.numerics import GAUSS_POINTS, GAUSS_WEIGHTS
from cacmpi.physics.pair.potentials import Potential
from cacmpi.physics.sheet.lattice import Lattice


def strained_bonds(lattice: Lattice, strain: float | Floats) -> tuple[Floats, Floats, Floats]:
    """x, y and length of each bond family (last axis), Å."""
    x, y = lattice.bond_vectors.T
    x = np.multiply.outer(1 - strain, x)
    return x, y, np.sqrt(x * x + y * y)


def stiffness_range(lattice: Lattice, potential: Potential, strain: float) -> tuple[float, float]:
    """The least and greatest eigenvalue of D over the zone, eV/Å².

    The least is negative if any phonon is unstable, those of long wavelength included.
    """
    x, y, length = strained_bonds(lattice, strain)
    if lattice.dimensions == 1:
        stiffness = 4 * float(potential.curvature(length[0]))
        return stiffness, stiffness
    xx, yy, xy = _zone_sum(_search_factors(lattice), _stiffness(potential, x, y, length))
    mean, radius = (xx + yy) / 2, np.sqrt((xx - yy) ** 2 / 4 + xy**2)
    return float(np.min(mean - radius)), float(np.max(mean + radius))


def log_frequency_slopes(
    lattice: Lattice, potential: Potential, strain: float
) -> tuple[float, float]:
    """Derivatives of ½⟨ln det D⟩ by compression along x and along y, for a stable lattice."""
    x, y, length = strained_bonds(lattice, strain)
    if lattice.dimensions == 1:
        ratio = potential.third_derivative(length[0]) / potential.curvature(length[0])
        return -lattice.r0 * float(ratio) / 2, 0.0
    factors, weights = _zone_quadrature(lattice)
    xx, yy, xy = _zone_sum(factors, _stiffness(potential, x, y, length))
    slopes = []
    for dx, dy in ((-lattice.bond_vectors[:, 0], 0 * y), (0 * x, -y)):
        dxx, dyy, dxy = _zone_sum(factors, _stiffness_change(potential, x, y, length, dx, dy))
        change = (dxx * yy + xx * dyy - 2 * xy * dxy) / (xx * yy - xy * xy)
        slopes.append(float(np.sum(weights * change)) / 2)
    return slopes[0], slopes[1]


def _stiffness(potential: Potential, x: Floats, y: Floats, length: Floats) -> Floats:
    """(xx, yy, xy; family) of K = across·1 + along·dd."""
    across = potential.slope(length) / length
    along = (potential.curvature(length) - across) / length**2
    return np.array([across + along * x * x, across + along * y * y, along * x * y])


def _stiffness_change(
    potential: Potential, x: Floats, y: Floats, length: Floats, dx: Floats, dy: Floats
) -> Floats:
    """The derivative of `_stiffness` as each bond changes by (dx, dy)."""
    along = (potential.curvature(length) - potential.slope(length) / length) / length**2
    stretch = x * dx + y * dy
    d_across = along * stretch
    d_along = (potential.third_derivative(length) / length - 3 * along) * stretch / length**2
    return np.array(
        [
            d_across + d_along * x * x + 2 * along * x * dx,
            d_across + d_along * y * y + 2 * along * y * dy,
            d_along * x * y + along * (x * dy + y * dx),
        ]
    )


def _zone_sum(factors: Floats, stiffness: Floats) -> Floats:
    """(component, wave vector) from (family, wave vector) and (component, family)."""
    return np.sum(stiffness[:, :, None] * factors, axis=1)


def _factors(lattice: Lattice, a: Floats, b: Floats) -> Floats:
    """4·sin²(q·d/2), (family, wave vector)."""
    return np.array([4 * np.sin((dc * a + dk * b).ravel() / 2) ** 2 for dc, dk in lattice.bonds])


@cache
def _zone_quadrature(lattice: Lattice) -> tuple[Floats, Floats]:
    # Gauss points crowd toward q = 0, where the integrand depends on the direction of approach.
    a, b = np.meshgrid(np.pi * GAUSS_POINTS, np.pi / 2 * GAUSS_POINTS)
    return _factors(lattice, a, b), np.outer(GAUSS_WEIGHTS, GAUSS_WEIGHTS).ravel()


@cache
def _search_factors(lattice: Lattice) -> Floats:
    """A grid with the zone's symmetry points but not q = 0, and a fan of long waves."""
    a, b = np.meshgrid(np.linspace(0, np.pi, 49), np.linspace(0, np.pi / 2, 25))
    angle = np.linspace(0, np.pi / 2, 361)
    fan = _factors(lattice, 1e-3 * np.cos(angle), 1e-3 * np.sin(angle))
    return np.hstack([_factors(lattice, a, b)[:, 1:], fan])
