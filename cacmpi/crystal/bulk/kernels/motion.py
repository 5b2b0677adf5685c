"""Moving atoms and nodes: leapfrog, with the thermostat in the middle of the drift."""

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.crystal.bulk.kernels.elements import Elements
from cacmpi.crystal.bulk.kernels.pairs import FORCE, ROW
from cacmpi.crystal.bulk.kernels.rows import load_row, make_row
from cacmpi.crystal.bulk.kernels.system import (
    BEHIND,
    FREE,
    RIGID,
    SITE,
    SPECIES,
    VELOCITY,
    WIDTH,
    Motion,
    System,
)
from cacmpi.kernels.clock import ATOMS, THERMOSTAT, charge
from cacmpi.kernels.jit import routine
from cacmpi.kernels.langevin import normal, site_bits, step_stream
from cacmpi.kernels.simd import fma, store


@routine
def push(state: Floats, motion: Motion) -> None:
    """The piston acts on each column as a whole, so it neither heats nor cools."""
    for column in range(len(motion.piston)):
        rows, momentum, mass = state[motion.piston[column, 0] : motion.piston[column, 1]], 0.0, 0.0
        for index in range(len(rows)):
            mass += motion.masses[np.uint64(rows[index, SPECIES])]
            momentum += motion.masses[np.uint64(rows[index, SPECIES])] * rows[index, VELOCITY]
        change = motion.piston_rate * (motion.baths[BEHIND, 0] - momentum / mass)
        for index in range(len(rows)):
            rows[index, VELOCITY] += change


@routine
def _move_free(system: System, first: int, stop: int, is_rigid: bool) -> None:
    """The fourth entries of a row's halves stay, since those of `kick` and `drift` are zero."""
    state, members, dt, kicks = system.state, system.members, system.motion.dt, system.motion.kicks
    places, drift = members.places[len(system.sites.elements) :], make_row(dt, dt, dt, 0)
    for atom in range(np.uint64(first), np.uint64(stop)):
        at = np.int64(members.slots[atom]) * WIDTH
        velocity = load_row(state, at + VELOCITY)
        if not is_rigid:
            kick = load_row(kicks, 4 * np.int64(state[members.slots[atom], SPECIES]))
            force = load_row(system.work, np.int64(places[atom]) * ROW + FORCE)
            velocity = fma(kick, force, velocity)
            store(state, at + VELOCITY, velocity)
        store(state, at, fma(drift, velocity, load_row(state, at)))


@routine
def _move_damped(system: System, first: int, stop: int, bath: Floats, step: int) -> None:
    state, work, members, motion = system.state, system.work, system.members, system.motion
    places, stream = members.places[len(system.sites.elements) :], step_stream(motion.key, step)
    for atom in range(np.uint64(first), np.uint64(stop)):
        row, force = state[members.slots[atom]], work[np.uint64(places[atom] * ROW + FORCE) :]
        species, bits = np.uint64(row[SPECIES]), site_bits(stream, np.uint64(np.int64(row[SITE])))
        kick, spread = motion.kicks[species, 0], np.sqrt(1 / motion.masses[species])
        for axis in range(3):
            before, mean = row[VELOCITY + axis] + kick * force[axis], bath[0] * (axis == 0)
            noise = bath[2 + axis] * spread * normal(motion.normals, bits, axis)
            row[VELOCITY + axis] = after = mean + bath[1] * (before - mean) + noise
            row[axis] += motion.dt / 2 * (before + after)


@routine
def move_atoms(system: System, step: int) -> None:
    runs = system.members.runs
    for run in range(len(runs)):
        first, stop, how = runs[run, 0], runs[run, 1], runs[run, 2]
        if how >= FREE:
            _move_free(system, first, stop, how == RIGID)
        else:
            _move_damped(system, first, stop, system.motion.baths[how], step)
        charge(system.clocks, ATOMS if how >= FREE else THERMOSTAT)


@routine
def move_nodes(state: Floats, elements: Elements, motion: Motion) -> None:
    for node in range(len(elements.slots)):
        row, force = state[elements.slots[node]], elements.forces[node]
        for axis in range(3):
            row[VELOCITY + axis] += motion.node_kicks[node] * (force[0, axis] + force[1, axis])
            row[axis] += motion.dt * row[VELOCITY + axis]
