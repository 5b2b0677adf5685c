"""How a crystal that has blown up, melted or yielded shows it."""

from math import sqrt

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.crystal.bulk.cold import collapse_pressure
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.sampling import Atoms, Sampler
from cacmpi.crystal.bulk.slab import Slab
from cacmpi.crystal.bulk.structure import find_structures
from cacmpi.crystal.bulk.tables import exact_range
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.crystal.protocol import Fault, Peers
from cacmpi.errors import Notice
from cacmpi.physics.units import BOLTZMANN, GPA

FEWEST_SLIPPED, SLIPPED_SHARE = 8, 0.03  # of one column's atoms
PISTON = "use shock.model: piston, with shock.particle_velocity"


def speed_limit(model: Model) -> float:
    behind = model.sides[0]
    thermal_speed = sqrt(BOLTZMANN * behind.temperature / model.metal.masses.min())
    return 2 * behind.velocity + model.sound_speed + 12 * thermal_speed


def temperature_limit(model: Model) -> float:
    """Room for all the work of compression to turn into heat, as it may when the lattice yields."""
    behind = model.sides[0]
    work = model.metal.mass * (model.sound_speed * behind.strain) ** 2
    return 8 * behind.temperature + work / BOLTZMANN + 500


def strayed(model: Model, x: Floats) -> int | None:
    """Of (column, row) positions: a column with an atom in range of one beyond `reach`."""
    if len(x) <= model.reach + 1:
        return None
    gaps = x.min(axis=1)[model.reach + 1 :] - x.max(axis=1)[: -model.reach - 1]
    return int(gaps.argmin()) if gaps.min() < model.metal.eam.cutoff else None


def find_strays(slab: Slab, first: int, stop: int) -> list[Fault]:
    model, mesh = slab.model, slab.mesh
    low, high = max(first, mesh.atom_columns.start), mesh.atom_columns.stop
    columns = np.arange(low, min(stop + model.reach + 1, high))
    if not len(columns) or stop <= low:
        return []
    u = slab.state[slab.index(low) : slab.index(columns[-1] + 1), 0].reshape(-1, mesh.rows)
    x = u + columns[:, None] * mesh.lattice.column_spacing
    x = np.ma.masked_array(x, model.in_void(mesh, columns).reshape(x.shape))
    if (column := strayed(model, x)) is None:
        return []
    what = "atoms have left their lattice planes by more than a slab's halo allows for"
    return [Fault(low + column, what)]


def find_faults(model: Model, atoms: Atoms) -> list[Fault]:
    squared = (atoms.velocity**2).sum(axis=2).max(axis=1)
    if squared.max() < speed_limit(model) ** 2:
        return []
    return [Fault.too_fast(atoms.columns[squared.argmax()], np.sqrt(squared.max()))]


def find_notices(slab: Slab, atoms: Atoms) -> list[Notice]:
    model, tables = slab.model, slab.system.tables
    notices, eam = [], model.metal.eam
    # An atom's virial adds up its bonds' repulsions, so it bounds the partial sums of its force.
    sums = (atoms.density, tables.density_grid), (atoms.bonds, tables.force_grid)
    if any(np.abs(values).max() > exact_range(grid) for values, grid in sums):
        text = (
            "the forces outgrew the range in which their sums are exact. The results hold, but "
            "from here on their last bits may depend on the number of ranks."
        )
        notices.append(Notice("sums-inexact", text))
    if atoms.density.mean(axis=1).max() > eam.fitted_density:
        text = (
            f"the metal is compressed past the end of the embedding table of {eam.source}, so its "
            "energy is extrapolated there and is not the metal's. Use a weaker shock, or a "
            "potential fitted at higher pressure."
        )
        notices.append(Notice("past-embedding-table", text))
    is_elastic = model.config.shock is not None and not model.piston
    if is_elastic and _slipped(atoms).any():
        text = f"the crystal has yielded, so the elastic state that drives it is wrong: {PISTON}."
        notices.append(Notice("crystal-yielded", text))
    return notices


def too_soft(model: Model) -> str:
    """Why the potential cannot bear the piston, with the remedy; empty if it can."""
    limit, velocity = collapse_pressure(model.metal.eam, model.metal.cold), model.sides[0].velocity
    speed = 0.8 * model.sound_speed + 1.3 * velocity  # about the U of any metal
    expected = model.metal.mass / model.lattice.site_volume * speed * velocity
    if model.lattice.axes < 3 or expected < limit:
        return ""
    return (
        f"the potential is too soft past {limit / GPA:.0f} GPa, where its cold lattice collapses, "
        f"and this piston drives about {expected / GPA:.0f} GPa; lower shock.particle_velocity, "
        "or use a potential fitted at pressure"
    )


def likely_cause(model: Model, mesh: Mesh) -> str:
    behind = model.sides[0]
    if model.piston:
        return (
            too_soft(model)
            or "the potential is not sound at this compression; lower shock.particle_velocity"
        )
    state = f"{behind.strain:.1%} strain and {behind.temperature:.0f} K"
    remedy = PISTON if model.config.shock else "lower them"
    return f"the crystal has yielded or melted at {state}; {remedy}"


def defects_dropped(
    model: Model, slab: Slab, peers: Peers, step: int, new: Mesh, shift: int
) -> int | None:
    if model.piston:
        return None
    low = max(peers.owned[0], slab.mesh.atom_columns.start)
    high = max(min(peers.owned[1], new.atom_columns.start + shift), low)
    structures = find_structures(slab, peers, low, high)
    if low == high:
        return 0
    sampler = Sampler(slab, step, structures)
    return int(sum(_slipped(sampler.atoms(columns)).sum() for columns in sampler.pieces(low, high)))


def _slipped(atoms: Atoms) -> Ints:
    """The atoms at defects in each column, where they are too many for chance."""
    counts = atoms.defective.sum(axis=1)
    return counts * (counts >= max(FEWEST_SLIPPED, SLIPPED_SHARE * atoms.present.shape[1]))
