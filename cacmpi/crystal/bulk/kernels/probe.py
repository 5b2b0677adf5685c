"""Each atom's virial and energy, once the forces are found. A bond gives half to each end."""

from typing import Any

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.crystal.bulk.kernels import ring
from cacmpi.crystal.bulk.kernels.packing import store_indices
from cacmpi.crystal.bulk.kernels.pairs import DENSITY, ROW, SLOPE, separations
from cacmpi.crystal.bulk.kernels.rows import add_to_both, add_to_rows, gather_rows
from cacmpi.crystal.bulk.kernels.splines import (
    Tables,
    cubic,
    embedding,
    locate,
    quadratic,
    squared,
    table_of,
    tension,
)
from cacmpi.crystal.bulk.kernels.system import SPECIES, VELOCITY, System
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.simd import LANES, fma, load, splat, store

ENERGY, _SPECIES = 3, 4  # in a row of the result, after the virials along x, y and z (eV)


@inline
def _bond_terms(
    tables: Tables, rows: Array, table: Any, own: Any, other: Any, dx: Any, dy: Any, dz: Any
) -> Any:
    """`own` and `other` are the F′ of its ends."""
    alloy, grid = tables.species > 1, splat(tables.force_grid)
    row, t = locate(tables, squared(tables, dx, dy, dz), table)
    store_indices(rows, 0, row, 2 + alloy)
    c, back = gather_rows(tables.slopes, rows, 0, 0), gather_rows(tables.slopes, rows, 0, 4 * alloy)
    slopes = quadratic(c[0], c[2], t), quadratic(back[0], back[2], t), quadratic(c[1], c[3], t)
    g = tension(own, other, slopes[0], slopes[1], slopes[2], alloy) * splat(-0.5)
    energy = fma(cubic(gather_rows(tables.energies, rows, 0, 0), t), splat(0.5), grid) - grid
    x, y = fma(g, dx * dx, grid) - grid, fma(g, dy * dy, grid) - grid
    return x, y, fma(g, dz * dz, grid) - grid, energy


@routine
def _probe_column(system: System, column: int) -> None:
    tables, stencil = system.tables, system.listing.stencil
    sites, near = stencil.scratch.ring, stencil.scratch.near
    sure = ring.choose_bonds(tables, stencil, column)[0]
    for site in range(len(stencil.plane.keys)):
        own, (x, y, z) = ring.owner(stencil, column, site)
        species, slope = load(sites, own + ring.SPECIES), load(sites, own + ring.SLOPE)
        for bond in range(ring.partners(stencil, column, site, sure)):
            other = np.int64(stencil.scratch.others[bond])
            dx = load(sites, other + ring.X) - x
            dy = load(sites, other + ring.Y) - y + splat(near.y[bond])
            dz = load(sites, other + ring.Z) - z + splat(near.z[bond])
            table = table_of(tables, species, load(sites, other + ring.SPECIES))
            ends = slope, load(sites, other + ring.SLOPE)
            terms = _bond_terms(tables, system.rows, table, ends[0], ends[1], dx, dy, dz)
            for entry in range(4):
                for end in (own, other):
                    at = end + ring.SUMS + entry * LANES
                    store(sites, at, load(sites, at) + terms[entry])


@routine
def _probe_stencil(system: System, out: Floats) -> None:
    stencil = system.listing.stencil
    count, sums = len(stencil.plane.keys), stencil.scratch.ring[ring.SUMS :]
    for column in range(-stencil.reach, stencil.columns + stencil.reach):
        if column < stencil.columns:
            ring.fetch(system.work, system.box, stencil, column + stencil.reach, 4, 0.0)
        if 0 <= column < stencil.columns:
            _probe_column(system, column)
        for site in range(count if column >= 0 else 0):
            at = ring.place_of(stencil, column, site)
            x, y, z = load(sums, at + ring.X), load(sums, at + ring.Y), load(sums, at + ring.Z)
            terms = x, y, z, load(sums, at + ENERGY * LANES)
            add_to_rows(out, stencil.rows, (column * count + site) * LANES, 0, 0, terms)


@kernel
def probe(system: System, out: Floats) -> None:
    """`out` is zero, and laid out as the work array."""
    work, tables, members, rows = system.work, system.tables, system.members, system.rows
    pairs, sites = system.listing.pairs, len(system.sites.elements)
    out[_SPECIES::ROW] = tables.species - 1.0
    for atom in range(len(members.slots)):
        out[members.places[sites + atom] * ROW + _SPECIES] = system.state[
            members.slots[atom], SPECIES
        ]
    for vector in range(system.listing.blocks[-1, 0]):
        owner = np.int64(pairs.owners[vector])
        dx, dy, dz, other = separations(work, system.box, pairs, vector)
        kinds = gather_rows(out, pairs.others, vector * LANES, _SPECIES)[0]
        table = table_of(tables, splat(out[owner + _SPECIES]), kinds)
        terms = _bond_terms(tables, rows, table, splat(work[owner + SLOPE]), other, dx, dy, dz)
        add_to_both(out, pairs.others, vector * LANES, 0, owner, terms)
    _probe_stencil(system, out)
    for row in range(sites * ROW, len(out), ROW):
        out[row + ENERGY] += embedding(tables, out[row + _SPECIES], work[row + DENSITY])[0]


@kernel
def count_runaways(state: Floats, slots: Array, speed: float) -> int:
    """Points faster than `speed`, or whose speed is not a number."""
    count = 0
    for slot in slots:
        v = state[slot, VELOCITY:]
        count += not v[0] * v[0] + v[1] * v[1] + v[2] * v[2] < speed * speed
    return count
