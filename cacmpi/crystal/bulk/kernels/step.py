"""Whole time steps of one slab: placing the atoms, finding the forces, and moving on."""

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.crystal.bulk.kernels.elements import (
    add_element_forces,
    pass_site_forces,
    place_sites,
)
from cacmpi.crystal.bulk.kernels.motion import move_atoms, move_nodes, push
from cacmpi.crystal.bulk.kernels.neighbours import BLOCK
from cacmpi.crystal.bulk.kernels.pairs import (
    FORCE,
    ROW,
    add_densities,
    add_forces,
    embed,
    kept_from,
)
from cacmpi.crystal.bulk.kernels.rows import load_row, make_row, total
from cacmpi.crystal.bulk.kernels.stencil import add_stencil_densities, add_stencil_forces
from cacmpi.crystal.bulk.kernels.system import AHEAD, BEHIND, WIDTH, Members, Motion, System
from cacmpi.kernels.clock import ATOMS, ELEMENTS, charge, start_clocks
from cacmpi.kernels.jit import kernel, routine
from cacmpi.kernels.simd import fma, nearest, store

SPARE = 1  # vector that packing may write past the end of a block's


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
        at = np.int64(members.places[np.uint64(member)]) * ROW
        site = load_row(reference, 3 * member)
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


@kernel
def common_drift(motion: Motion) -> float:
    """Å along x in one step, midway between the two sides'."""
    return (motion.baths[BEHIND, 0] + motion.baths[AHEAD, 0]) / 2 * motion.dt


@kernel
def advance(system: System, step: int, count: int, age: int, skin: float) -> int:
    """Take `count` steps, or with none only find the forces. The list is `age` steps old.

    Returns −1 when done, or the steps taken if the pair list must be made anew first.
    """
    motion = system.motion
    drift = common_drift(motion)
    start_clocks(system.clocks)
    for taken in range(max(count, 1)):
        if place(system, drift * (age + taken)) > (skin / 2) ** 2:
            return taken
        charge(system.clocks, ATOMS)
        _find_forces(system, count == 0)
        if count:
            move_nodes(system.state, system.elements, motion)
            charge(system.clocks, ELEMENTS)
            if step + taken >= motion.piston_start:
                push(system.state, motion)
            move_atoms(system, step + taken)
    return -1
