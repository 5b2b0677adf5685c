"""How one rank's atoms lie in memory."""

from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.kernels.jit import inline
from cacmpi.kernels.simd import fma, nearest, splat

# A point's row of the state: its displacement from its reference position (Å), SPECIES, the
# velocity of half a step ago (Å/ps), and SITE, the number of its site of origin in the laboratory.
SPECIES, VELOCITY, SITE, WIDTH = 3, 4, 7, 8
# A member's row of the work array, one cache line: x, y, z, SLOPE, the force, DENSITY. SLOPE holds
# its species at first. The embedded-atom method puts F′ there once its DENSITY is complete.
ROW, SLOPE, FORCE, DENSITY = 8, 3, 4, 7

# For each axis: its period (Å) and the inverse, zeros if it has none; the step of its grid.
Box = tuple[tuple[float, float, float], ...]


class Members(NamedTuple):
    """What feels and exerts forces: the lattice sites of elements first, then the atoms."""

    reference: Floats  # (member + 1, 3) Å; the last is spare, since four entries are loaded at once
    places: Array  # (member,) their rows in the work array, which is in the order of the cells
    slots: Array  # (atom,) their rows in the state
    sorted_at: Array  # as `reference`: Å from it, when they were last sorted into cells


class Atoms(NamedTuple):
    """What a method of integration works on."""

    state: Floats
    forces: Array  # flat: at `stride` times an atom's place, its force (eV/Å) and its density
    stride: int
    slots: Array  # (atom,)
    places: Array  # (atom,)
    rows: Array  # (place,) where its row of the state starts, if that order is the faster; or empty


@inline
def force_of(atoms: Atoms, atom: int) -> tuple[float, float, float]:
    row = atoms.forces[np.uint64(np.int64(atoms.places[np.uint64(atom)]) * atoms.stride) :]
    return np.float64(row[0]), np.float64(row[1]), np.float64(row[2])


@inline
def image(d: Any, axis: tuple[float, float, float]) -> Any:
    """The nearest image of a separation along one axis."""
    return fma(nearest(d * splat(axis[1])), splat(-axis[0]), d)
