"""What a crystal is, for a run's summary and its files."""

from typing import Any

from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.physics.units import DALTON, G_PER_CM3


def describe(model: Model, mesh: Mesh) -> dict[str, str]:
    lattice, eam, elements = model.lattice, model.metal.eam, "no elements"
    if mesh.elements:
        sites = mesh.size * mesh.rows / mesh.plane_nodes
        length = mesh.size * lattice.column_spacing / 10
        elements = f"{mesh.elements:,} elements, {length:.2f} nm long, of about {sites:,.0f} sites"
    widths = " × ".join(f"{width / 10:.2f}" for width in mesh.widths[: lattice.axes - 1])
    spacing = (
        f"a = {lattice.constant:.4f}"
        if lattice.axes == 3
        else f"r0 = {lattice.neighbour_distance:g}"
    )
    name = model.config.material.name
    return {
        "crystal": f"{name} {lattice.name} [{lattice.direction}], {spacing} Å, {eam.source}",
        "across": f"{mesh.rows} atoms ({widths} nm)",
        "elements": elements,
    }


def attributes(model: Model, mesh: Mesh) -> dict[str, Any]:
    lattice = model.lattice
    found = {
        "row_spacing": float(lattice.lengths[1]),
        "density": model.metal.mass / DALTON / lattice.site_volume / G_PER_CM3,
        "lane_width": float(mesh.widths[0] / mesh.front_strips),
    }
    cubic = {"lattice_constant": lattice.constant, "width": mesh.widths}
    return found | cubic if lattice.axes == 3 else found


def identity(model: Model, mesh: Mesh) -> dict[str, Any]:
    """A relaxed state is in displacements, so it serves at any lattice constant."""
    config, checksum = model.config, model.metal.checksum
    shared = {
        "lattice": config.lattice,
        "material": config.material.name,
        "potential": f"one of checksum {checksum:08x}",
        "domain.width": "{} × {} lattice periods".format(*mesh.periods),
        "domain.lattice_constant": None,
    }
    coarse = {"mesh.element_sites": config.mesh.element_sites} if mesh.elements else {}
    return shared | coarse | ({"seed": config.seed} if model.metal.is_alloy else {})
