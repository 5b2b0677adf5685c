"""Each atom's virial and energy, once the forces are found. A bond gives half to each end."""

from typing import Any

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.forces.eam.kernels import walk
from cacmpi.forces.eam.kernels.forces import Listing
from cacmpi.forces.eam.kernels.pairs import separations
from cacmpi.forces.eam.kernels.splines import (
    Tables,
    cubic,
    embedding,
    locate,
    quadratic,
    squared,
    table_of,
    tension,
)
from cacmpi.forces.eam.kernels.walk import Stencil
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.packing import store_indices
from cacmpi.kernels.rows import add_to_both, add_to_rows, gather_rows
from cacmpi.kernels.simd import LANES, fma, load, splat, store
from cacmpi.md.kernels.layout import DENSITY, ROW, SLOPE, SPECIES, Atoms, Box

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
def _probe_column(tables: Tables, stencil: Stencil, rows: Array, column: int) -> None:
    sites, near = stencil.scratch.buffer, stencil.scratch.near
    sure = walk.choose_bonds(tables, stencil, column)[0]
    for site in range(len(stencil.plane.keys)):
        own, (x, y, z) = walk.owner(stencil, column, site)
        species, slope = load(sites, own + walk.SPECIES), load(sites, own + walk.SLOPE)
        for bond in range(walk.partners(stencil, column, site, sure)):
            other = np.int64(stencil.scratch.others[bond])
            dx = load(sites, other + walk.X) - x
            dy = load(sites, other + walk.Y) - y + splat(near.y[bond])
            dz = load(sites, other + walk.Z) - z + splat(near.z[bond])
            table = table_of(tables, species, load(sites, other + walk.SPECIES))
            ends = slope, load(sites, other + walk.SLOPE)
            terms = _bond_terms(tables, rows, table, ends[0], ends[1], dx, dy, dz)
            for entry in range(4):
                for end in (own, other):
                    at = end + walk.SUMS + entry * LANES
                    store(sites, at, load(sites, at) + terms[entry])


@routine
def _probe_stencil(
    work: Floats, box: Box, tables: Tables, stencil: Stencil, rows: Array, out: Floats
) -> None:
    count, sums = len(stencil.plane.keys), stencil.scratch.buffer[walk.SUMS :]
    for column in range(-stencil.reach, stencil.columns + stencil.reach):
        if column < stencil.columns:
            walk.fetch(work, box, stencil, column + stencil.reach, 4, 0.0)
        if 0 <= column < stencil.columns:
            _probe_column(tables, stencil, rows, column)
        for site in range(count if column >= 0 else 0):
            at = walk.place_of(stencil, column, site)
            x, y, z = load(sums, at + walk.X), load(sums, at + walk.Y), load(sums, at + walk.Z)
            terms = x, y, z, load(sums, at + ENERGY * LANES)
            add_to_rows(out, stencil.rows, (column * count + site) * LANES, 0, 0, terms)


@kernel
def probe(
    atoms: Atoms, work: Floats, box: Box, tables: Tables, listing: Listing, rows: Array, out: Floats
) -> None:
    """`out` is zero, and laid out as the work array."""
    pairs = listing.pairs
    sites = len(work) // ROW - len(atoms.slots)
    out[_SPECIES::ROW] = tables.species - 1.0
    for atom in range(len(atoms.slots)):
        out[atoms.places[atom] * ROW + _SPECIES] = atoms.state[atoms.slots[atom], SPECIES]
    for vector in range(listing.blocks.first[-1]):
        owner = np.int64(pairs.owners[vector])
        dx, dy, dz, other = separations(work, box, pairs, vector)
        kinds = gather_rows(out, pairs.others, vector * LANES, _SPECIES)[0]
        table = table_of(tables, splat(out[owner + _SPECIES]), kinds)
        terms = _bond_terms(tables, rows, table, splat(work[owner + SLOPE]), other, dx, dy, dz)
        add_to_both(out, pairs.others, vector * LANES, 0, owner, terms)
    _probe_stencil(work, box, tables, listing.stencil, rows, out)
    for row in range(sites * ROW, len(out), ROW):
        out[row + ENERGY] += embedding(tables, out[row + _SPECIES], work[row + DENSITY])[0]
