"""Minima against the Cauchy–Born rule and LAMMPS, and what can be done with them."""

import csv
import json

import ase.io
import launch
import numpy as np
import pytest
from static_cases import ELEMENTS, VOID, case, needs_petsc

import cacmpi
from cacmpi.config import dump_config
from cacmpi.errors import InputError, RunError
from cacmpi.io.formats.snapshots import list_snapshots, read_snapshot
from cacmpi.parallel.world import World
from cacmpi.physics.sheet.crystal import build_crystal
from cacmpi.physics.sheet.free_energy import cold_stress

pytestmark = needs_petsc

# tools/references/sheet.py: void_energy(Cu 112, 40, 20, the 19 sites within 6 Å of (20, 20), 0.04).
LAMMPS_BEFORE, LAMMPS_AFTER, LAMMPS_ATOMS = -1358.024940581796, -1358.4352435304509, 781
VOID_BONDS = 3 * 800 - 42 - 30  # less those inside the hexagon of 19 and those that leave it


def relax(folder, *keys, world=None):
    return cacmpi.relax(case(*keys), folder, world=world, quiet=True)


def last_snapshot(folder):
    return read_snapshot(list_snapshots(folder)[-1])


@pytest.mark.parametrize(
    "keys",
    [
        "",
        "direction=110 material=Al bonds=cutoff domain.fine_columns=60 domain.rows=8",
        f"{ELEMENTS} mesh.mass=consistent temperature=295",
        f"{ELEMENTS} bonds=cutoff potential.style=morse",
        f"{ELEMENTS} mesh.ends=driven mesh.quadrature=exact mesh.edges=atoms",
        f"{ELEMENTS} direction=chain",
    ],
)
def test_a_perturbed_lattice_recovers_the_cauchy_born_stress(any_world, shared_path, keys):
    load = "domain.strain=0.02 relax.strain=0.04 relax.perturbation=0.1"
    result = relax(shared_path, keys, load, world=any_world)
    assert [step.strain for step in result.steps] == [0.02, 0.06]
    for step in result.steps:
        expected = cold_stress(build_crystal(case(keys)), step.strain)[0]
        assert step.stress == pytest.approx(expected, rel=1e-6)
        assert step.iterations > 20 and step.residual <= 1e-8 and step.defects == 0


@pytest.mark.parametrize("bonds", ["fixed", "cutoff"])
def test_a_void_has_the_energy_that_lammps_finds(any_world, shared_path, bonds):
    result = relax(shared_path, VOID, f"bonds={bonds}", world=any_world)
    crystal = build_crystal(case())
    shift = crystal.potential.energy(1.366 * crystal.lattice.r0) if bonds == "cutoff" else 0
    assert result.sites == LAMMPS_ATOMS
    assert result.steps[0].energy + VOID_BONDS * shift == pytest.approx(LAMMPS_AFTER, abs=1e-6)
    assert result.steps[0].energy + VOID_BONDS * shift < LAMMPS_BEFORE - 0.4


def test_the_stress_is_the_slope_of_the_energy(tmp_path):
    result = relax(tmp_path, VOID, ELEMENTS, "relax.strain=2e-4 relax.steps=2")
    low, middle, high = result.steps
    volume = 100 * 20 * case().material.r0 ** 3 / np.sqrt(2)
    gigapascal = 160.21766  # in one eV/Å³
    slope = (high.energy - low.energy) / 2e-4 / volume * gigapascal
    assert middle.stress == pytest.approx(slope, rel=1e-6)


@pytest.mark.mpi
@pytest.mark.parametrize("keys", ["", f"{ELEMENTS} mesh.ends=driven", f"{ELEMENTS} bonds=cutoff"])
def test_all_ranks_find_what_one_does(world, shared_path, tmp_path, keys):
    keys += f" {VOID} relax.perturbation=0.05 relax.tolerance=1e-10"
    together = relax(shared_path / "all", keys, world=world).steps[0]
    alone = relax(tmp_path / "one", keys, world=World.serial()).steps[0]
    assert together.energy == pytest.approx(alone.energy, abs=1e-9)
    assert together.stress == pytest.approx(alone.stress, abs=1e-8)
    positions = (last_snapshot(path).position for path in (shared_path / "all", tmp_path / "one"))
    np.testing.assert_allclose(*positions, rtol=0, atol=1e-6)


def test_an_unstable_lattice_does_not_stay_on_its_saddle(tmp_path):
    """At 110 the first phonon goes soft at 18.2%; the perfect lattice still feels no force."""
    keys = "direction=110 bonds=cutoff cutoff=1.2 domain.strain=0.19"
    keys += " domain.fine_columns=60 domain.rows=8"
    step = relax(tmp_path, keys).steps[0]
    assert step.stress < 0.9 * cold_stress(build_crystal(case(keys)), 0.19)[0]


def test_no_convergence_is_an_error_and_leaves_the_folder_usable(any_world, shared_path):
    with pytest.raises(RunError, match="did not converge: after 5 iterations") as caught:
        relax(shared_path, VOID, "relax.max_iterations=5", world=any_world)
    assert caught.value.collective
    assert not [path for path in shared_path.iterdir() if not path.name.startswith(".")]
    assert relax(shared_path, VOID, world=any_world).steps[0].residual <= 1e-8
    with pytest.raises(InputError, match="already holds"):
        relax(shared_path, VOID, world=any_world)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("relax.perturbation=1 domain.rows=8", "another minimum"),
        (f"{VOID} relax.strain=0.12 relax.steps=3", "fixed bond has broken"),
    ],
)
def test_a_wrecked_lattice_is_not_a_result(tmp_path, keys, words):
    with pytest.raises(RunError, match=words):
        relax(tmp_path, keys)


@pytest.mark.parametrize("keys", ["", f"{ELEMENTS} bonds=cutoff", f"{ELEMENTS} mesh.ends=driven"])
def test_a_run_from_the_result_stays_at_rest(any_world, shared_path, keys):
    relaxed = shared_path / "relaxed"
    relax(relaxed, keys, VOID, "domain.strain=0.01 relax.strain=0.03", world=any_world)
    still = "thermostat.damping=0 time.duration=0.5 output.snapshot_every=0.5"
    for name, start in ("from", f"start_from={relaxed}"), ("unrelaxed", ""):
        cacmpi.run(case(keys, VOID, still, start), shared_path / name, world=any_world, quiet=True)
    minimum = last_snapshot(relaxed).position
    assert np.abs(last_snapshot(shared_path / "from").position - minimum).max() < 1e-5
    assert np.abs(last_snapshot(shared_path / "unrelaxed").position - minimum).max() > 1e-2


def test_a_start_must_match_its_relaxation(tmp_path):
    first = relax(tmp_path / "first", VOID).steps[0]
    start = f"{VOID} start_from={tmp_path / 'first'}"
    changes = "domain.strain=0.03 domain.rows=22 domain.void.x=1 bonds=cutoff mesh.ends=driven"
    for change in [*changes.split(), "potential.style=morse", "material.alpha=1.2"]:
        with pytest.raises(InputError, match="relaxed with " + change.split("=")[0][:11]):
            cacmpi.check(case(start, change))
    again = relax(tmp_path / "again", start, "relax.tolerance=0.1").steps[0]
    assert again.iterations == 0 and again.energy == pytest.approx(first.energy, abs=0.01)
    with pytest.raises(InputError, match="holds a relaxation"):
        cacmpi.resume(tmp_path / "first")


def test_the_command_writes_files_that_others_read(tmp_path):
    config, folder = tmp_path / "void.yaml", tmp_path / "out"
    config.write_text(dump_config(case(VOID, "domain.strain=0 relax.strain=0.04 relax.steps=2")))
    job = launch.cacmpi("relax", config, "-o", folder, ranks=2)
    assert job.returncode == 0, job.stderr
    assert job.stdout.count("Relaxed 781 lattice sites") == 1
    with (folder / "relaxation.csv").open() as file:
        rows = [{key: float(text) for key, text in row.items()} for row in csv.DictReader(file)]
    assert rows == json.loads((folder / "relaxation.json").read_text())["steps"]
    assert [row["strain"] for row in rows] == [0, 0.02, 0.04]
    assert rows[-1]["energy"] == pytest.approx(LAMMPS_AFTER, abs=1e-6)
    assert cacmpi.load_config(folder / "config.yaml").relax.steps == 2

    with pytest.raises(cacmpi.InputError, match="relaxation.csv"):
        cacmpi.export(folder, "csv")
    atoms = ase.io.read(cacmpi.export(folder, "lammps")[0], format="lammps-dump-text")
    assert len(atoms) == LAMMPS_ATOMS
    assert atoms.cell[0, 0] == pytest.approx(0.96 * 40 * case().material.r0 * np.sqrt(3) / 2)
