"""The crystal at time zero, and the atoms that are born later: uniform, and already warm."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cacmpi.arrays import Flags, Floats, Ints
from cacmpi.crystal.bulk.element import face_of, plane_thickness
from cacmpi.crystal.bulk.kernels.system import SITE, SPECIES, VELOCITY, WIDTH
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.crystal.protocol import Side, WarmUp
from cacmpi.kernels.langevin import keyed_normals
from cacmpi.physics.units import BOLTZMANN

WARMING_STEPS = 150
WARMING_PHASE = 0.25  # rad that the fastest phonon turns in one warming step


def warm_ups(model: Model, mesh: Mesh) -> list[WarmUp]:
    """Each side is warmed on the whole mesh, and the two are joined at the front.

    Under a piston the whole crystal starts unshocked.
    """

    strain = 0.0 if model.piston else model.sides[0].strain
    frequency = model.metal.highest_frequency(model.lattice, strain)

    def warm_up(side: Side, first: int, stop: int) -> WarmUp:
        still = replace(side, velocity=0.0)
        warming: Any = replace(
            model,
            sides=(still, still),
            dt=WARMING_PHASE / frequency,
            damping=frequency / 5,
            feed_damping=0.0,
            damp_all=True,
            piston=False,
            purpose="warming",
        )
        steps = WARMING_STEPS if side.temperature > 0 or model.metal.is_alloy else 0
        return WarmUp(warming, steps, first, stop, partial(hot_rows, warming, mesh), launch)

    def launch(rows: Floats, first: int, stop: int) -> None:
        c, behind = columns_of(mesh, first, stop), model.sides[0]
        moving = c < (0 if model.piston else mesh.centre)
        rows[moving, VELOCITY] += behind.velocity
        if model.piston:  # as dense as what it will push, which would seep into a looser plug
            rows[moving, 0] -= (
                model.likely_piston_strain * mesh.lattice.column_spacing * (c[moving] + 1)
            )

    (behind, ahead), ends = model.sides, (-mesh.pad, mesh.columns + mesh.pad)
    if behind == ahead or model.piston:
        return [warm_up(ahead, *ends)]
    return [warm_up(behind, ends[0], mesh.centre), warm_up(ahead, mesh.centre, ends[1])]


def columns_of(mesh: Mesh, first: int, stop: int) -> Ints:
    """Of each point."""
    c = np.arange(first, stop + 1)
    return np.repeat(c[:-1], np.diff(mesh.points_before(c)))


def site_numbers(mesh: Mesh, first: int, stop: int, origin: int = 0) -> Ints:
    """Each point's laboratory site; a node has the number of an atom of its column."""
    c = columns_of(mesh, first, stop)
    row = mesh.points_before(first) + np.arange(len(c)) - mesh.points_before(c)
    return (mesh.wrapped(c) + origin) * mesh.rows + row


def lattice_rows(model: Model, mesh: Mesh, first: int, stop: int) -> Floats:
    c, sites = mesh.wrapped(columns_of(mesh, first, stop)), site_numbers(mesh, first, stop)
    rows = np.zeros((len(c), WIDTH))
    rows[:, 0] = -model.sides[0].strain * mesh.lattice.column_spacing * (c - mesh.centre)
    rows[:, SPECIES] = np.where(
        mesh.has_atoms(c), model.species(sites), len(model.metal.masses) - 1
    )
    rows[:, SITE] = sites
    return rows


def hot_rows(model: Model, mesh: Mesh, first: int, stop: int) -> Floats:
    rows, c = lattice_rows(model, mesh, first, stop), mesh.wrapped(columns_of(mesh, first, stop))
    velocities = thermal_velocities(model, rows, model.sides[0].temperature)
    nodes = ~mesh.has_atoms(c)
    lumped = plane_thickness(mesh, c[nodes]) * np.resize(face_of(mesh).node_areas, nodes.sum())
    velocities[nodes] /= np.sqrt(lumped)[:, None]
    rows[:, VELOCITY:SITE] = velocities * _moves(model, mesh, c)[:, None]
    return rows


def thermal_velocities(model: Model, rows: Floats, temperature: float) -> Floats:
    """Those of twice the temperature: half of the energy passes into the bonds."""
    speeds = np.sqrt(2 * BOLTZMANN * temperature / model.metal.masses[rows[:, SPECIES].astype(int)])
    draws = keyed_normals(model.config.seed, "velocities", rows[:, SITE].astype(np.int64))
    return speeds[:, None] * draws * (np.arange(3) < model.lattice.axes)


def free_points(model: Model, mesh: Mesh, first: int, stop: int) -> Flags:
    c = columns_of(mesh, first, stop)
    return _moves(model, mesh, mesh.wrapped(c)) & (c >= 0) & (c < mesh.columns)


def normals(model: Model, mesh: Mesh, purpose: str, first: int, stop: int) -> Floats:
    return keyed_normals(model.config.seed, purpose, site_numbers(mesh, first, stop))


def _moves(model: Model, mesh: Mesh, c: Ints) -> Flags:
    """By each point's column: not a pad, a driven end's node or part of a void."""
    atoms = mesh.has_atoms(c)
    moves = (c >= 0) & (c < mesh.columns) & (atoms | (c > 0) | mesh.periodic)
    moves[atoms] &= ~model.in_void(mesh, c[atoms][:: mesh.rows])
    return moves
