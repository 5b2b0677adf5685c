"""One rank's atoms: their state, their positions, and the cells that they are sorted into."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints, aligned_zeros
from cacmpi.kernels.simd import LANES
from cacmpi.md.kernels.cells import Grid, Nearby, sort_into_cells
from cacmpi.md.kernels.layout import FORCE, ROW, Atoms, Box, Members
from cacmpi.md.kernels.placing import place, remember
from cacmpi.md.kernels.structure import WANTED, Shell, classify

RADIUS, BCC_RADIUS = 1.38, 1.55  # r0 within which neighbours are sought: short of the next shell
FARTHEST = 1e12  # Å: a system that reaches further has blown up


class Cells(NamedTuple):
    grid: Grid
    order: Ints  # the layer at each place of `grid.layers`
    nearby: Nearby


class System:
    ghosts = None  # its halo holds whole columns of the state
    moving: range | None = None  # it finds the forces on all atoms alike

    def __init__(
        self, state: Floats, box: Box, reference: Floats, slots: Array, cutoff: float, skin: float
    ) -> None:
        """`reference` has the positions (Å) of the sites, then of the atoms in these `slots`."""
        self.state, self.box, self.skin, self.radius = state, box, skin, cutoff + skin
        self.sites = len(reference) - len(slots)
        self.work = aligned_zeros(len(reference) * ROW)
        places, reference = (
            np.arange(len(reference), dtype=np.uint32),
            np.vstack([reference, [0] * 3]),
        )
        sorted_at = np.zeros(reference.shape, np.float32)
        self.members = Members(reference, places, slots.astype(np.uint32), sorted_at)
        own = self.members.slots, places[self.sites :], places[:0]
        self.atoms = Atoms(state, self.work[FORCE:], ROW, *own)
        self.site_places = places[: self.sites]
        self.place_sites: Callable[[], None] = lambda: None  # an engine with elements sets it
        self.segments: Cells | None = None  # None too once it has blown up

    @property
    def forces(self) -> Floats:
        """(atom, axis), eV/Å, as they were last found."""
        return self.work.reshape(-1, ROW)[self.atoms.places, FORCE : FORCE + 3]

    def place(self, drift: float | None = 0.0) -> bool:
        """Fill the work array. Returns whether all are within half the skin of where they were
        sorted, apart from a common `drift` along x, Å. With None, they are not.
        """
        self.place_sites()
        given = self.state, self.work, self.box, self.members, drift or 0.0, self.skin / 2
        return not place(*given) and drift is not None

    def sort(self) -> None:
        """Give the members, which were just placed, new rows in the order of the cells."""
        self._sort_into_cells()
        self.place()
        remember(self.work, self.members)

    def _sort_into_cells(self) -> None:
        x, self.segments = self.work[::ROW], None
        ends = (x.min(), x.max()) if len(x) else (0.0, 0.0)
        if not np.abs(ends).max() < FARTHEST:
            return
        grid, order = self._make_grid(*ends)
        sort_into_cells(
            self.work, self.sites, grid, self.members.places, np.empty(len(x), np.int32)
        )
        room = 54 * int(np.diff(grid.starts).max()) + 2 * LANES  # 27 cells of sites, 27 of atoms
        rows, masks, hits = np.empty((3, room), np.uint32)
        numbers = np.arange(room, dtype=np.uint32)
        self.segments = Cells(grid, order, Nearby(np.empty((3, room)), rows, masks, numbers, hits))

    def structures(self, atoms: slice, radius: float) -> Array:
        """(slot, 2): structure and coordination of these atoms, from those within `radius`.

        That is at most the cutoff, and the system must just have been placed.
        """
        found, places = np.zeros((len(self.members.places), 2), np.int8), self.atoms.places[atoms]
        if self.segments is not None:
            found[places, 0] = WANTED
            grid, order, nearby = self.segments
            unsorted = np.empty((4, len(nearby.hits) + LANES))
            shell = Shell(np.zeros((4, 2 * LANES)), unsorted, np.zeros(2 * LANES, np.int64))
            classify(self.work, self.box, grid, order, radius, nearby, shell, found)
        by_slot = np.zeros((len(self.state), 2), np.int8)
        by_slot[self.atoms.slots[atoms]] = found[places]
        return by_slot

    def _make_grid(self, low: float, high: float) -> tuple[Grid, Ints]:
        periods, inverse, _ = np.transpose(self.box)
        shape = np.maximum(periods // self.radius, 1).astype(int)
        inverse = inverse * shape
        order = np.arange(shape[0])
        if periods[0]:  # first, last, second, ...: so that neighbours stay close across the ends
            order = np.where(order % 2, shape[0] - 1 - order // 2, order // 2)
        else:
            shape[0] = min((high - low) // self.radius + 4, len(self.members.places) + 3)
            inverse[0] = 1 / self.radius
            order = (np.arange(shape[0]) + int(low // self.radius) - 1) % shape[0]
        starts = np.empty(2 * shape.prod() + 2, np.int64)
        nx, ny, nz = shape.tolist()
        return Grid((nx, ny, nz), tuple(inverse.tolist()), np.argsort(order), starts), order
