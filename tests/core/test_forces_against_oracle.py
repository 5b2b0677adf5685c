"""The forces of the stepping kernels, read from the velocities after one step from rest."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import Oracle
from seeding import seeded
from small_crystals import (
    DIRECTIONS,
    QUADRATURES,
    UNDAMPED,
    empty_domain,
    frame_of,
    geometries,
    merged,
    noise,
    oracle_of,
    plan_of,
    sizes,
    strained,
)

from cacmpi.physics.sheet.free_energy import thermal_stress
from cacmpi.physics.units import GPA


@st.composite
def methods(draw):
    mesh = {
        "quadrature": draw(st.sampled_from(QUADRATURES)),
        "mass": draw(st.sampled_from(["lumped", "consistent"])),
        "thermal_stress": draw(st.booleans()),
    }
    return {"material": draw(st.sampled_from(["Cu", "Al"])), "mesh": mesh}


def kernel_forces(plan, oracle, points):
    """The displacements with the ends' images filled in, and the forces on the domain's points."""
    domain = empty_domain(plan)
    domain.write(points)
    u = domain.read()[:, :2]
    domain.advance(0, 1)
    acceleration = domain.read()[:, 2:] / plan.model.dt
    forces = plan.model.crystal.mass * (oracle.mass_matrix(plan.config.mesh.mass) @ acceleration)
    return u, forces[oracle.in_domain]


def check_forces(settings, amplitude, seed):
    plan = plan_of(settings, UNDAMPED, {"domain": {"strain": 0.04}})
    oracle = oracle_of(plan)
    points = strained(oracle, 0.04)
    points[:, :2] += noise(oracle, np.random.default_rng(seed), amplitude)
    u, forces = kernel_forces(plan, oracle, points)
    assert np.abs(forces - oracle.forces(u)[oracle.in_domain]).max() < 1e-6
    return plan, oracle.lengths(u)


@seeded(100)
@given(geometries(), methods(), st.sampled_from([0.12, 0.45]), st.integers(0, 999))
def test_forces_match_the_oracle(geometry, method, amplitude, seed):
    check_forces(merged(geometry, method), amplitude, seed)


@pytest.mark.parametrize(
    ("direction", "n", "rows", "quadrature"),
    [
        ("112", 33, 66, "energy"),
        ("110", 33, 40, "paper"),
        ("112", 32, 32, "exact"),
        ("110", 65, 65, "energy"),
        *product(["chain"], [65], [1], QUADRATURES),
    ],
)
def test_forces_on_large_elements_match_the_oracle(direction, n, rows, quadrature):
    mesh = {"element_sites": n, "quadrature": quadrature}
    domain = sizes(3 * n, n, 2 * n, rows)
    check_forces({"direction": direction, "domain": domain, "mesh": mesh}, 0.12, 1)


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("rows", [2, 3, 7, 300])
def test_bonds_outside_the_fitted_range_are_exact_at_any_height(direction, rows):
    columns = 8 if rows > 100 and direction != "chain" else 150
    settings = {"direction": direction, "domain": sizes(0, columns, 0, rows)}
    plan, lengths = check_forces(settings, 0.6, 2)
    outside = (lengths**2 - plan.model.law.centre) / plan.model.law.half_width
    assert outside.min() < -1 and outside.max() > 1


@seeded(25)
@given(geometries(ends=["driven", "periodic"]), st.sampled_from(["energy", "exact"]))
def test_forces_are_the_gradient_of_the_reported_energy(geometry, quadrature):
    plan = plan_of(geometry, UNDAMPED, {"mesh": {"quadrature": quadrature}})
    oracle, rng, domain = oracle_of(plan), np.random.default_rng(3), empty_domain(plan)
    points = strained(oracle, 0)
    points[:, :2] = noise(oracle, rng, 0.1)
    u, forces = kernel_forces(plan, oracle, points)
    path = np.zeros_like(points)
    path[oracle.in_domain, :2] = 1e-3 * forces / np.abs(forces).max()

    def energy(distance):
        domain.write(points + distance * path)
        return frame_of(domain).scalars["potential_energy"]

    work = np.sum(forces * path[oracle.in_domain, :2])
    assert (energy(-1) - energy(1)) / 2 == pytest.approx(work, rel=1e-4)
    if plan.config.mesh.ends == "driven":
        assert energy(0) == pytest.approx(oracle.energy(u), abs=1e-6)


@seeded(60)
@given(geometries(), methods(), st.sampled_from([0.01, 0.05, 0.12]))
def test_a_uniform_strain_leaves_no_ghost_force(geometry, method, strain):
    plan = plan_of(geometry, method, UNDAMPED, {"temperature": 0, "domain": {"strain": strain}})
    oracle = oracle_of(plan)
    assert np.abs(kernel_forces(plan, oracle, strained(oracle, strain))[1]).max() < 1e-9


@pytest.mark.parametrize("direction", ["112", "110"])
def test_the_energy_rule_is_exact_for_small_displacements(direction):
    """Its error is of second order in them, so the elements' stiffness is that of all bonds."""
    settings = {"direction": direction, "temperature": 0, "domain": sizes(36, 9, 27, 18)}
    plan = plan_of(settings, UNDAMPED)
    exact = Oracle(plan.mesh, plan.config.material, "exact")
    points = strained(exact, 0)
    points[:, :2] = noise(exact, np.random.default_rng(4), 1e-3)
    u, forces = kernel_forces(plan, exact, points)
    assert np.abs(forces - exact.forces(u)[exact.in_domain]).max() < 1e-4 * np.abs(forces).max()


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_each_side_of_a_shock_has_the_thermal_stress_of_its_own_state(direction):
    settings = {"direction": direction, "shock": {"strain": 0.05}, "domain": sizes(15, 40, 15, 7)}
    plan = plan_of(settings, UNDAMPED, {"mesh": {"element_sites": 5}, "window": {"method": "none"}})
    crystal, missing = plan.model.crystal, 1 - (2 / 5) ** plan.mesh.lattice.dimensions
    stress = [
        missing * GPA * np.array(thermal_stress(crystal, strain, temperature))
        for strain, temperature in ((0.05, plan.shock.temperature_behind), (0, 295))
    ]
    oracle = Oracle(plan.mesh, plan.config.material, "energy", stress)
    u, forces = kernel_forces(plan, oracle, strained(oracle, 0))
    assert np.abs(forces).max() > 0.01
    assert np.abs(forces - oracle.forces(u)[oracle.in_domain]).max() < 1e-6


@seeded(30)
@given(geometries(ends=["periodic", "semi-periodic"]))
def test_the_pads_are_images_in_register_with_their_sources(geometry):
    plan = plan_of(geometry, UNDAMPED, {"domain": {"strain": 0.03}})
    mesh, oracle, domain = plan.mesh, oracle_of(plan), empty_domain(plan)
    uniform, rng = strained(oracle, 0.03), np.random.default_rng(5)
    domain.write(uniform + np.hstack([noise(oracle, rng, 0.1), noise(oracle, rng, 1)]))
    domain.advance(0, 3)
    field = oracle.interpolation @ (domain.read() - uniform)
    lengths = [mesh.columns] * 2
    if plan.config.mesh.ends == "semi-periodic":
        lengths = [
            mesh.window_first + mesh.boundary,
            mesh.columns - mesh.window_stop + mesh.boundary,
        ]
        lengths = [length + length % mesh.lattice.period for length in lengths]
    for number, (c, k) in enumerate(oracle.sites):
        if not 0 <= c < mesh.columns:
            source = oracle.site_number(c + lengths[0] if c < 0 else c - lengths[1], k)
            assert field[number] == pytest.approx(field[source], abs=1e-12)
