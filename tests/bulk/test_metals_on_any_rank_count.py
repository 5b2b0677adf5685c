"""Profiles, snapshots and states are the same to the bit on any ranks and threads, and across a
resume.
"""

from pathlib import Path

import h5py
import numpy as np
import pytest
from launch import run_ranks
from metals_on_ranks import CASES

from cacmpi.io.formats.snapshots import list_snapshots, read_snapshot


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("metals on ranks")
    script = Path(__file__).with_name("metals_on_ranks.py")
    job = run_ranks(3, "-m", "mpi4py", script, folder, timeout=900, cwd=script.parent)
    assert job.returncode == 0, job.stderr
    return folder


def datasets(folder):
    found = {}
    for path in [folder / "run.h5", *list_snapshots(folder), max(folder.glob("checkpoints/*"))]:
        with h5py.File(path) as file:
            names = []
            file.visit(names.append)
            stored = (name for name in names if isinstance(file[name], h5py.Dataset))
            found |= {(path.name, name): file[name][()] for name in stored if "timing" not in name}
    return found


@pytest.mark.parametrize("name", CASES)
def test_every_rank_count_gives_the_same_bits(folder, name):
    alone = datasets(folder / name / "1")
    assert "shock" not in CASES[name] or alone["run.h5", "frames/moves"][-1] >= 2
    for ranks in "23":
        shared = datasets(folder / name / ranks)
        assert shared.keys() == alone.keys()
        for key, values in alone.items():
            np.testing.assert_array_equal(shared[key], values, f"{key} on {ranks} ranks")


@pytest.mark.parametrize("name", ["travel, alloy", "piston, melt"])
def test_a_site_keeps_its_species_and_no_atom_is_lost_or_doubled(folder, name):
    species, counts = {}, set()
    for snapshot in map(read_snapshot, list_snapshots(folder / name / "3")):
        atoms = snapshot.species >= 0
        sites = list(map(tuple, snapshot.site[atoms].tolist()))
        counts |= {len(set(sites)), len(sites)}
        for site, kind in zip(sites, snapshot.species[atoms].tolist(), strict=True):
            assert species.setdefault(site, kind) == kind
    assert len(counts) == 1 and len(species) > min(counts)
    assert np.mean(list(species.values())) == pytest.approx(0.5, abs=0.03)


def test_molten_atoms_have_left_their_columns_and_the_columns_have_followed(folder):
    snapshot = read_snapshot(list_snapshots(folder / "piston, melt" / "3")[-1])
    with h5py.File(folder / "piston, melt" / "3" / "run.h5") as file:
        rows = file.attrs["rows"]
    origins, x = (values[:, 0].reshape(-1, rows) for values in (snapshot.site, snapshot.position))
    assert np.ptp(origins, axis=1).max() >= 6
    assert (np.diff(x.mean(axis=1)) > 0).all() and np.ptp(x, axis=1).max() < 3


def test_the_split_waves_were_resumed_while_the_precursor_was_fed(folder):
    with h5py.File(folder / "split waves" / "2" / "run.h5") as file:
        assert file["profiles/velocity_x"][2:, -1].min() > 0.3
