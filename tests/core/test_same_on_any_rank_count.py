"""Trajectories, profiles and snapshots are the same to the bit on 1, 2, 3 and 4 ranks."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from launch import run_ranks
from on_every_rank_count import CASES
from small_crystals import plan_of, series

from cacmpi.io.formats.snapshots import list_snapshots, read_snapshot
from cacmpi.parallel.slabs import cut_slabs


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rank counts")
    job = run_ranks(4, Path(__file__).with_name("on_every_rank_count.py"), folder, timeout=900)
    assert job.returncode == 0, job.stderr
    return folder


def results(folder):
    snapshots = [read_snapshot(path) for path in list_snapshots(folder)]
    assert len(snapshots) > 1
    return series(folder) | {
        f"{field.name} at step {snapshot.step}": getattr(snapshot, field.name)
        for snapshot in snapshots
        for field in fields(snapshot)
    }


@pytest.mark.parametrize("name", CASES)
def test_every_rank_count_gives_the_same_bits(folder, name):
    alone = results(folder / name / "1")
    for ranks in "234":
        shared = results(folder / name / ranks)
        assert shared.keys() == alone.keys()
        for key, values in alone.items():
            np.testing.assert_array_equal(shared[key], values, f"{key} on {ranks} ranks")


def test_the_cases_cover_hundreds_of_shifts_and_every_first_cut(folder):
    assert series(folder / "conveyor" / "4")["moves"][-1] > 200
    plan, moves = plan_of(CASES["travel"]), series(folder / "travel" / "4")["moves"][-1]
    cuts = cut_slabs(plan.model, plan.mesh, 4)
    assert plan.mesh.window_first + moves * plan.mesh.element.size > cuts[-2]


def test_the_cases_cover_ranks_with_no_atoms_and_ranks_with_no_elements():
    for name, count in ("travel, ranks of elements", "atoms"), ("conveyor", "elements"):
        plan = plan_of(CASES[name])
        before = getattr(plan.mesh, f"{count}_before")
        assert 0 in np.diff(before(cut_slabs(plan.model, plan.mesh, 4)))
