"""A pair potential as an EAM potential with no embedding."""

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.physics.eam.potential import Eam
from cacmpi.physics.eam.splines import Splines
from cacmpi.physics.pair.potentials import Potential, TablePotential

_INTERVALS = 10_000
_CORE_ENERGY = 1000.0  # eV: no collision in a shock comes near it


def pair_as_eam(potential: Potential, symbol: str, mass: float, cutoff: float) -> Eam:
    """The energy is shifted to zero at `cutoff`, Å; `mass` is in u.

    Where the potential gets too steep, softens again or has no more rows, a Coulomb-like core
    takes over, with the same value, slope and curvature.
    """
    step = cutoff / _INTERVALS
    # Two knots past the cutoff give it a five-point slope like any other.
    r = step * np.arange(_INTERVALS + 3, dtype=float)
    nearest = np.clip(r, _core_radius(potential, r[1 : _INTERVALS + 1]), cutoff)
    energy = potential.energy(nearest) - potential.energy(cutoff)
    slope, curvature = potential.slope(nearest), potential.curvature(nearest)
    # Taylor's series of r·φ; between the core and the cutoff the offset is 0.
    offset = r - nearest
    scaled = nearest * energy + offset * (
        energy + nearest * slope + offset * (slope + nearest * curvature / 2)
    )
    return Eam(
        symbols=(symbol,),
        masses=(mass,),
        cutoff=cutoff,
        source=f"a pair potential, cut off at {cutoff:g} Å",
        embeddings=Splines(0.25, np.zeros((1, 5))),
        densities=Splines(step, np.zeros((1, 1, len(r)))),
        scaled_pairs=Splines(step, scaled[None, None]),
        last_density=1.0,
        fitted_density=1.0,
    )


def _core_radius(potential: Potential, r: Floats) -> float:
    """The steepest point of the repulsive wall that is known and below the core's energy."""
    if isinstance(potential, TablePotential):
        r = r[r >= potential.knots[0]]
    with np.errstate(over="ignore", invalid="ignore"):
        too_high = np.flatnonzero(~(potential.energy(r) < _CORE_ENERGY))
    r = r[min(too_high[-1] + 1, len(r) - 1) :] if too_high.size else r
    slope = np.where(potential.curvature(r) > 0, potential.slope(r), np.inf)
    return float(r[np.argmin(slope)])
