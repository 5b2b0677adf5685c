"""Reading the launcher's environment, and refusing a job whose ranks are not connected."""

import os

import pytest
from launch import run_ranks

from cacmpi.mpi import launcher

JOIN = """
import sys
from cacmpi.errors import InputError
from cacmpi.parallel.world import get_world
try:
    print(get_world().size, sys.modules.get("mpi4py.MPI") is not None)
except InputError as error:
    sys.exit(f"collective={error.collective}: {error}")
"""
NO_LIBRARY = "import sys; sys.modules['mpi4py.MPI'] = None\n"
STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "3"}


@pytest.mark.parametrize(
    ("variables", "size", "rank", "peers", "srun"),
    [
        ({}, 1, 0, False, False),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, 1, 0, False, False),
        (STEP, 4, 3, True, True),
        (STEP | {"PMI_SIZE": "4", "PMI_RANK": "3"}, 4, 3, True, True),
        (STEP | {"PMI_SIZE": "9", "PMI_RANK": "0", "MPI_LOCALNRANKS": "3"}, 9, 0, True, False),
        (STEP | {"OMPI_COMM_WORLD_SIZE": "1", "OMPI_COMM_WORLD_RANK": "0"}, 1, 0, False, False),
        ({"PMIX_RANK": "5"}, 1, 5, True, False),
        ({"PMI_SIZE": "", "PMI_RANK": "x"}, 1, 0, False, False),
    ],
)
def test_the_environment_names_size_and_rank(monkeypatch, variables, size, rank, peers, srun):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", variables)
        assert (launcher.launched_size(), launcher.launched_rank()) == (size, rank)
        assert (launcher.may_have_peers(), launcher.started_by_srun()) == (peers, srun)


@pytest.mark.parametrize(
    ("variables", "library", "advice"),
    [
        (STEP, "MPICH 4.3", "srun --mpi=pmi2"),
        (STEP, "Open MPI 5.0", "srun --mpi=pmix"),
        ({"OMPI_COMM_WORLD_SIZE": "4"}, "MPICH 4.3", "that library's mpiexec"),
    ],
)
def test_the_advice_suits_launcher_and_library(monkeypatch, variables, library, advice):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", variables)
        assert advice in launcher.wrong_launcher_message(library)


@pytest.mark.parametrize(
    ("variables", "description", "foreign", "doubtful"),
    [
        ({"OMPI_COMM_WORLD_SIZE": "2"}, "MPICH Version: 4.3", True, False),
        ({"OMPI_COMM_WORLD_SIZE": "2"}, "MPICH configure: --with-pmix=/usr", False, False),
        ({"OMPI_COMM_WORLD_SIZE": "2"}, "Open MPI v4.1.4", False, False),
        (STEP | {"PMIX_RANK": "3"}, "MPICH Version: 4.3", False, True),
        (STEP | {"PMIX_RANK": "3"}, "Open MPI v4.1.4", False, False),
        (STEP | {"PMI_RANK": "3"}, "MPICH Version: 4.3", False, False),
        (STEP | {"PMI_RANK": "3"}, "Open MPI v4.1.4", False, True),
    ],
)
def test_pairs_that_abort_are_seen_first(monkeypatch, variables, description, foreign, doubtful):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", variables)
        assert launcher.is_foreign_mpiexec(description) == foreign
        assert launcher.is_doubtful_plugin(description) == doubtful


def test_one_process_needs_no_library():
    assert run_ranks(1, "-c", NO_LIBRARY + JOIN).stdout == "1 False\n"


def test_a_launcher_without_a_library_is_told_what_to_install():
    job = run_ranks(2, "-c", NO_LIBRARY + JOIN)
    assert job.returncode != 0
    assert "collective=True" in job.stderr and "pip install mpi4py mpich" in job.stderr


def test_separate_one_rank_jobs_are_refused():
    job = run_ranks(1, "-c", JOIN, env=STEP)
    assert job.returncode != 0
    assert "collective=True: srun started 4 separate one-rank jobs" in job.stderr
