"""The memory of a system's pair list, and making the list anew."""

import numpy as np

from cacmpi.arrays import Floats, aligned_zeros
from cacmpi.forces.eam.kernels.forces import SPARE, Listing
from cacmpi.forces.eam.kernels.pair_search import BLOCK, OUTER, Blocks, find_pairs
from cacmpi.forces.eam.kernels.pairs import Kept, Pairs
from cacmpi.forces.eam.kernels.splines import Tables
from cacmpi.forces.eam.stencils import NO_STENCIL, Stencils
from cacmpi.kernels.simd import LANES
from cacmpi.md.kernels.layout import ROW
from cacmpi.md.system import System

OUTWARD = np.array([-1, 1])
HEADROOM = 1.04  # on the list's memory, so that it seldom has to grow


class PairList:
    def __init__(self, system: System, tables: Tables, stencils: Stencils | None) -> None:
        self._system, self._tables, self.stencils = system, tables, stencils
        self.edges, self.steps = [slice(0), slice(0)], 1  # as `Engine.limit_to` gives them
        self._pairs = _pairs(0)
        self._kept = Kept(
            _pairs(SPARE), np.empty(0), np.empty(0), np.empty(0, np.uint32), np.empty(0)
        )

    def empty(self) -> Listing:
        return Listing(self._pairs, _blocks(0), self._kept, 1, NO_STENCIL)

    def rebuild(self) -> Listing:
        system, stencil = self._system, NO_STENCIL
        assert system.segments is not None
        grid, order, nearby = system.segments
        x, inner = system.work[::ROW], self._inner_range()
        marks = np.uint8(OUTER) * ((x < inner[0]) | (x > inner[1]))
        if self.stencils is not None:
            stencil = self.stencils.build(system, marks, inner + system.radius * OUTWARD)
        blocks = _blocks(len(system.members.slots))
        search = system.work, system.box, grid, order, system.radius, nearby, marks
        while not find_pairs(*search, self._pairs, blocks):
            self._pairs = _pairs(int(HEADROOM * blocks.first[-1]) + len(nearby.hits) // LANES + 3)
        # The buffer holds a block's vectors until its last partner is embedded.
        starts = blocks.first + SPARE * np.arange(len(blocks.first))
        buffer = max(int((starts[blocks.last_reached[:-1] + 1] - starts[:-1]).max(initial=0)), 1)
        longest = int(np.diff(starts, prepend=-SPARE).max())
        self._make_room(int(starts[0]) + SPARE + buffer + longest, longest)
        return Listing(self._pairs, blocks, self._kept, buffer, stencil)

    def _inner_range(self) -> Floats:
        """Of x: the atoms whose densities can reach the owned ones within `steps` steps.

        A halo is cut in columns, with room for atoms that stray, so much of it lies beyond.
        """
        system, found = self._system, np.inf * OUTWARD
        for side, (edge, sign) in enumerate(zip(self.edges, OUTWARD, strict=True)):
            if len(owned := system.work[::ROW][system.members.places[edge]]):
                found[side] = sign * ((sign * owned).max() + (2 * self.steps - 1) * system.radius)
        return found

    def _make_room(self, vectors: int, longest: int) -> None:
        kept, slopes = self._kept, 2 + (self._tables.species > 1)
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


def _blocks(atoms: int) -> Blocks:
    return Blocks(*np.zeros((4, -(-atoms // BLOCK) + 1), np.int64))


def _pairs(vectors: int) -> Pairs:
    return Pairs(np.empty(vectors, np.uint32), aligned_zeros(vectors * LANES // 2).view(np.uint32))
