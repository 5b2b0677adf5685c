"""One step of a quench: steepest descent with momentum, at each column's own stiffness."""

import math

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.kernels.threads import share, threaded
from cacmpi.md.kernels.layout import Atoms, force_of

# A step is GAIN times the force over the stiffness, plus MOMENTUM times the step before. That is
# stable for modes up to 2·(1 + MOMENTUM)/GAIN times as stiff as their column's mean.
GAIN, MOMENTUM = 1.1, 0.6
FASTEST_SOFTENING = 0.5  # a column's stiffness falls to no less than this share in one step


@threaded
def descend(
    thread: int,
    threads: int,
    atoms: Atoms,
    starts: Ints,
    stiffness: Floats,
    history: Array,
    longest: float,
) -> None:
    """Move the atoms starts[0]..starts[-1] along their forces, by `longest` Å at most.

    A shocked column is many times stiffer than one at rest, so each one's `stiffness` (eV/Å²) is
    measured from how its forces changed over the last step. `history` holds, for each of these
    atoms, that step and the force before it.
    """
    first, stop = share(thread, threads, 0, len(stiffness))
    for column in range(first, stop):
        squares = change = 0.0
        for atom in range(starts[column], starts[column + 1]):
            force, past = force_of(atoms, atom), history[atom - starts[0]]
            for axis in range(3):
                squares += past[axis] * past[axis]
                change += past[axis] * (past[3 + axis] - force[axis])
        if squares > 0:
            stiffness[column] = max(change / squares, FASTEST_SOFTENING * stiffness[column])
        for atom in range(starts[column], starts[column + 1]):
            force, past = force_of(atoms, atom), history[atom - starts[0]]
            length = 0.0
            for axis in range(3):
                past[axis] = MOMENTUM * past[axis] + GAIN * force[axis] / stiffness[column]
                past[3 + axis] = force[axis]
                length += past[axis] * past[axis]
            scale = longest / math.sqrt(length) if length > longest * longest else 1.0
            for axis in range(3):
                past[axis] *= scale
                atoms.state[atoms.slots[atom], axis] += past[axis]
