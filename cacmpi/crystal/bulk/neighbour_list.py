"""The memory of a slab's pair list, and making the list anew."""

import numpy as np

from cacmpi.arrays import Array, Floats, Ints, aligned_zeros
from cacmpi.crystal.bulk.kernels.neighbours import (
    BLOCK,
    OUTER,
    Grid,
    Nearby,
    find_pairs,
    sort_into_cells,
)
from cacmpi.crystal.bulk.kernels.pairs import ROW, Kept, Pairs
from cacmpi.crystal.bulk.kernels.step import SPARE, place, remember
from cacmpi.crystal.bulk.kernels.structure import WANTED, Shell, classify
from cacmpi.crystal.bulk.kernels.system import Listing, System
from cacmpi.crystal.bulk.stencils import Stencils
from cacmpi.kernels.simd import LANES

OUTWARD = np.array([-1, 1])
HEADROOM = 1.04  # on the list's memory, so that it seldom has to grow


class NeighbourList:
    def __init__(self, radius: float, stencils: Stencils) -> None:
        """`radius` is the cutoff plus the skin, Å."""
        self._radius, self.stencils = radius, stencils
        # On either side: the owned atoms, if the halo there has only atoms.
        self.edges, self.steps = [slice(0), slice(0)], 1
        self._pairs = _pairs(0)
        self._kept = Kept(
            _pairs(SPARE), np.empty(0), np.empty(0), np.empty(0, np.uint32), np.empty(0)
        )

    def empty(self, atoms: int = 0) -> Listing:
        blocks = np.zeros((-(-atoms // BLOCK) + 1, 4), np.int64)
        return Listing(self._pairs, blocks, self._kept, 1, self.stencils.empty())

    def rebuild(self, system: System) -> Listing:
        work, members, sites = system.work, system.members, len(system.sites.elements)
        x = work[::ROW]
        ends = (x.min(), x.max()) if len(x) else (0.0, 0.0)
        if not np.abs(ends).max() < 1e12:  # it has blown up, and the guard will say so
            members.listed[:] = np.nan
            work[:] = np.nan
            return self.empty()
        self._grid, self._order = self._make_grid(system, ends[1] - ends[0])
        sort_into_cells(work, sites, self._grid, members.places, np.empty(len(x), np.int32))
        place(system, 0.0)
        remember(work, members)
        room = 54 * int(np.diff(self._grid.starts).max()) + 2 * LANES
        rows, masks, hits = np.empty((3, room), np.uint32)
        self._nearby = Nearby(
            np.empty((3, room)), rows, masks, np.arange(room, dtype=np.uint32), hits
        )
        inner = self._inner_range(system)
        marks = np.uint8(OUTER) * ((x < inner[0]) | (x > inner[1]))
        stencil = self.stencils.build(system, marks, inner + self._radius * OUTWARD)
        blocks, search = (
            self.empty(len(members.slots)).blocks,
            (self._grid, self._order, self._radius, self._nearby, marks),
        )
        while not find_pairs(work, system.box, *search, self._pairs, blocks):
            self._pairs = _pairs(int(HEADROOM * blocks[-1, 0]) + room // LANES + 3)
        starts = blocks[:, 0] + SPARE * np.arange(len(blocks))
        ring = max(int((starts[blocks[:-1, 1] + 1] - starts[:-1]).max(initial=0)), 1)
        longest = int(np.diff(starts, prepend=-SPARE).max())
        self._make_room(
            int(starts[0]) + SPARE + ring + longest, longest, 2 + (system.tables.species > 1)
        )
        return Listing(self._pairs, blocks, self._kept, ring, stencil)

    def _inner_range(self, system: System) -> Floats:
        """Of x: the atoms whose densities can reach the owned ones within `steps` steps.

        A halo is cut in columns, with room for atoms that stray, so much of it lies beyond.
        """
        x, found = system.work[::ROW], np.inf * OUTWARD
        for side, (edge, sign) in enumerate(zip(self.edges, OUTWARD, strict=True)):
            if len(owned := x[system.members.places[edge]]):
                found[side] = sign * ((sign * owned).max() + (2 * self.steps - 1) * self._radius)
        return found

    def _make_room(self, vectors: int, longest: int, slopes: int) -> None:
        kept = self._kept
        if vectors > len(kept.pairs.owners):
            vectors = int(HEADROOM * vectors)
            kept = kept._replace(
                pairs=_pairs(vectors), slopes=aligned_zeros(vectors * slopes * LANES)
            )
        if longest * LANES > len(kept.rows):
            size = 2 * longest * LANES
            rows = np.zeros(size, np.uint32)
            kept = kept._replace(
                distances=aligned_zeros(2 * size), rows=rows, places=aligned_zeros(size)
            )
        self._kept = kept

    def structures(self, system: System, radius: float, places: Array) -> Array:
        """Structure and coordination by row, at these `places`. `radius` is within the cutoff."""
        found = np.zeros((len(system.members.places), 2), np.int8)
        found[places, 0] = WANTED
        if len(system.listing.blocks) > 1:
            unsorted = np.empty((4, len(self._nearby.hits) + LANES))
            shell = Shell(np.zeros((4, 2 * LANES)), unsorted, np.zeros(2 * LANES, np.int64))
            search = self._grid, self._order, radius, self._nearby
            classify(system.work, system.box, *search, shell, found)
        return found

    def _make_grid(self, system: System, length: float) -> tuple[Grid, Ints]:
        periods, inverse, _ = np.transpose(system.box)
        shape = np.maximum(periods // self._radius, 1).astype(int)
        inverse = inverse * shape
        order = np.arange(shape[0])
        if periods[0]:  # first, last, second, ...: so that neighbours stay close across the ends
            order = np.where(order % 2, shape[0] - 1 - order // 2, order // 2)
        else:
            shape[0] = min(length // self._radius + 4, len(system.members.places) + 3)
            inverse[0], first = (
                1 / self._radius,
                system.work[::ROW].min(initial=1e12) // self._radius,
            )
            order = (np.arange(shape[0]) + int(first) - 1) % shape[0]
        starts = np.empty(2 * shape.prod() + 2, np.int64)
        nx, ny, nz = shape.tolist()
        return Grid((nx, ny, nz), tuple(inverse.tolist()), np.argsort(order), starts), order


def _pairs(vectors: int) -> Pairs:
    return Pairs(np.empty(vectors, np.uint32), aligned_zeros(vectors * LANES // 2).view(np.uint32))
