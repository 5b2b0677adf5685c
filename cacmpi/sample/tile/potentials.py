"""The forces on a block, and the spacing at which to build one."""

from math import sqrt

from cacmpi.config import Config
from cacmpi.config.text.elements import find_element
from cacmpi.errors import InputError
from cacmpi.forces.eam.engine import EamForces
from cacmpi.forces.lammps.potential import LammpsForces
from cacmpi.forces.protocol import Forces
from cacmpi.physics.eam.elements import real_volume
from cacmpi.physics.eam.loading import load_eam
from cacmpi.physics.eam.masses import given_masses, replacement_notices, stand_ins, with_masses
from cacmpi.physics.eam.pairs import pair_as_eam
from cacmpi.physics.eam.potential import Eam
from cacmpi.physics.pair.choice import build_potential
from cacmpi.sample.cubic.cold import cold_constant, cold_state
from cacmpi.sample.cubic.lattice import Lattice
from cacmpi.sample.tile.building import spacing_of, unit_cell


def forces_for(
    config: Config, symbols: tuple[str, ...], shares: tuple[float, ...], spacing: float
) -> Forces:
    """`spacing` is r0, Å. It only sets the range and the precision of the tables."""
    if config.potential.style == "lammps":
        return LammpsForces(config.potential, symbols, given_masses(config, symbols), spacing)
    eam, replaced = _load(config, symbols)
    close_packed = Lattice("fcc", "100", spacing * sqrt(2))
    forces = EamForces(
        eam, cold_state(eam.with_average(shares), close_packed, 0.0).density, spacing
    )
    forces.doubts += replacement_notices(eam, replaced)
    return forces


def likely_spacing(config: Config) -> float:
    """r0 of the config's lattice, Å; near enough for settling to do the rest."""
    if config.domain.lattice_constant:
        return spacing_of(config.lattice, config.domain.lattice_constant)
    shares = tuple(config.species.values())
    is_ours = config.potential.style != "lammps"
    eam = _load(config, tuple(config.species))[0] if is_ours else None
    spacing = config.material.r0 or 0.0
    if config.potential.is_by_element:
        cell = unit_cell(config.lattice, 1.0, "")
        volume = real_volume(
            tuple(config.species), eam.masses if eam else [1.0] * len(shares), shares
        )
        spacing = (volume * len(cell) / cell.get_volume()) ** (1 / 3)
    if config.lattice == "diamond" or eam is None:
        if not spacing:
            raise InputError(
                "The spacing of this material is not known. Give domain.lattice_constant."
            )
        return spacing
    # hcp has very nearly the spacing of fcc.
    unit = Lattice("bcc" if config.lattice == "bcc" else "fcc", "100", 1.0)
    near = spacing / unit.neighbour_distance
    return cold_constant(eam.with_average(shares), unit.name, near) * unit.neighbour_distance


def _load(config: Config, symbols: tuple[str, ...]) -> tuple[Eam, dict[str, float]]:
    """Also the masses that replace dummies."""
    material = config.material
    if config.potential.style != "eam":
        if len(symbols) > 1 or (find_element(material.name) or symbols[0]) != symbols[0]:
            raise InputError(
                f"The sample has {' and '.join(symbols)}, and potential.style: "
                f"{config.potential.style} describes only {material.name}. Give `material` the "
                "constants of the sample's one element, or use potential.style: eam."
            )
        cutoff = config.cutoff * material.constant("r0")
        return pair_as_eam(
            build_potential(config), symbols[0], material.constant("mass"), cutoff
        ), {}
    eam, given = load_eam(config.potential.file, symbols), given_masses(config, symbols)
    replaced = stand_ins(eam, given)
    return with_masses(eam, given | replaced), replaced
