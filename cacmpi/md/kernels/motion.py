"""Moving atoms and nodes: leapfrog, with any thermostat in the middle of the drift."""

from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.kernels.jit import kernel
from cacmpi.kernels.langevin import normal, site_bits, step_stream
from cacmpi.kernels.rows import load_row, make_row
from cacmpi.kernels.simd import fma, store
from cacmpi.md.kernels.layout import FORCE, ROW, SITE, SPECIES, VELOCITY, WIDTH, Atoms


class Bath(NamedTuple):
    """A Langevin thermostat."""

    velocity: float  # of the material along x, Å/ps
    decay: float  # of a velocity about that, in one step
    noise: Floats  # along each axis: the spread of one step's random velocity, times √m
    key: int  # of its random numbers
    normals: Array


@kernel
def leapfrog(atoms: Atoms, first: int, stop: int, kicks: Floats, dt: float) -> None:
    """`kicks` is (species, 4): dt/m three times, and 0, so that a row's species and site stay."""
    state, drift = atoms.state, make_row(dt, dt, dt, 0)
    for atom in range(np.uint64(first), np.uint64(stop)):
        at = np.int64(atoms.slots[atom]) * WIDTH
        kick = load_row(kicks, 4 * np.int64(state[atoms.slots[atom], SPECIES]))
        force = load_row(atoms.work, np.int64(atoms.places[atom]) * ROW + FORCE)
        velocity = fma(kick, force, load_row(state, at + VELOCITY))
        store(state, at + VELOCITY, velocity)
        store(state, at, fma(drift, velocity, load_row(state, at)))


@kernel
def coast(atoms: Atoms, first: int, stop: int, dt: float) -> None:
    state, drift = atoms.state, make_row(dt, dt, dt, 0)
    for atom in range(np.uint64(first), np.uint64(stop)):
        at = np.int64(atoms.slots[atom]) * WIDTH
        store(state, at, fma(drift, load_row(state, at + VELOCITY), load_row(state, at)))


@kernel
def langevin(
    atoms: Atoms, first: int, stop: int, masses: Floats, dt: float, bath: Bath, step: int
) -> None:
    stream = step_stream(bath.key, step)
    for atom in range(np.uint64(first), np.uint64(stop)):
        row = atoms.state[atoms.slots[atom]]
        force = atoms.work[np.uint64(atoms.places[atom] * ROW + FORCE) :]
        species, bits = np.uint64(row[SPECIES]), site_bits(stream, np.uint64(np.int64(row[SITE])))
        kick, spread = dt / masses[species], np.sqrt(1 / masses[species])
        for axis in range(3):
            before, mean = row[VELOCITY + axis] + kick * force[axis], bath.velocity * (axis == 0)
            noise = bath.noise[axis] * spread * normal(bath.normals, bits, axis)
            row[VELOCITY + axis] = after = mean + bath.decay * (before - mean) + noise
            row[axis] += dt / 2 * (before + after)


@kernel
def drag(state: Floats, starts: Ints, masses: Floats, velocity: float, share: float) -> None:
    """Take that `share` of each group's mean velocity along x to `velocity`.

    Group n has the slots starts[n]..starts[n + 1].
    """
    for group in range(len(starts) - 1):
        rows, momentum, mass = state[starts[group] : starts[group + 1]], 0.0, 0.0
        for index in range(len(rows)):
            mass += masses[np.uint64(rows[index, SPECIES])]
            momentum += masses[np.uint64(rows[index, SPECIES])] * rows[index, VELOCITY]
        change = share * (velocity - momentum / mass)
        for index in range(len(rows)):
            rows[index, VELOCITY] += change


@kernel
def move_nodes(state: Floats, slots: Array, forces: Floats, kicks: Floats, dt: float) -> None:
    """`forces` is (node, 2, 3), from the elements on either side, and `kicks` is dt/m."""
    for node in range(len(slots)):
        row, force = state[slots[node]], forces[node]
        for axis in range(3):
            row[VELOCITY + axis] += kicks[node] * (force[0, axis] + force[1, axis])
            row[axis] += dt * row[VELOCITY + axis]


@kernel
def creep(atoms: Atoms, first: int, stop: int, spring: float, longest: float) -> None:
    """Steepest descent with momentum. An atom's velocity holds its last step, Å."""
    for atom in range(np.uint64(first), np.uint64(stop)):
        row, squares = atoms.state[atoms.slots[atom]], 0.0
        force = atoms.work[np.uint64(atoms.places[atom] * ROW + FORCE) :]
        for axis in range(3):
            row[VELOCITY + axis] = 0.7 * row[VELOCITY + axis] + 1.4 * force[axis] / spring
            squares += row[VELOCITY + axis] ** 2
        scale = longest / np.sqrt(squares) if squares > longest * longest else 1.0
        for axis in range(3):
            row[VELOCITY + axis] *= scale
            row[axis] += row[VELOCITY + axis]
