"""The engine's energies, forces and stresses, on a disturbed periodic crystal."""

import numpy as np
import pytest
from eam_oracle import (
    WHEEL_FILES,
    lammps_single_point,
    needs_lammps,
    numpy_single_point,
    symbols_of,
)
from metals import free_forces, lattice_domain, sizes, uncalibrated

from cacmpi.errors import InputError
from cacmpi.md.kernels.layout import SPECIES
from cacmpi.physics.units import GPA

PERIODIC = {"domain": sizes(0, "2 nm", 0, [19, 21]), "mesh": {"ends": "periodic"}}


def single_point(plan, disturbance=0.1):
    """Species, positions and box, and the engine's energies, forces and stresses there."""
    domain, mesh = lattice_domain(plan, disturbance), plan.mesh
    rows = domain.slab.state[domain.slab.slots_of(0, mesh.columns)]
    box = np.array([period for period, *_ in domain.slab.system.box])
    positions = (mesh.positions(np.arange(mesh.columns)) + rows[:, :3]) % box
    bonds = domain.slab.integrator.probe()[domain.slab.system.atoms.places]
    found = bonds[:, 3], free_forces(domain), bonds[:, :3].sum(axis=0) / box.prod() / GPA
    return (rows[:, SPECIES].astype(int), positions, box), found


def assert_close(found, expected):
    """The targets: 1e-4 eV an atom, 1e-3 eV/Å and 1e-3 GPa."""
    assert np.abs(expected.forces).max() > 0.3
    for ours, theirs, tolerance in zip(found, expected, (1e-4, 1e-3, 1e-3), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def stable_plan(**settings):
    try:
        return uncalibrated(**settings, **PERIODIC)
    except InputError:
        return uncalibrated(lattice="bcc", **settings, **PERIODIC)


def compositions():
    for path in WHEEL_FILES:
        host, *others = symbols_of(path)
        yield pytest.param(path, {host: 1.0}, id=path.name)
        if others:
            shares = {host: 1 - 0.05 * len(others)} | dict.fromkeys(others, 0.05)
            yield pytest.param(path, shares, id=f"{path.name} alloy")


@needs_lammps
@pytest.mark.parametrize(("path", "shares"), list(compositions()))
def test_every_file_of_the_wheel(path, shares):
    plan = stable_plan(composition=shares, potential={"file": str(path)})
    crystal, found = single_point(plan)
    assert len(set(crystal[0])) == len(shares)
    assert_close(found, lammps_single_point(path, list(plan.config.species), *crystal))


@pytest.mark.parametrize(
    "settings",
    [
        {"direction": "111", "domain": PERIODIC["domain"] | {"strain": 0.2}},
        {"direction": "110", "lattice": "bcc", "material": "W"},
        {"composition": "CoCuFeNiPdAg"},
        {"potential": {"style": "modified-morse"}},
        {"material": {"mass": 40, "r0": 3.8, "D0": 0.3}, "potential": {"style": "lennard-jones"}},
    ],
    ids=str,
)
def test_built_in_and_pair_potentials_against_a_sum_over_all_pairs(settings):
    plan = uncalibrated(**PERIODIC | settings)
    crystal, found = single_point(plan)
    assert_close(found, numpy_single_point(plan.model.forces.eam, *crystal))


def test_the_skin_changes_no_bit():
    runs = []
    for skin in (0.05, 0.6):
        domain = lattice_domain(uncalibrated(composition="CuNi", skin=skin, **PERIODIC), 0.15)
        domain.advance(0, 60)
        runs.append(domain.read())
    assert np.abs(runs[0][:, 4:7]).max() > 1
    np.testing.assert_array_equal(*runs)
