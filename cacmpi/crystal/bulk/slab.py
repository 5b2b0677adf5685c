"""A range of columns in memory, ready to be stepped. A point's slot is its canonical place."""

from math import exp, sqrt
from time import perf_counter_ns

import numpy as np

from cacmpi.arrays import Array, Floats, Ints, aligned, aligned_zeros
from cacmpi.crystal.bulk.box import build_box
from cacmpi.crystal.bulk.element import build_layers, face_of, plane_thickness
from cacmpi.crystal.bulk.kernels import step as kernel
from cacmpi.crystal.bulk.kernels.pairs import FORCE, ROW
from cacmpi.crystal.bulk.kernels.probe import count_runaways, probe
from cacmpi.crystal.bulk.kernels.system import (
    AHEAD,
    BEHIND,
    FREE,
    RIGID,
    VELOCITY,
    WIDTH,
    Members,
    Motion,
    System,
)
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.neighbour_list import NeighbourList
from cacmpi.crystal.bulk.stencils import Stencils
from cacmpi.crystal.bulk.tables import rounding_constant
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.kernels.clock import LISTS, new_clocks
from cacmpi.kernels.langevin import NORMALS, random_key
from cacmpi.kernels.simd import LANES
from cacmpi.physics.units import BOLTZMANN

LARGEST_COLLISION = 4096  # eV/Å, and eV of virial, that the sums of a piston run have room for


class Slab:
    def __init__(self, model: Model, mesh: Mesh, first: int, stop: int) -> None:
        self.model, self.mesh, self._held = model, mesh, (first, stop)
        self._base = int(mesh.points_before(first))
        self.state = aligned_zeros(int(self.index(stop)) * WIDTH).reshape(-1, WIDTH)
        # Periodic ends meet by the nearest image, so a column that is held twice is stepped once.
        if mesh.periodic and stop - first > mesh.columns:
            first = min(stop - mesh.columns, 0) if first < 0 else first
            stop = first + mesh.columns
        planes = mesh.node_planes(first, stop)
        self.planes = mesh.wrapped(planes)
        node_slots = np.add.outer(self.index(planes), np.arange(mesh.plane_nodes)).ravel()
        self.layers = layers = build_layers(model, mesh, self.planes, node_slots)
        self._skin = model.skin
        radius, tables = model.list_radius, model.metal.tables
        members, whole, firsts = self._members(first, stop)
        self.neighbours = NeighbourList(radius, Stencils(mesh, whole, firsts, radius))
        tables = tables._replace(densities=aligned(tables.densities), slopes=aligned(tables.slopes))
        grid = rounding_constant(LARGEST_COLLISION) if model.piston else tables.force_grid
        self.system = System(
            self.state,
            aligned_zeros(len(members.places) * ROW),
            build_box(mesh, model.sides[0].strain),
            tables._replace(force_grid=grid),
            members,
            self.neighbours.empty(),
            layers.elements,
            layers.sites,
            self._motion(first, stop),
            np.zeros(LANES, np.uint32),
            new_clocks(),
        )
        self._age, self._is_listed = 0, False  # steps since the pair list was made
        self._images = (np.empty(0, np.uint32),) * 2

    @property
    def clocks(self) -> Ints:
        return self.system.clocks

    @property
    def velocity_x(self) -> Floats:
        return self.state[:, VELOCITY]

    def index(self, c: Ints | int) -> Array:
        """The slot at which a column starts."""
        return self.mesh.points_before(c) - self._base

    def slots_of(self, first: int, stop: int) -> Array:
        return np.arange(*self.index(np.array([first, stop])), dtype=np.uint32)

    def read_rows(self, slots: Array, rows: Floats) -> None:
        self.state.take(slots, axis=0, out=rows, mode="clip")

    def write_rows(self, slots: Array, rows: Floats) -> None:
        self.state[slots] = rows

    def follow_images(self, sources: Array, targets: Array, offsets: Floats) -> None:
        self._images = sources, targets

    def serve(self, first: int, stop: int, steps: int) -> None:
        mesh, members = self.mesh, self.system.members
        if mesh.periodic:
            return
        owned = len(self.layers.site_positions) + members.slots.searchsorted(
            self.index(np.array([first, stop]))
        )
        halos = np.arange(self._held[0], first + 1), np.arange(stop - 1, self._held[1])
        self.neighbours.edges = [
            slice(*owned) if mesh.has_atoms(c).all() else slice(0) for c in halos
        ]
        self.neighbours.steps, self._is_listed = steps, False

    def advance(self, step: int, count: int) -> None:
        """Take `count` steps; with 0, only find the forces."""
        is_new = not self._is_listed
        if is_new:
            kernel.place(self.system, 0.0)
            self._relist()
        while (taken := kernel.advance(self.system, step, count, self._age, self._skin)) >= 0:
            if is_new and not taken:
                # Atoms have flown so far that their places cannot be kept to within the skin.
                # The guard reports what is not finite.
                self.state[:, :3] = self.state[:, VELOCITY : VELOCITY + 3] = np.nan
                kernel.place(self.system, 0.0)
            step, count, is_new = step + taken, count - taken, True
            self._relist()
        self._age += count
        if count and len(self._images[0]):
            self.state[self._images[1]] = self.state[self._images[0]]

    def place(self) -> None:
        """Bring the work array and the cells up to date, without finding the forces."""
        drift = kernel.common_drift(self.system.motion) * self._age
        if kernel.place(self.system, drift) > (self._skin / 2) ** 2 or not self._is_listed:
            self._relist()

    def runaways(self, slots: Array, speed: float) -> int:
        return int(count_runaways(self.state, slots, speed))

    def speeds(self, slots: Array) -> Floats:
        return np.linalg.norm(self.state[slots, VELOCITY : VELOCITY + 3], axis=1)

    def forces(self, slots: Array) -> Floats:
        self.advance(0, 0)
        forces, elements = np.zeros((len(self.state), 3)), self.layers.elements
        forces[elements.slots] = elements.forces.sum(axis=1)
        work = self.system.work.reshape(-1, ROW)
        forces[self.system.members.slots] = work[self.atom_places, FORCE : FORCE + 3]
        return forces[slots]

    @property
    def atom_places(self) -> Array:
        return self.system.members.places[len(self.layers.site_positions) :]

    def probe(self, step: int = 0) -> Floats:
        """Rows as in the work array, that start with the three virials and the energy; eV."""
        self.advance(step, 0)
        out = np.zeros(len(self.system.work))
        probe(self.system, out)
        return out.reshape(-1, ROW)

    def _relist(self) -> None:
        start = perf_counter_ns()
        self.system = self.system._replace(listing=self.neighbours.empty())  # frees an outgrown one
        self.system = self.system._replace(listing=self.neighbours.rebuild(self.system))
        self._age, self._is_listed = 0, True
        self.clocks[LISTS] += perf_counter_ns() - start

    def _members(self, first: int, stop: int) -> tuple[Members, Ints, Ints]:
        """Also the columns that have all their atoms, and the member that each starts with."""
        model, mesh = self.model, self.mesh
        turns = (-mesh.columns, 0, mesh.columns) if mesh.periodic else (0,)
        held = np.concatenate(
            [np.arange(*np.clip(np.add(mesh.atom_range, t), first, stop)) for t in turns]
        )
        columns = mesh.wrapped(held)
        present = ~model.in_void(mesh, columns)
        slots = np.add.outer(self.index(held), np.arange(mesh.rows)).ravel()[present]
        reference = np.vstack(
            [self.layers.site_positions, mesh.positions(columns)[present], np.zeros(3)]
        )

        how = motions(model, mesh, columns)
        before = np.append(0, present.reshape(-1, mesh.rows).sum(axis=1).cumsum())
        edges = np.append(np.flatnonzero(np.diff(how, prepend=-1)), len(how))
        runs = np.column_stack([before[edges[:-1]], before[edges[1:]], how[edges[:-1]]])
        places = np.arange(len(reference) - 1, dtype=np.uint32)
        listed = np.zeros(reference.shape, np.float32)
        members = Members(reference, places, slots.astype(np.uint32), runs.copy(order="C"), listed)
        is_whole = np.diff(before) == mesh.rows
        return members, held[is_whole], len(self.layers.site_positions) + before[:-1][is_whole]

    def _motion(self, first: int, stop: int) -> Motion:
        model, mesh = self.model, self.mesh
        masses = np.outer(plane_thickness(mesh, self.planes), face_of(mesh).node_areas)
        is_driven = (self.planes % mesh.columns == 0) & (not mesh.periodic)
        kicks = model.dt / model.metal.mass / masses * ~is_driven[:, None]
        baths = np.zeros((2, 5))
        for bath, side, damping in zip(baths, model.sides, dampings(model), strict=True):
            bath[:2] = side.velocity, exp(-damping * model.dt)
            bath[2 : 2 + mesh.lattice.axes] = sqrt(
                (1 - bath[1] ** 2) * BOLTZMANN * side.temperature
            )
        pushed = np.arange(max(first, 0), min(stop, model.bands[0] * model.piston))
        piston = np.stack([self.index(pushed), self.index(pushed + 1)], axis=1)
        rate = 1 - exp(-model.highest_frequency / 2 * model.dt)
        # Twice the time of the slowest front: held earlier, they would give way under the load.
        slowest = model.sound_speed + model.sides[0].velocity
        crossing = model.bands[0] * mesh.lattice.column_spacing / (slowest or 1)
        pushes = piston, rate, round(2 * crossing / model.dt)
        noise = baths, random_key(model.config.seed, model.purpose), NORMALS
        atom_kicks = np.outer(model.dt / model.metal.masses, [1, 1, 1, 0])
        return Motion(model.dt, model.metal.masses, atom_kicks, kicks.ravel(), *noise, *pushes)


def dampings(model: Model) -> Floats:
    """1/ps, behind and ahead."""
    return np.array([model.damping, max(model.damping, model.feed_damping)])


def motions(model: Model, mesh: Mesh, columns: Ints) -> Ints:
    """How the atoms of these columns move."""
    low, high = model.undamped(mesh)
    banded = (columns < low) & (not model.piston) | (columns >= high) | model.damp_all
    sides = np.where(columns < mesh.centre, BEHIND, AHEAD)
    how = np.where(banded & (dampings(model)[sides] > 0), sides, FREE)
    return np.where((columns < 0) | (columns >= mesh.columns), RIGID, how)
