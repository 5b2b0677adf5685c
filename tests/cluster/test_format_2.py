"""A metal's folder that version 0.2.0 wrote goes on as it would have."""

import shutil

import h5py
import pytest
from launch import TESTS

from cacmpi import resume

RELEASED = TESTS / "data/format-2/alloy"


def test_an_alloy_under_a_piston_resumes_on_its_own_trajectory(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "alloy")
    assert resume(folder, ["time.duration=0.6"], quiet=True).finished
    with h5py.File(folder / "run.h5") as new, h5py.File(RELEASED / "run.h5") as old:
        for name, data in old["profiles"].items():
            assert new["profiles"][name][:3].tobytes() == data[:3].tobytes()
        # What 0.2.0 itself gives, 100 steps on.
        assert new["profiles/stress_xx"][3].mean() == pytest.approx(9.545343136, rel=1e-6)
        assert new["profiles/temperature"][3].mean() == pytest.approx(323.1852015, rel=1e-6)
