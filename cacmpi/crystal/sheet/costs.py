"""What the sheet's columns cost in time and memory, and the halo that they need."""

from math import sqrt

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.crystal.sheet.model import Model
from cacmpi.crystal.sheet.quadrature import element_rules
from cacmpi.crystal.sheet.tiling import Mesh

# The time of one step, in units of an atom of the dense block.
LISTED_BOND = 1.1
CUTOFF_ATOM = 2.0  # in the block, with its share of the search
DAMPED_ATOM = 0.75
ELEMENT_SAMPLE = 0.48
EXCHANGE = 12_000  # one halo exchange, with the calls and the waiting around it
# Bytes at the peak, which comes while a state is copied.
DENSE_ATOM, LISTED_ATOM, NODE = 95, 900, 450


def work_before(model: Model, mesh: Mesh, c: Ints) -> Floats:
    """The cost of one step of the columns 0..c."""
    loose = LISTED_BOND * len(mesh.lattice.bonds)
    atoms = mesh.atoms_before(c) - mesh.atoms_before(0)
    work = atoms * loose

    def atoms_between(first: int, stop: int) -> Ints:
        return mesh.atoms_before(np.clip(c, first, stop)) - mesh.atoms_before(first)

    if model.is_dense:
        dense = CUTOFF_ATOM if model.has_cutoff else 1
        work -= (loose - dense) * atoms_between(mesh.window_first, mesh.window_stop)
    for first, stop, _, _ in model.thermostats(mesh):
        work += DAMPED_ATOM * atoms_between(first, stop)
    if mesh.regions:
        element = mesh.element
        rules = element_rules(element, model.config.mesh.quadrature)
        cost = ELEMENT_SAMPLE * sum(len(group.weight) for group in rules)
        if model.has_cutoff:
            cost += 2 * LISTED_BOND * len(element.surface[0])
        work += cost * mesh.elements_before(c)
    return work


def work_changes(model: Model, mesh: Mesh) -> list[int]:
    regions = [mesh.element.size * end for r in mesh.regions for end in (r.start, r.stop)]
    return regions + [end for part in model.thermostats(mesh) for end in (part.first, part.stop)]


def steps_per_exchange(model: Model, mesh: Mesh) -> int:
    """A deeper halo is stepped twice over but exchanged less often; this balances the two."""
    if model.config.mesh.ends != "driven":
        return 1  # images are needed on every step
    atom = CUTOFF_ATOM if model.has_cutoff else 1
    atom = atom if model.is_dense else LISTED_BOND * len(mesh.lattice.bonds)
    return min(max(round(sqrt(EXCHANGE / (atom * model.reach * mesh.rows))), 1), 32)


def halo_limits(model: Model, mesh: Mesh, cuts: Ints, steps: int) -> tuple[Ints, Ints]:
    """The columns that each rank must hold for its own to stay right for `steps` steps.

    In one step a disturbance crosses one bond, or an element, a bond and the next element.
    """
    element, reach = mesh.element, model.reach
    edges = np.stack([cuts[:-1], cuts[1:]])
    outward = np.array([[-1], [1]])
    for _ in range(steps):
        coarse = np.zeros(edges.shape, bool)
        for region in mesh.regions:
            low, high = region.start * element.size, region[-1] * element.size + element.span
            coarse |= (edges + reach > low) & (edges - reach < high)
        edges = edges + outward * (reach + coarse * (element.span - 1))
    low, high = edges
    return np.where(low < 0, -mesh.pad, low), np.where(high > mesh.columns, cuts[-1], high)


def image_sources(model: Model, mesh: Mesh) -> tuple[int, ...]:
    """The first of the columns that each pad is an image of; none for driven ends."""
    ends, period = model.config.mesh.ends, mesh.lattice.period
    if ends == "periodic":
        return mesh.columns - mesh.pad, 0
    if ends == "semi-periodic":  # each end meets its own side's end of the window, in register
        left, right = mesh.window_first, mesh.window_stop - mesh.pad
        return left + (left + mesh.pad) % period, right - (mesh.columns - right) % period
    return ()


def image_offsets(model: Model, mesh: Mesh) -> Floats:
    """(pad, axis) Å: how far each image is displaced from its source at its side's strain."""
    offsets = np.zeros((2, 2))
    for pad, source in enumerate(image_sources(model, mesh)):
        columns = (-mesh.pad, mesh.columns)[pad] - source
        offsets[pad, 0] = -model.sides[pad].strain * columns * mesh.lattice.column_spacing
    return offsets


def memory(model: Model, mesh: Mesh) -> float:
    dense = (mesh.window_stop - mesh.window_first) * mesh.rows
    dense *= model.is_dense and not model.has_cutoff  # a frame lists all the bonds of a cutoff
    listed = mesh.atoms + 2 * mesh.pad * mesh.rows - dense
    if model.has_cutoff:
        listed += mesh.elements * len(mesh.element.surface[0])
    return DENSE_ATOM * dense + LISTED_ATOM * listed + NODE * mesh.nodes
