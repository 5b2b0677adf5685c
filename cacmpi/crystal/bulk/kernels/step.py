"""Whole time steps of one slab: leapfrog, with the thermostat in the middle of the drift.

A row of the state is the displacement, SPECIES, the velocity of half a step ago, and SITE, which
names the atom's lattice site of origin in the laboratory.
"""

from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.crystal.bulk.kernels.elements import (
    Elements,
    Sites,
    add_element_forces,
    pass_site_forces,
    place_sites,
)
from cacmpi.crystal.bulk.kernels.neighbours import BLOCK
from cacmpi.crystal.bulk.kernels.pairs import (
    FORCE,
    ROW,
    Box,
    Kept,
    Pairs,
    add_densities,
    add_forces,
    embed,
    kept_from,
)
from cacmpi.crystal.bulk.kernels.ring import Stencil
from cacmpi.crystal.bulk.kernels.rows import load_row, make_row, total
from cacmpi.crystal.bulk.kernels.splines import Tables
from cacmpi.crystal.bulk.kernels.stencil import add_stencil_densities, add_stencil_forces
from cacmpi.kernels.clock import ATOMS, ELEMENTS, THERMOSTAT, charge, start_clocks
from cacmpi.kernels.jit import kernel, routine
from cacmpi.kernels.langevin import normal, site_bits, step_stream
from cacmpi.kernels.simd import fma, nearest, store

SPECIES, VELOCITY, SITE, WIDTH = 3, 4, 7, 8
SPARE = 1  # vector that packing may write past the end of a block's
BEHIND, AHEAD, FREE, RIGID = range(4)  # how an atom moves; the first two are thermostatted


class Members(NamedTuple):
    """The sites and then the atoms, in canonical order."""

    reference: Floats  # (member + 1, 3) Å; the last is spare, since four entries are loaded at once
    places: Array  # their rows in the work array
    slots: Array  # (atom,) in the state
    runs: Ints  # (run, 3): first atom, stop, and how they move
    listed: Array  # the same, Å from the reference, when the pair list was made


class Listing(NamedTuple):
    pairs: Pairs
    # (block + 1, 4): its first vector; the last block in its reach; how many it keeps, and where
    blocks: Ints
    kept: Kept  # of the sites' vectors, then a ring for the atoms'
    ring: int  # vectors
    stencil: Stencil  # the pairs that are not in the list


class Motion(NamedTuple):
    dt: float
    masses: Floats  # by species
    kicks: Floats  # (species, 4): dt/m three times, and 0
    node_kicks: Floats  # dt/m; 0 at a driven end
    baths: Floats  # (side, 5): velocity; decay in a step; noise·√m along each axis
    key: int
    normals: Array
    piston: Ints  # (column, 2): the slots whose mean velocity is drawn to that behind
    piston_rate: float  # the share of the difference that one step removes
    piston_start: int  # the step by which the front has compressed those columns


class System(NamedTuple):
    state: Floats
    work: Floats
    box: Box
    tables: Tables
    members: Members
    listing: Listing
    elements: Elements
    sites: Sites
    motion: Motion
    rows: Array  # scratch for indices into the tables
    clocks: Ints


@kernel
def place(system: System, drift: float) -> float:
    """Fill the work array. Returns the largest squared way gone since the list was made.

    Only relative motion outdates a list, so the way is counted from a common `drift` along x.
    """
    state, work, members, box = system.state, system.work, system.members, system.box
    sites, reference, listed = len(system.sites.elements), members.reference, members.listed
    species, furthest = system.tables.species - 1.0, 0.0
    place_sites(state, system.elements, system.sites, reference, members.places, work, species)
    grid = make_row(box[0][2], box[1][2], box[2][2], 1.0)
    inverse, zero = make_row(1 / box[0][2], 1 / box[1][2], 1 / box[2][2], 1.0), make_row(0, 0, 0, 0)
    common, axes = make_row(drift, 0, 0, 0), make_row(1, 1, 1, 0)
    for member in range(len(members.places)):
        at, site = (
            np.int64(members.places[np.uint64(member)]) * ROW,
            load_row(reference, 3 * member),
        )
        if member < sites:
            position = load_row(work, at)
        else:
            own = load_row(state, np.int64(members.slots[np.uint64(member - sites)]) * WIDTH)
            position = nearest(fma(site, axes, own) * inverse) * grid
            store(work, at, position)
            store(work, at + FORCE, zero)
        way = (position - site - load_row(listed, 3 * member) - common) * axes
        furthest = max(furthest, total(way * way))
    return furthest


@kernel
def remember(work: Floats, members: Members) -> None:
    for member in range(len(members.places)):
        for axis in range(3):
            position = work[members.places[member] * ROW + axis]
            members.listed[member, axis] = position - members.reference[member, axis]


@routine
def _find_forces(system: System, energies: bool) -> None:
    """Forces follow densities as closely as the pairs allow, while their slopes are in cache."""
    work, box, tables, rows = system.work, system.box, system.tables, system.rows
    pairs, blocks, kept, ring, stencil = system.listing
    places, sites = system.members.places, len(system.sites.elements)
    add_stencil_densities(work, box, tables, stencil)
    charge(system.clocks, ATOMS)
    of_sites = add_densities(work, box, tables, pairs, 0, blocks[0, 0], kept)
    add_element_forces(
        system.state, tables, system.elements, system.sites, places, work, rows, energies
    )
    charge(system.clocks, ELEMENTS)
    base, done, place = blocks[0, 0] + SPARE, 0, 0
    for block in range(len(blocks) - 1):
        first, stop, count = blocks[block, 0], blocks[block + 1, 0], 0
        if first < stop:
            part = kept_from(kept, tables, base + place)
            count = add_densities(work, box, tables, pairs, first, stop, part)
        blocks[block, 2], blocks[block, 3] = count, base + place
        place = place + count if place + count < ring else 0
        embed(work, tables, sites + block * BLOCK, min(sites + (block + 1) * BLOCK, len(places)))
        while done <= block and blocks[done, 1] <= block:
            if blocks[done, 2]:
                part = kept_from(kept, tables, blocks[done, 3])
                add_forces(work, box, tables, part, blocks[done, 2])
            done += 1
    add_stencil_forces(work, box, tables, stencil)
    charge(system.clocks, ATOMS)
    add_forces(work, box, tables, kept, of_sites)
    pass_site_forces(system.elements, system.sites, places, work)


@routine
def _push(state: Floats, motion: Motion) -> None:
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
            velocity = fma(
                kick, load_row(system.work, np.int64(places[atom]) * ROW + FORCE), velocity
            )
            store(state, at + VELOCITY, velocity)
        store(state, at, fma(drift, velocity, load_row(state, at)))


@routine
def _move_damped(system: System, first: int, stop: int, bath: Floats, step: int) -> None:
    state, work, members, motion = system.state, system.work, system.members, system.motion
    places, stream = members.places[len(system.sites.elements) :], step_stream(motion.key, step)
    for atom in range(np.uint64(first), np.uint64(stop)):
        row, force = state[members.slots[atom]], work[np.uint64(places[atom] * ROW + FORCE) :]
        kick, bits = (
            motion.kicks[np.uint64(row[SPECIES]), 0],
            site_bits(stream, np.uint64(np.int64(row[SITE]))),
        )
        spread = np.sqrt(1 / motion.masses[np.uint64(row[SPECIES])])
        for axis in range(3):
            before, mean = row[VELOCITY + axis] + kick * force[axis], bath[0] * (axis == 0)
            noise = bath[2 + axis] * spread * normal(motion.normals, bits, axis)
            row[VELOCITY + axis] = after = mean + bath[1] * (before - mean) + noise
            row[axis] += motion.dt / 2 * (before + after)


@routine
def _move_atoms(system: System, step: int) -> None:
    runs = system.members.runs
    for run in range(len(runs)):
        first, stop, how = runs[run, 0], runs[run, 1], runs[run, 2]
        if how >= FREE:
            _move_free(system, first, stop, how == RIGID)
        else:
            _move_damped(system, first, stop, system.motion.baths[how], step)
        charge(system.clocks, ATOMS if how >= FREE else THERMOSTAT)


@routine
def _move_nodes(state: Floats, elements: Elements, motion: Motion) -> None:
    for node in range(len(elements.slots)):
        row, force = state[elements.slots[node]], elements.forces[node]
        for axis in range(3):
            row[VELOCITY + axis] += motion.node_kicks[node] * (force[0, axis] + force[1, axis])
            row[axis] += motion.dt * row[VELOCITY + axis]


@kernel
def advance(system: System, step: int, count: int, age: int, skin: float) -> int:
    """Take `count` steps, or with none only find the forces. The list is `age` steps old.

    Returns −1 when done, or the steps taken if the pair list must be made anew first.
    """
    motion = system.motion
    drift = (motion.baths[BEHIND, 0] + motion.baths[AHEAD, 0]) / 2 * motion.dt
    start_clocks(system.clocks)
    for taken in range(max(count, 1)):
        if place(system, drift * (age + taken)) > (skin / 2) ** 2:
            return taken
        charge(system.clocks, ATOMS)
        _find_forces(system, count == 0)
        if count:
            _move_nodes(system.state, system.elements, motion)
            charge(system.clocks, ELEMENTS)
            if step + taken >= motion.piston_start:
                _push(system.state, motion)
            _move_atoms(system, step + taken)
    return -1
