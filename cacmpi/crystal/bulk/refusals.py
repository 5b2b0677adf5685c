"""Crystals that cannot give a right answer, and those that deserve a warning."""

import numpy as np

from cacmpi.config import Config
from cacmpi.crystal.bulk.calibration import State
from cacmpi.crystal.bulk.cold import phonons
from cacmpi.crystal.bulk.faults import too_soft
from cacmpi.crystal.bulk.metal import Metal
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.errors import InputError, Notice
from cacmpi.physics.shock import NARROWEST_TO_SLIP
from cacmpi.physics.units import GPA

SLIP_VELOCITY = 0.1  # of the sound speed: about where a perfect crystal starts to slip
PRESTRESS = 0.05 * GPA


def check_geometry(model: Model, mesh: Mesh) -> None:
    spacing, cutoff = model.lattice.column_spacing, model.metal.eam.cutoff
    strain = model.sides[0].strain + model.config.relax.strain
    if mesh.periodic and mesh.columns * spacing * (1 - strain) <= 2 * cutoff:
        raise InputError(
            f"The domain is too short for periodic ends: compressed, it must be over twice the "
            f"cutoff of {cutoff:.2f} Å. Raise domain.fine_columns to "
            f"{int(2 * cutoff / spacing / (1 - strain)) + 1} or more."
        )
    least = int(model.families[:, 0].max()) + 1
    if mesh.elements and 0 < mesh.window_stop - mesh.window_first < least:
        raise InputError(
            f"Bonds would reach across the window from element to element. Raise "
            f"domain.fine_columns to {least} or more, or make it 0."
        )
    _check_void(model, mesh)


def check_static(model: Model, mesh: Mesh, strain: float) -> None:
    if mesh.elements and not phonons(model.metal.eam, model.lattice, strain).stable:
        raise InputError(
            f"At {strain:.1%} strain the lattice is unstable, and elements cannot yield. Lower the "
            "strain, or use atoms alone: domain.left_columns and right_columns of 0."
        )


def state_notices(config: Config, metal: Metal, ahead: State) -> list[Notice]:
    """About the material that a run starts from."""
    found, stress = [], float(np.mean(ahead.stress))
    if config.domain.lattice_constant and abs(stress) > PRESTRESS + 3 * ahead.stress_error:
        text = (
            f"At domain.lattice_constant: {ahead.constant:g} Å and {config.temperature:g} K the "
            f"crystal is under a pressure of {stress / GPA:.3g} GPa before any shock. Leave the "
            "key out for a crystal free of stress."
        )
        found.append(Notice("lattice-prestressed", text))
    if ahead.mobile:
        names = " and ".join(metal.eam.symbols[species] for species in ahead.mobile)
        text = (
            f"At {config.temperature:g} K the {names} atoms leave their lattice sites, while the "
            "others keep theirs. They and their neighbours may be counted as defects."
        )
        found.append(Notice("species-leaves-sites", text))
    return found


def notices(model: Model, mesh: Mesh) -> list[Notice]:
    found, behind = [], model.sides[0]
    if model.piston and (weakness := too_soft(model)):
        found.append(Notice("potential-too-soft", f"The run may blow up: {weakness}."))
    if (
        not model.piston
        and behind.strain
        and not phonons(model.metal.eam, model.lattice, behind.strain).stable
    ):
        text = f"At {behind.strain:.1%} strain the lattice has unstable phonons, and may yield."
        found.append(Notice("unstable-phonons", text))
    width = mesh.widths[: model.lattice.axes - 1].min()
    if (
        model.piston
        and behind.velocity > SLIP_VELOCITY * model.sound_speed
        and width < NARROWEST_TO_SLIP
    ):
        text = (
            f"A sample only {width / 10:.1f} nm wide can be too narrow to slip, and then stays "
            f"elastic where the metal would not. Unless it melts, make it "
            f"{NARROWEST_TO_SLIP / 10:g} nm or wider."
        )
        found.append(Notice("narrow-sample", text))
    return found


def _check_void(model: Model, mesh: Mesh) -> None:
    void, config = model.config.domain.void, model.config
    if void is None:
        return
    if config.shock is not None and (config.window.method != "none" or model.piston):
        raise InputError(
            "A piston's sorting cannot keep domain.void. Use shock.model: lattice, with no moving "
            "window."
            if model.piston
            else "A moving window would carry domain.void away. Set window.method: none."
        )
    atoms, spacing = mesh.atom_columns, model.lattice.column_spacing
    margin = model.families[:, 0].max() * (bool(mesh.elements) or not mesh.periodic)
    along = (min(mesh.centre - atoms.start, atoms.stop - 1 - mesh.centre) - margin) * spacing
    room = min(along - abs(void.x), np.min(mesh.widths) / 2 - model.lattice.neighbour_distance / 2)
    if void.radius > room:
        raise InputError(
            "domain.void does not fit in the window, which has room for a radius of "
            f"{max(room, 0):.1f} Å there. Shrink or centre it, or raise domain.fine_columns and "
            "domain.width."
        )
