"""`relax` on built-in copper, against the values that Mishin et al., PRB 63, 224106, publish."""

import numpy as np
import pytest
from static_cases import needs_petsc

import cacmpi
from cacmpi.config import example_text, parse_config, with_overrides
from cacmpi.io.formats.snapshots import list_snapshots, read_snapshot

pytestmark = needs_petsc
VACANCY = parse_config(example_text("vacancy"))


@pytest.fixture
def relaxed(any_world, shared_path):
    def relax(name, *keys):
        config = with_overrides(VACANCY, keys)
        return cacmpi.relax(config, shared_path / name, world=any_world, quiet=True)

    return relax


def test_cohesive_and_vacancy_energies_and_the_lattice_constant(relaxed, shared_path):
    perfect, vacant = relaxed("perfect", "domain.void=none"), relaxed("vacancy")
    cohesive = perfect.steps[0].energy / perfect.sites
    assert (perfect.sites - vacant.sites, vacant.steps[0].defects) == (1, 12)
    assert cohesive == pytest.approx(-3.54, rel=1e-3)
    assert vacant.steps[0].energy - cohesive * vacant.sites == pytest.approx(1.27, rel=0.01)
    box = read_snapshot(list_snapshots(shared_path / "perfect")[0]).box
    assert box[2] / 8 == pytest.approx(3.615, rel=1e-4)


def test_elastic_constants_from_three_directions(relaxed):
    small = "domain.void=none", "domain.width=15", "domain.fine_columns=18", "relax.strain=1e-4"
    moduli = []
    for direction in ("100", "110", "111"):
        start, end = relaxed(direction, f"direction={direction}", *small).steps
        moduli.append((end.stress - start.stress) / 1e-4)
    # [110] and [111] both fix C12 + 2·C44.
    constants = np.array([169.9, 122.6, 76.2])
    expected = np.array([[1, 0, 0], [1 / 2, 1 / 2, 1], [1 / 3, 2 / 3, 4 / 3]]) @ constants
    np.testing.assert_allclose(moduli, expected, rtol=0.005)


def test_elements_far_from_a_void_change_little_and_a_warm_run_starts_from_it(
    relaxed, shared_path, any_world
):
    common = "domain.void.radius=4", "domain.width=22", "domain.strain=0.02", "relax.tolerance=1e-5"
    coarse = *common, "domain.fine_columns=24", "domain.left_columns=12", "domain.right_columns=12"
    atoms, mixed = relaxed("atoms", *common, "domain.fine_columns=48"), relaxed("mixed", *coarse)
    assert mixed.sites == atoms.sites == 48 * 72 - 19
    assert mixed.steps[0].energy == pytest.approx(atoms.steps[0].energy, abs=0.02)
    assert mixed.steps[0].stress == pytest.approx(atoms.steps[0].stress, rel=2e-3)
    warm = *coarse, f"start_from={shared_path / 'mixed'}", "temperature=300", "time.duration=0.02"
    assert cacmpi.run(
        with_overrides(VACANCY, warm), shared_path / "run", world=any_world, quiet=True
    ).finished


def test_a_state_relaxed_where_tables_round_otherwise_has_the_same_potential(tmp_path, monkeypatch):
    small = "domain.void=none", "domain.width=15", "domain.fine_columns=12", "time.duration=0.01"
    config = with_overrides(VACANCY, small)
    cacmpi.relax(config, tmp_path / "relaxed", quiet=True)
    monkeypatch.setattr("cacmpi.forces.eam.engine.table_checksum", lambda *tables: 1)
    start = f"start_from={tmp_path / 'relaxed'}", "domain.lattice_constant=3.6151"
    assert cacmpi.run(with_overrides(config, start), tmp_path / "run", quiet=True).finished
    with pytest.raises(cacmpi.InputError, match="relaxed with potential"):
        cacmpi.check(with_overrides(config, [*start, "potential.style=morse", "material=Cu"]))
