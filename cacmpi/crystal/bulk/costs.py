"""What the columns cost in time and memory, and the halo that they need."""

from math import pi, sqrt

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.tiling import Mesh

# The time of one step, in atoms under a stencil.
LISTED_ATOM, ELEMENT = 2.0, 10.0
EXCHANGE = 1500  # one halo exchange, with the calls and the waiting around it
ATOM_BYTES, PAIR_BYTES, ELEMENT_BYTES = 330, 5.2, 700  # at the peak, while a frame is measured


def listed_pairs(model: Model, strain: float) -> float:
    """For each atom."""
    lattice, radius = model.lattice, model.list_radius
    ball = 4 / 3 * pi * radius**3 if lattice.axes == 3 else pi * radius**2 * lattice.spacings[2]
    return float(ball / lattice.site_volume / (1 - strain) / 2)


def work_before(model: Model, mesh: Mesh, c: Ints) -> Floats:
    first, stop = mesh.window_first, mesh.window_stop
    # An atom's cost goes with its pairs, and a piston leaves them out of order as a rule.
    denser = LISTED_ATOM / (1 - model.likely_piston_strain) if model.piston else 1
    behind, ahead = (
        np.clip(c, first, mesh.centre) - first,
        np.clip(c, mesh.centre, stop) - mesh.centre,
    )
    coarse = np.minimum(c, first) + np.maximum(c - stop, 0)
    return (denser * behind + ahead) * mesh.rows + ELEMENT * coarse / mesh.size * mesh.plane_nodes


def work_changes(model: Model, mesh: Mesh) -> list[int]:
    return [mesh.centre]


def steps_per_exchange(model: Model, mesh: Mesh) -> int:
    """A deeper halo is stepped twice over but exchanged less often; this balances the two."""
    if mesh.periodic:
        return 1  # the pads are one step deep
    return min(max(round(sqrt(EXCHANGE / (2 * model.reach * mesh.rows))), 1), 3)


def halo_share(model: Model, mesh: Mesh) -> float:
    """A stencil steps two radii of a halo for each step, and the pair list about 0.7 less."""
    if mesh.periodic:
        return 1.0
    lattice, radii = model.lattice, 2 * steps_per_exchange(model, mesh)
    strain = model.likely_piston_strain if model.piston else model.sides[0].strain
    depth = radii * model.reach * lattice.column_spacing * (1 - strain)
    return min((radii - 0.7 * model.piston) * model.list_radius / depth, 1.0)


def halo_limits(model: Model, mesh: Mesh, cuts: Ints, steps: int) -> tuple[Ints, Ints]:
    """A force depends on the densities of neighbours, and so on their neighbours and elements."""
    depth = 2 * model.reach + mesh.size
    edges = np.stack([cuts[:-1], cuts[1:]])
    atoms = mesh.atom_columns
    among_atoms = (edges - steps * depth >= atoms.start) & (edges + steps * depth < atoms.stop) | (
        not mesh.elements
    )
    low, high = edges + np.array([[-1], [1]]) * steps * np.where(
        among_atoms, 2 * model.reach, depth + 1
    )
    return np.where(low < 0, -mesh.pad, low), np.where(high > mesh.columns, cuts[-1], high)


def memory(model: Model, mesh: Mesh) -> float:
    atom = ATOM_BYTES + PAIR_BYTES * listed_pairs(model, model.sides[0].strain)
    return atom * (mesh.points - mesh.nodes) + ELEMENT_BYTES * mesh.elements
