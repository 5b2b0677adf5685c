"""How a crystal that has blown up, melted or yielded shows it."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.crystal.bulk.measure.sampling import ColumnAtoms
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.slab import Slab
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.crystal.protocol import Fault
from cacmpi.errors import Notice
from cacmpi.physics.units import BOLTZMANN

FEWEST_SLIPPED, SLIPPED_SHARE = 8, 0.03  # of one column's atoms


def strayed(model: Model, x: Floats) -> int | None:
    """Of (column, row) positions: a column with an atom in range of one beyond `reach`."""
    if len(x) <= model.reach + 1:
        return None
    gaps = x.min(axis=1)[model.reach + 1 :] - x.max(axis=1)[: -model.reach - 1]
    return int(gaps.argmin()) if gaps.min() < model.forces.cutoff else None


def find_strays(slab: Slab, first: int, stop: int) -> list[Fault]:
    model, mesh = slab.model, slab.mesh
    low, high = max(first, mesh.atom_columns.start), mesh.atom_columns.stop
    columns = np.arange(low, min(stop + model.reach + 1, high))
    if not len(columns) or stop <= low:
        return []
    u = slab.state[slab.index(low) : slab.index(columns[-1] + 1), 0].reshape(-1, mesh.column_atoms)
    x = u + columns[:, None] * mesh.lattice.column_spacing
    x = np.ma.masked_array(x, model.in_void(mesh, columns).reshape(x.shape))
    if (column := strayed(model, x)) is None:
        return []
    what = "atoms have left their lattice planes by more than a slab's halo allows for"
    return [Fault(low + column, what)]


def find_faults(model: Model, atoms: ColumnAtoms) -> list[Fault]:
    squared = (atoms.velocity**2).sum(axis=2).max(axis=1)
    if squared.max() < Limits(model).speed ** 2:
        return []
    return [Fault.too_fast(atoms.columns[squared.argmax()], np.sqrt(squared.max()))]


def find_notices(slab: Slab, atoms: ColumnAtoms) -> list[Notice]:
    model = slab.model
    notices = model.forces.notices(slab.layout, atoms.work, atoms.bonds)
    is_elastic = model.config.shock is not None and not model.loading.stride.sorts
    if is_elastic and slipped(atoms).any():
        text = "the crystal has yielded, so the elastic state that drives it is wrong: "
        text += "use shock.model: piston, with shock.particle_velocity."
        notices.append(Notice("crystal-yielded", text))
    return notices


def slipped(atoms: ColumnAtoms) -> Ints:
    """The atoms at defects in each column, where they are too many for chance."""
    counts = atoms.defective.sum(axis=1)
    return counts * (counts >= max(FEWEST_SLIPPED, SLIPPED_SHARE * atoms.present.shape[1]))


@dataclass(frozen=True)
class Limits:
    model: Model

    @property
    def speed(self) -> float:
        model = self.model
        behind = model.sides[0]
        thermal_speed = sqrt(BOLTZMANN * behind.temperature / model.forces.masses.min())
        return 2 * behind.velocity + model.sample.sound_speed + 12 * thermal_speed

    @property
    def temperature(self) -> float:
        """Room for all the work of compression to turn into heat, as it may when the lattice
        yields.
        """
        model = self.model
        behind = model.sides[0]
        work = model.sample.mass * (model.sample.sound_speed * behind.strain) ** 2
        return 8 * behind.temperature + work / BOLTZMANN + 500

    def likely_cause(self, mesh: Mesh) -> str:
        return self.model.loading.likely_cause(self.model)
