"""Listing the pairs within the cutoff plus the skin.

The work array is in the order of the cells, element sites first, so an atom's partners lie a
short way ahead of it in memory.
"""

from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.forces.eam.kernels.pairs import Pairs
from cacmpi.kernels.jit import inline, kernel
from cacmpi.kernels.packing import fill_indices
from cacmpi.kernels.simd import LANES
from cacmpi.md.kernels.cells import Grid, Nearby, collect, copy_cell, within
from cacmpi.md.kernels.layout import ROW, Box

BLOCK = 16  # atoms that are embedded together
# An atom's marks. The list leaves out the pairs whose ends share one.
COVERED, OUTER = 1, 2  # under the stencil; so far out in the halo that its density is not needed


class Blocks(NamedTuple):
    """For each BLOCK of atoms, in the order of the work array."""

    first: Ints  # (block + 1,) its first vector of the list
    last_reached: Ints  # the last block that holds a partner of its atoms
    kept_count: Ints  # the vectors that the pass of densities has kept for the pass of forces,
    kept_first: Ints  # and where they start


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
    blocks: Blocks,
) -> bool:
    """Returns whether they all fit. If not, make room for blocks.first[-1] vectors and call again.

    Sites pair with atoms alone. `order` gives the layer at each place of `grid.layers`.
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
                    blocks.first[block] = vectors
                blocks.last_reached[block] = (furthest - sites) // BLOCK
        if first == stop or is_idle:
            continue
        if cell >= cells:
            count = copy_cell(work, grid, cell, nearby, 0)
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
                    blocks.first[block] = vectors
                blocks.last_reached[block] = (furthest - sites) // BLOCK
            vectors += filled
    blocks.first[-1] = vectors
    return complete
