"""Sorting atoms into cells, and listing the pairs within the cutoff plus the skin.

The work array is in the order of the cells, element sites first, so an atom's partners lie a
short way ahead of it in memory.
"""

import math
from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.crystal.bulk.kernels.packing import fill_indices, pack_indices
from cacmpi.crystal.bulk.kernels.pairs import ROW, Box, Pairs, image
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.simd import LANES, count_bits, fma, lanes_below, load, splat, store

BLOCK = 16  # atoms that are embedded together
# An atom's marks. The list leaves out the pairs whose ends share one.
COVERED, OUTER = 1, 2  # under the stencil; so far out in the halo that its density is not needed


class Grid(NamedTuple):
    shape: tuple[int, int, int]  # cells along each axis; their indices wrap around
    inverse: tuple[float, float, float]  # of their sizes, 1/Å
    layers: Ints  # where each layer of cells at constant x comes in the order
    starts: Ints  # the first row of each cell's sites, then of each cell's atoms


class Nearby(NamedTuple):
    """Scratch: the atoms in and around one cell."""

    positions: Floats  # (3, room)
    rows: Array  # where their rows start
    masks: Array  # for each vector of them, the bits of those within reach of one atom
    numbers: Array  # 0, 1, 2, ...
    hits: Array


@kernel
def sort_into_cells(work: Floats, sites: int, grid: Grid, places: Array, scratch: Array) -> None:
    """Give each member its place in the order of the cells. The rows themselves are not moved."""
    (nx, ny, nz), starts = grid.shape, grid.starts
    starts[:] = 0
    for member in range(len(places)):
        row = work[places[member] * ROW :]
        x = grid.layers[math.floor(row[0] * grid.inverse[0]) % nx]
        y, z = math.floor(row[1] * grid.inverse[1]) % ny, math.floor(row[2] * grid.inverse[2]) % nz
        scratch[member] = cell = ((x + nx * (member >= sites)) * ny + y) * nz + z
        starts[cell + 2] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for member in range(len(places)):
        places[member] = starts[scratch[member] + 1]
        starts[scratch[member] + 1] += 1


@inline
def _copy_cell(work: Floats, grid: Grid, cell: int, nearby: Nearby, count: int) -> int:
    for index in range(grid.starts[cell], grid.starts[cell + 1]):
        at, row = np.uint64(count), np.uint64(index * ROW)
        for axis in range(3):
            nearby.positions[axis, at] = work[row + np.uint64(axis)]
        nearby.rows[at] = row
        count += 1
    return count


@routine
def collect(
    work: Floats, grid: Grid, x: int, cell: int, least: int, nearby: Nearby, count: int
) -> int:
    """Append to `nearby` the cells from `least` on that touch `cell`, which lies in layer `x`."""
    nx, ny, nz = grid.shape
    y, z = cell // nz % ny, cell % nz
    for kind in range(0 if least < nx * ny * nz else 1, 2):
        for i in range(x - 1, x - 1 + min(nx, 3)):
            for j in range(y - 1, y - 1 + min(ny, 3)):
                line = ((grid.layers[i % nx] + kind * nx) * ny + j % ny) * nz
                for k in range(z - 1, z - 1 + min(nz, 3)):
                    other = line + (k + nz if k < 0 else k - nz if k >= nz else k)
                    if other >= least:
                        count = _copy_cell(work, grid, other, nearby, count)
    store(nearby.positions[0], count, splat(np.nan))
    return count


@inline
def within(
    work: Floats,
    box: Box,
    index: int,
    nearby: Nearby,
    first: int,
    stop: int,
    radius: float,
    names: Array,
    out: Array,
) -> int:
    """Copy to `out` the names of those of first..stop within `radius` of a row; count them."""
    row, positions, count = work[np.uint64(index * ROW) :], nearby.positions, 0
    x, y, z, limit = splat(row[0]), splat(row[1]), splat(row[2]), splat(radius * radius)
    vectors = (stop - first + LANES - 1) // LANES
    for vector in range(vectors):
        at = first + vector * LANES
        dx, dy = load(positions[0], at) - x, image(load(positions[1], at) - y, box[1])
        if box[0][0]:
            dx = image(dx, box[0])
        dz = image(load(positions[2], at) - z, box[2])
        nearby.masks[np.uint64(vector)] = lanes_below(fma(dx, dx, fma(dy, dy, dz * dz)), limit)
    for vector in range(vectors):
        mask = np.int64(nearby.masks[np.uint64(vector)])
        pack_indices(out, count, names, first + vector * LANES, mask)
        count += count_bits(mask)
    return count


@inline
def _share_a_mark(grid: Grid, marks: Array, x: int) -> bool:
    """The atoms in layer `x` and the two next to it."""
    (nx, ny, nz), found = grid.shape, np.uint8(COVERED | OUTER)
    for layer in range(x - 1, x + 2):
        cell = (nx + grid.layers[layer % nx]) * ny * nz
        for mark in marks[grid.starts[cell] : grid.starts[cell + ny * nz]]:
            found = np.uint8(found & mark)
    return bool(found)


@inline
def _drop_marked(marks: Array, own: int, rows: Array, count: int) -> int:
    kept = np.uint64(0)
    for hit in range(np.uint64(count)):
        rows[kept] = row = rows[hit]
        kept += np.uint64(not marks[row // np.uint32(ROW)] & own)
    return int(np.int64(kept))


@kernel
def find_pairs(
    work: Floats,
    box: Box,
    grid: Grid,
    order: Ints,
    radius: float,
    nearby: Nearby,
    marks: Array,
    pairs: Pairs,
    blocks: Ints,
) -> bool:
    """Returns whether they all fit. If not, make room for blocks[-1, 0] vectors and call again.

    Sites pair with atoms alone. `order` gives the layer at each place of `grid.layers`. For each
    BLOCK of atoms, `blocks` gets its first vector and the last block that its pairs reach.
    """
    nx, ny, nz = grid.shape
    cells, vectors, furthest = nx * ny * nz, 0, 0
    sites, complete, is_idle = grid.starts[cells], True, False
    for cell in range(2 * cells):
        first, stop, count = grid.starts[cell], grid.starts[cell + 1], 0
        if cell >= cells and cell % (ny * nz) == 0:
            is_idle = _share_a_mark(grid, marks, order[cell // (ny * nz) % nx])
        if is_idle:
            for index in range(first, stop):
                block, furthest = (index - sites) // BLOCK, max(furthest, index)
                if (index - sites) % BLOCK == 0:
                    blocks[block, 0] = vectors
                blocks[block, 1] = (furthest - sites) // BLOCK
        if first == stop or is_idle:
            continue
        if cell >= cells:
            count = _copy_cell(work, grid, cell, nearby, 0)
        x = order[cell // (ny * nz) % nx]
        count = collect(work, grid, x, cell, max(cell + 1, cells), nearby, count)
        for index in range(first, stop):
            skipped = index - first + 1 if cell >= cells else 0
            fits = (vectors + 2) * LANES + count <= len(pairs.others)
            others = pairs.others[vectors * LANES :] if fits else nearby.hits
            hits = within(work, box, index, nearby, skipped, count, radius, nearby.rows, others)
            if marks[index]:
                hits = _drop_marked(marks, marks[index], others, hits)
            fill_indices(others, hits, index * ROW)
            filled, last, complete = (
                (hits + LANES - 1) // LANES,
                np.uint32(index * ROW),
                complete & fits,
            )
            for hit in range(np.uint64(filled * LANES)):
                last = max(last, others[hit])
            if fits:
                pairs.owners[vectors : vectors + filled] = index * ROW
            if index >= sites:
                block, furthest = (index - sites) // BLOCK, max(furthest, int(last) // ROW)
                if (index - sites) % BLOCK == 0:
                    blocks[block, 0] = vectors
                blocks[block, 1] = (furthest - sites) // BLOCK
            vectors += filled
    blocks[-1, 0] = vectors
    return complete
