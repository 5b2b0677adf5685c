"""The built-in potentials, the average atom, and pair potentials as EAM."""

from itertools import product

import numpy as np
import pytest
from eam_oracle import BASES, WHEEL, cubic_crystal, needs_lammps, numpy_single_point
from scipy.optimize import minimize_scalar

from cacmpi.errors import InputError
from cacmpi.physics.eam import load_eam, pair_as_eam
from cacmpi.physics.eam.zhou import zhou_alloy
from cacmpi.physics.pair.potentials import (
    TablePotential,
    TwoExponentials,
    lennard_jones,
    modified_morse,
)
from cacmpi.physics.units import GPA

# Lattice, its constant (Å) and the cohesive energy (eV): the measured values that the potentials
# were fitted to. An hcp constant is that of the ideal c/a with the metal's atomic volume.
ZHOU = {
    "Cu": ("fcc", 3.615, 3.54),
    "Ag": ("fcc", 4.09, 2.85),
    "Au": ("fcc", 4.08, 3.93),
    "Ni": ("fcc", 3.52, 4.45),
    "Pd": ("fcc", 3.89, 3.91),
    "Pt": ("fcc", 3.92, 5.77),
    "Al": ("fcc", 4.05, 3.58),
    "Pb": ("fcc", 4.95, 2.02),
    "Fe": ("bcc", 2.866, 4.29),
    "Mo": ("bcc", 3.15, 6.81),
    "Ta": ("bcc", 3.303, 8.09),
    "W": ("bcc", 3.165, 8.76),
    "Mg": ("hcp", 3.20, 1.55),
    "Co": ("hcp", 2.505, 4.41),
    "Ti": ("hcp", 2.93, 4.87),
    "Zr": ("hcp", 3.20, 6.36),
}


def neighbours(lattice):
    """In lattice constants."""
    cells = np.array(list(product(range(-4, 5), repeat=3)))[:, None]
    if lattice == "hcp":
        axes = [(1, 0, 0), (0.5, 0.75**0.5, 0), (0, 0, (8 / 3) ** 0.5)]
        sites = (cells + np.array([(0, 0, 0), (1 / 3, 1 / 3, 0.5)])).reshape(-1, 3) @ axes
    else:
        sites = (cells + BASES[lattice]).reshape(-1, 3)
    return sites[sites.any(axis=1)]


def lattice_sum(eam, vectors):
    r = np.linalg.norm(vectors, axis=1)
    return float(eam.embedding(0, eam.density(0, 0, r).sum()) + eam.pair(0, 0, r).sum() / 2)


def at_rest(eam, lattice, near):
    sites = neighbours(lattice)
    best = minimize_scalar(lambda a: lattice_sum(eam, a * sites), (0.98 * near, 1.02 * near))
    return best.x, -best.fun


@pytest.mark.parametrize("symbol", ZHOU)
def test_zhous_metals_have_their_lattice_constants_and_cohesive_energies(symbol):
    lattice, constant, cohesion = ZHOU[symbol]
    eam = zhou_alloy((symbol,))
    found = at_rest(eam, lattice, constant)
    assert found[0] == pytest.approx(constant, rel=0.002 if lattice == "hcp" else 2e-4)
    assert found[1] == pytest.approx(cohesion, abs=5e-4)
    # A wrong constant of F would break it at a join of its three pieces.
    rho = eam.density_step * np.arange(20, eam.last_density / eam.density_step)
    assert np.abs(np.diff(eam.embedding(0, rho), 3)).max() < 2e-5 * cohesion
    compressed = np.linalg.norm(neighbours(lattice), axis=1) * constant / 3.5 ** (1 / 3)
    assert 1.3 * eam.density(0, 0, compressed).sum() < eam.last_density


def test_mishins_copper_has_its_published_properties():
    eam = load_eam(None, ["Cu"])
    constant, cohesion = at_rest(eam, "fcc", 3.6)
    assert (constant, cohesion) == pytest.approx((3.615, 3.54), rel=1e-4)
    sites = constant * neighbours("fcc")

    def modulus(strain):
        energies = [lattice_sum(eam, sites + h * sites @ strain) for h in (-1e-3, 0, 1e-3)]
        return np.diff(energies, 2)[0] / 1e-6 / (constant**3 / 4) / GPA

    c11, c44 = modulus(np.diag([1, 0, 0])), modulus(np.outer([1, 0, 0], [0, 1, 0]))
    c12 = modulus(np.diag([1, 1, 0])) / 2 - c11
    assert (c11, c12, c44) == pytest.approx((169.9, 122.6, 76.2), rel=0.002)
    assert eam.notices == ()


def test_mishins_copper_stiffens_all_the_way_to_the_strongest_shock():
    eam, sites = load_eam(None, ["Cu"]), 3.615 * neighbours("fcc")
    volumes = np.linspace(1, 1 / 3.5, 40)
    energies = [lattice_sum(eam, sites * volume ** (1 / 3)) for volume in volumes]
    assert np.diff(energies, 2).min() > 0
    densest = eam.density(0, 0, np.linalg.norm(sites, axis=1) / 3.5 ** (1 / 3)).sum()
    assert densest < eam.fitted_density / 1.3


# The wheel's W has the opposite sign of η above 1.15 ρe, with which F jumps there.
@needs_lammps
@pytest.mark.parametrize(
    ("name", "symbols", "densest", "error"),
    [
        ("Cu_mishin1", ["Cu"], 1.64, 1e-9),
        ("CuTa", ["Ta", "Cu"], 129, 2e-5),
        ("W_zhou", ["W"], 42, 2e-5),
    ],
)
def test_built_ins_equal_the_published_tables(name, symbols, densest, error):
    ours, table = load_eam(None, symbols), load_eam(WHEEL / f"{name}.eam.alloy", symbols)
    a, b, r = np.meshgrid(*2 * [range(len(symbols))], np.linspace(1.6, ours.cutoff - 1e-3, 500))
    rho = np.linspace(0.01, densest, 500)
    for function, arguments in ("pair", (a, b, r)), ("density", (a, b, r)), ("embedding", (a, rho)):
        found, published = (getattr(eam, function)(*arguments) for eam in (ours, table))
        np.testing.assert_allclose(found, published, rtol=0, atol=error)
    assert ours.masses == pytest.approx(table.masses, rel=1e-3)


@needs_lammps
@pytest.mark.parametrize("symbol", ["Cu", "Al"])
def test_zhous_fits_of_2001_and_2004_agree_on_the_crystal_at_rest(symbol):
    earlier = load_eam(WHEEL / f"{symbol}_zhou.eam.alloy", [symbol])
    found, published = (
        at_rest(eam, "fcc", ZHOU[symbol][1]) for eam in (zhou_alloy((symbol,)), earlier)
    )
    assert found == pytest.approx(published, rel=0.01)


def test_which_built_in_is_chosen():
    for symbols in ["Ni"], ["Cu", "Ni"]:
        assert [notice.code for notice in load_eam(None, symbols).notices] == [
            "potential-beyond-fit"
        ]
    with pytest.raises(InputError, match="no built-in potential for Cr.*Ag, Al"):
        load_eam(None, ["Ni", "Cr"])


@needs_lammps
def test_the_average_atom_is_matscipys():
    io = pytest.importorskip("matscipy.calculators.eam.io")
    from matscipy.calculators.eam.average_atom import average_potential

    path, shares = WHEEL / "NiAlH_jea.eam.alloy", [0.5, 0.3, 0.2]
    _, *tables = io.read_eam(str(path), "eam/alloy")
    grid, embedding, density, pair = average_potential(np.array(shares), *tables)
    eam = load_eam(path, ["Ni", "Al", "H"]).with_average(shares)
    k = np.arange(100, 900)
    r = k * grid.distance_grid_spacing
    assert eam.embedding(3, k * eam.density_step) == pytest.approx(embedding[3, k])
    for other in range(4):
        assert eam.density(3, other, r) == pytest.approx(density[3, k])
        assert eam.pair(other, 3, r) * r == pytest.approx(pair[3, other, k])
    assert eam.masses[3] == pytest.approx(grid.atomic_masses[3])


@needs_lammps
def test_average_atoms_have_the_energy_of_a_random_finnis_sinclair_alloy():
    eam = load_eam(WHEEL / "AlFe_mm.eam.fs", ["Al", "Fe"]).with_average([0.25, 0.75])
    shares, r = np.array([0.25, 0.75]), 2.6
    each = eam.density([[0], [1]], [0, 1], r)
    assert np.ptp(each, axis=1).min() > 0.01
    assert eam.density(2, [0, 1], r) == pytest.approx(shares @ each)
    assert eam.density([0, 1], 2, r) == pytest.approx(each @ shares)
    positions, box = cubic_crystal("bcc", 2.9, (5, 5, 4))
    species = np.random.default_rng(0).permutation(200) >= 50
    random, average = (
        numpy_single_point(eam, chosen, positions, box).energies.mean()
        for chosen in (species.astype(int), np.full(200, 2))
    )
    assert average == pytest.approx(random, rel=0.01)


PAIRS = {
    "lennard-jones": lennard_jones(0.0103, 3.82),
    "morse": modified_morse(0.5869, 1.1857, 2.5471, 2.265),
    "turns over": TwoExponentials(1, 3, -1e-4, 7, 2.5),
    "table": TablePotential(np.array([2.0, 6.0]), np.array([[16.0, -32, 24, -8, 1, 0]])),
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_pair_potential_keeps_its_forces_and_gets_a_safe_core(name):
    potential = PAIRS[name]
    eam, r = pair_as_eam(potential, "Ar", 39.9, 6.0), np.linspace(2.1, 6, 300)
    assert eam.pair(0, 0, r) == pytest.approx(potential.energy(r) - potential.energy(6.0), abs=1e-9)
    assert eam.pair(0, 0, r, 1) == pytest.approx(potential.slope(r), rel=1e-7, abs=1e-8)
    assert eam.pair(0, 0, r, 2) == pytest.approx(potential.curvature(r), rel=1e-4, abs=1e-5)
    assert not eam.pair(0, 0, 6.001) and not eam.density(0, 0, r).any() and not eam.embedding(0, 3)
    core = np.linspace(0, 2.1, 5000)
    assert np.isfinite(eam.pair(0, 0, core)).all() and (eam.pair(0, 0, core, 1) < 0).all()
