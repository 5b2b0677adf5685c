"""Fixtures for tests that run on every rank of `mpiexec -n 2 python -m pytest --only-mpi`."""

from pathlib import Path

import pytest

from cacmpi.parallel.world import get_world


@pytest.fixture
def world():
    """All ranks of the job that pytest runs in."""
    return get_world()


@pytest.fixture(params=["alone", pytest.param("ranks", marks=pytest.mark.mpi)])
def any_world(request, world):
    """Runs a test in plain pytest, and again under mpiexec with --only-mpi."""
    if request.param == "alone" and world.size > 1:
        pytest.skip("runs on all ranks instead")
    return world


@pytest.fixture
def shared_path(world, tmp_path) -> Path:
    """One empty folder for all ranks."""
    return world.broadcast(tmp_path)
