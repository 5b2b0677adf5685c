"""Each point's velocity, virial, energy and structure at a whole step."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Array, Flags, Floats, Ints
from cacmpi.crystal.bulk.elements.bricks import face_of
from cacmpi.crystal.bulk.slab import Slab
from cacmpi.crystal.segments import CHUNK_POINTS
from cacmpi.forces.eam.kernels.elements import ENERGY
from cacmpi.md.kernels.layout import DENSITY, FORCE, ROW, SITE, SPECIES, VELOCITY
from cacmpi.md.kernels.structure import HCP, OTHER

SLIPPED = 0.3  # r0 from the mean of its column: half of a partial dislocation's step


class ColumnAtoms(NamedTuple):
    """Whole columns. Arrays are (column, row, ...), and zero in a void."""

    columns: Ints
    present: Flags
    rows: Floats  # of the state
    masses: Floats
    velocity: Floats  # Å/ps
    bonds: Floats  # the virials along x, y and z, and the energy; eV
    work: Floats  # rows of the work array
    structure: Array
    coordination: Array
    defective: Flags

    def mean(self, values: Floats) -> Floats:
        """Over each column, of (column, row, axis)."""
        return values.sum(axis=1) / np.maximum(self.present.sum(axis=1), 1)[:, None]


class Sampler:
    """Samples a slab whose halo is fresh."""

    def __init__(self, slab: Slab, structures: Array | None = None) -> None:
        """`structures` are those of `find_structures`; only `atoms` needs them."""
        self.slab, self._bonds, self._structures = slab, slab.integrator.probe(), structures
        self._places = np.full(len(slab.state), -1, np.int32)
        self._places[slab.system.atoms.slots] = slab.system.atoms.places
        self.native = slab.model.sample.structure

    def pieces(self, first: int, stop: int) -> list[Ints]:
        """The domain's columns of atoms in first..stop, a few at a time."""
        mesh = self.slab.mesh
        low, high = max(first, mesh.atom_columns.start), min(stop, mesh.atom_columns.stop)
        size = max(CHUNK_POINTS // mesh.column_atoms, 1)
        return [np.arange(c, min(c + size, high)) for c in range(low, high, size)]

    def energies(self, first: int, stop: int) -> Floats:
        """Of the atoms in these columns, boundaries or not."""
        places = self._places[self.slab.slots_of(first, stop)]
        return self._bonds[places[places >= 0], ENERGY]

    def atoms(self, columns: Ints) -> ColumnAtoms:
        slab, model, mesh = self.slab, self.slab.model, self.slab.mesh
        slots = slice(*slab.index(np.array([columns[0], columns[-1] + 1])))
        places = self._places[slots].reshape(-1, mesh.column_atoms)
        present = places >= 0

        def taken(values: Array) -> Array:
            found = values.take(places, axis=0)
            found[~present] = 0
            return found

        rows = slab.state[slots].reshape(*places.shape, -1) * present[..., None]
        masses = model.forces.masses[rows[..., SPECIES].astype(int)]
        work = taken(slab.system.work.reshape(-1, ROW))
        kick = 0.0 if model.is_static else model.dt / 2
        velocity = rows[..., VELOCITY:SITE] + work[..., FORCE:DENSITY] * (kick / masses[..., None])
        assert self._structures is not None
        structure, coordination = self._structures[slots].T.reshape(2, *places.shape)
        parts = velocity, taken(self._bonds)[..., :4], work
        atoms = ColumnAtoms(
            columns, present, rows, masses * present, *parts, structure, coordination, present
        )
        return atoms._replace(defective=self._defective(atoms))

    @cached_property
    def node_velocities(self) -> Floats:
        """(plane, node, axis), Å/ps."""
        slab, elements = self.slab, self.slab.layers.elements
        kicks = slab.node_kicks[:, None] / 2 * (not slab.model.is_static)
        velocity = slab.state[elements.slots, VELOCITY:SITE] + kicks * elements.forces.sum(axis=1)
        return velocity.reshape(len(slab.planes), slab.mesh.plane_nodes, 3)

    def plane_means(self, values: Floats) -> Floats:
        """Over each node plane, by area."""
        areas = face_of(self.slab.mesh).node_areas
        return (values.reshape(-1, len(areas)) * areas).sum(axis=1) / self.slab.mesh.column_atoms

    @cached_property
    def layer_bonds(self) -> Floats:
        """(layer, 4): virials and energy, with the sites' halves of their bonds to atoms."""
        layers, places = self.slab.layers, self.slab.system.members.places
        totals = layers.elements.results[:, : ENERGY + 1].copy()
        np.add.at(
            totals, layers.sites.elements, self._bonds[places[: len(layers.site_positions)], :4]
        )
        return totals.reshape(-1, self.slab.mesh.plane_nodes, ENERGY + 1).sum(axis=1)

    def _defective(self, atoms: ColumnAtoms) -> Flags:
        """Vibrations hide a structure for a moment, but neither make hcp nor go this far."""
        model = self.slab.model
        if model.lattice.axes < 3:
            return atoms.present & (atoms.coordination != 6)
        if self.native == OTHER:  # a glass or a liquid has no defects
            return np.zeros_like(atoms.present)
        foreign = atoms.present & (atoms.structure != self.native)
        if model.loading.stride.sorts or model.is_static:
            return foreign
        u = atoms.rows[..., :3]
        offset = np.linalg.norm(u - atoms.mean(u)[:, None], axis=2)
        return foreign & (
            (offset > SLIPPED * model.lattice.neighbour_distance) | (atoms.structure == HCP)
        )
