"""Against a small periodic lattice whose Hessian is built bond by bond, with no Fourier sums."""

import csv
from pathlib import Path

import numpy as np
import pytest

from cacmpi.config import make_config
from cacmpi.errors import InputError
from cacmpi.physics.sheet.crystal import build_crystal, crystal_notices
from cacmpi.physics.sheet.free_energy import cold_stress, thermal_stress
from cacmpi.physics.units import BOLTZMANN, DALTON, G_PER_CM3, GPA

DATA = Path(__file__).parents[1] / "data"


def crystal_of(material="Cu", direction="112", style="modified-morse"):
    keys = {"material": material, "direction": direction, "potential": {"style": style}}
    return build_crystal(make_config(keys))


def energy(crystal, strain_x, strain_y):
    bonds = crystal.lattice.bond_vectors * [1 - strain_x, 1 - strain_y]
    return crystal.potential.energy(np.hypot(*bonds.T)).sum()


def springs(crystal, strain_x, strain_y=0.0):
    """Each bond's 2 × 2 Hessian, by differences of its force."""

    def gradient(d):
        return crystal.potential.slope(np.hypot(*d)) * d / np.hypot(*d)

    bonds = crystal.lattice.bond_vectors * [1 - strain_x, 1 - strain_y]
    steps = 1e-5 * np.eye(2)
    return np.array([[(gradient(d + h) - gradient(d - h)) / 2e-5 for h in steps] for d in bonds])


def hessian_eigenvalues(crystal, strain_x, strain_y=0.0, n=16):
    sites = [(c, k) for c in range(n) for k in range(n) if (c + k) % 2 == 0]
    index = {site: i for i, site in enumerate(sites)}
    hessian = np.zeros((len(sites), 2, len(sites), 2))
    families = zip(crystal.lattice.bonds, springs(crystal, strain_x, strain_y), strict=True)
    for (dc, dk), spring in families:
        for (c, k), i in index.items():
            j = index[(c + dc) % n, (k + dk) % n]
            for a, b, sign in ((i, i, 1), (j, j, 1), (i, j, -1), (j, i, -1)):
                hessian[a, :, b] += sign * spring
    return np.linalg.eigvalsh(hessian.reshape(2 * len(sites), -1))


def softest_long_wave(crystal, strain):
    """The least eigenvalue of the acoustic tensor over all directions."""
    angles = np.linspace(0, np.pi, 1000)
    along = crystal.lattice.bond_vectors @ [np.cos(angles), np.sin(angles)]
    return np.linalg.eigvalsh(np.einsum("fq,fij->qij", along**2, springs(crystal, strain))).min()


# From a separate derivation for the paper's constants: Π″(r0), density, sound speed in the plane
# and the chain, highest frequency, σxx at 5% along 112 and 110, damping, thermal stress at 295 K.
FIGURES = {
    "Cu": (1.65023, 9.0311, 4.2763, 4.0317, 38.77, 9.9831, 10.6644, 24.3, 1.684),
    "Al": (1.07205, 2.7413, 5.9158, 5.5774, 47.96, 5.9652, 6.4213, 29.4, 1.385),
}


@pytest.mark.parametrize("material", FIGURES)
def test_derived_figures(material):
    curvature, density, plane, line, frequency, s112, s110, damping, thermal = FIGURES[material]
    a, b, chain = (crystal_of(material, d) for d in ("112", "110", "chain"))
    assert a.potential.curvature(a.lattice.r0) == pytest.approx(curvature, abs=1e-5)
    assert a.mass / DALTON / a.lattice.atom_volume / G_PER_CM3 == pytest.approx(density, abs=1e-4)
    assert [c.sound_speed for c in (a, b, chain)] == pytest.approx([plane, plane, line], abs=1e-4)
    assert [cold_stress(c, 0.05)[0] for c in (a, b)] == pytest.approx([s112, s110], abs=1e-4)
    assert a.default_damping == pytest.approx(damping, abs=0.05)
    for crystal in (a, b):
        assert crystal.highest_frequency(0) == pytest.approx(frequency, abs=0.005)
        assert thermal_stress(crystal, 0, 295) == pytest.approx((thermal, thermal), abs=5e-4)
        assert crystal_notices(crystal) == []


def test_chain_closed_forms():
    constants = {"mass": 40, "r0": 3.0, "D0": 0.3, "alpha": 1.4, "B": 2}
    chain = crystal_of(constants, "chain", "morse")
    rate = (2 * 0.3 * 1.4**2 / (40 * DALTON)) ** 0.5
    assert chain.sound_speed == pytest.approx(3.0 * rate / 10)
    assert chain.highest_frequency(0) == pytest.approx(2 * rate)
    assert chain.default_damping == pytest.approx(np.pi * rate / 2)
    pressure = 1.5 * 1.4 * 3.0 * BOLTZMANN * 100 / chain.lattice.atom_volume / GPA  # γ = 3αr0/2
    assert thermal_stress(chain, 0, 100) == pytest.approx((pressure, 0))


@pytest.mark.parametrize("direction", ["112", "110", "chain"])
@pytest.mark.parametrize("style", ["modified-morse", "lennard-jones"])
@pytest.mark.parametrize("strain", [-0.03, 0.08])
def test_cold_stress_is_the_energy_gradient(direction, style, strain):
    crystal, h = crystal_of("Al", direction, style), 1e-6
    expected = [
        energy(crystal, strain + dx, dy) - energy(crystal, strain - dx, -dy)
        for dx, dy in ((h, 0), (0, h))
    ]
    scale = 2 * h * crystal.lattice.atom_volume * GPA
    assert cold_stress(crystal, strain) == pytest.approx(np.array(expected) / scale, rel=1e-7)


@pytest.mark.parametrize("direction", ["112", "110"])
def test_phonons_match_the_real_space_hessian(direction):
    crystal, strain, h = crystal_of("Cu", direction), 0.06, 1e-4

    def mean_log_frequency(dx, dy):
        # A box's error falls as 1/n², which two sizes remove.
        small, large = (
            np.log(hessian_eigenvalues(crystal, strain + dx, dy, n)[2:]).mean() for n in (12, 24)
        )
        return (4 * large - small) / 3

    slopes = [mean_log_frequency(*d) - mean_log_frequency(*-d) for d in h * np.eye(2)]
    expected = BOLTZMANN * 300 * np.array(slopes) / (2 * h * crystal.lattice.atom_volume * GPA)
    assert thermal_stress(crystal, strain, 300) == pytest.approx(expected, rel=1e-3)
    highest = (hessian_eigenvalues(crystal, strain)[-1] / crystal.mass) ** 0.5
    assert crystal.highest_frequency(strain) == pytest.approx(highest, rel=1e-3)


@pytest.mark.parametrize(
    "material, direction, limit",
    [("Cu", "112", 0.2322), ("Cu", "110", 0.1798), ("Al", "112", 0.2205), ("Al", "110", 0.1710)],
)
def test_first_unstable_phonon(material, direction, limit):
    crystal = crystal_of(material, direction)
    assert crystal.stability_limit == pytest.approx(limit, abs=5e-5)
    assert hessian_eigenvalues(crystal, limit - 1e-4)[0] > -1e-9
    # It is a long, oblique wave, which a small box does not hold.
    assert softest_long_wave(crystal, limit - 1e-4) > 0 > softest_long_wave(crystal, limit + 1e-4)
    with pytest.raises(InputError, match=f"{limit:.2%}"):
        thermal_stress(crystal, limit + 0.01, 295)
    assert thermal_stress(crystal, limit + 0.01, 0) == (0, 0)


def test_stress_at_450_kelvin_matches_lammps():
    with open(DATA / "lammps_stress_strain.csv") as file:
        rows = [r for r in csv.DictReader(file) if r["cut"] == "0.0" or float(r["strain"]) <= 0.12]
    assert len(rows) == 17
    crystal = crystal_of()
    for row in rows:
        strain = float(row["strain"])
        stress = cold_stress(crystal, strain)[0] + thermal_stress(crystal, strain, 450)[0]
        # Anharmonicity beyond the quasi-harmonic term is worth a few hundredths of a GPa.
        assert stress == pytest.approx(float(row["stress"]), abs=0.06)
