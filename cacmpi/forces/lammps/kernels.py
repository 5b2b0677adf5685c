"""Copying between the work array and LAMMPS's arrays."""

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.kernels.jit import kernel
from cacmpi.md.kernels.layout import FORCE, ROW, SLOPE


@kernel
def send(
    work: Floats,
    places: Array,
    wraps: Floats,
    listed: Floats,
    drift: float,
    x: Floats,
    kinds: Array,
    types: Array,
) -> tuple[float, float]:
    """Write the positions less their `wraps`, and each species' type from `kinds`.

    Returns the largest squared distance from where an atom was `listed`, apart from a common
    `drift` along x, and the drift that would now be best. The first is infinite if a type has
    changed.
    """
    furthest, low, high = 0.0, np.inf, -np.inf
    for atom in range(len(places)):
        at = np.int64(places[atom]) * ROW
        for axis in range(3):
            x[atom, axis] = work[at + axis] - wraps[atom, axis]
        along = x[atom, 0] - listed[atom, 0]
        squares = (
            (along - drift) ** 2
            + (x[atom, 1] - listed[atom, 1]) ** 2
            + (x[atom, 2] - listed[atom, 2]) ** 2
        )
        kind = kinds[np.int64(work[at + SLOPE])]
        if kind != types[atom] or not squares < np.inf:
            types[atom], squares = kind, np.inf
        furthest, low, high = max(furthest, squares), min(low, along), max(high, along)
    return furthest, (low + high) / 2


@kernel
def receive(forces: Floats, places: Array, work: Floats) -> None:
    for atom in range(len(places)):
        for axis in range(3):
            work[np.int64(places[atom]) * ROW + FORCE + axis] = forces[atom, axis]
