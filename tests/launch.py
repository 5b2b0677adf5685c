"""Start Python, or the cacmpi command, on several ranks from inside a test."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from cacmpi.mpi.launcher import find_mpiexec

TESTS = Path(__file__).resolve().parent

# Left by a launcher, or by MPI_Init, in this process: a child would try to join our job.
_JOB_VARIABLES = (
    *("OMPI_", "ORTE_", "OPAL_", "PRTE_", "PMI_", "PMIX_", "HYDI_", "MPI_LOCAL"),
    *("SLURM_STEP", "SLURM_PROCID"),
)
_OPEN_MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # or jobs side by side all take core 0
    "OMPI_MCA_odls_base_sigkill_timeout": "0",  # or a job that exits non-zero lingers for 2 s
    "OMPI_MCA_mpi_yield_when_idle": "1",  # or a waiting rank spins on the core that its peer needs
    "OMPI_MCA_pml": "ob1",  # one machine: skip the search for network hardware
    "OMPI_MCA_btl": "self,vader",
}


def mpiexec():
    if (found := find_mpiexec()) is None:
        raise FileNotFoundError("these tests need mpiexec: pip install mpich")
    return found


def environment(changes=None):
    """A child's environment. `changes` are laid over ours; a value of None removes a variable."""
    # Passing it explicitly also sheds what MPI_Init set behind os.environ's back.
    env = {name: value for name, value in os.environ.items() if not name.startswith(_JOB_VARIABLES)}
    env |= _OPEN_MPI_SETTINGS
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # or each child compiles the whole package again
    env["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(TESTS.parent), str(TESTS), env.get("PYTHONPATH")])
    )
    env |= changes or {}
    return {name: str(value) for name, value in env.items() if value is not None}


def start_ranks(ranks, *python_arguments, env=None, cwd=None):
    """Start a job and return its Popen, with text pipes. One rank runs without a launcher."""
    launcher = [mpiexec(), "-n", str(ranks)] if ranks > 1 else []
    return subprocess.Popen(
        [*launcher, sys.executable, *map(str, python_arguments)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=environment(env),
        cwd=cwd,
    )


def kill_job(job):
    """SIGKILL a job from `start_ranks`, ranks and launcher, and return (stdout, stderr)."""
    if job.poll() is None:
        launcher = psutil.Process(job.pid)
        processes = [*reversed(launcher.children(recursive=True)), launcher]
        segments = set().union(*map(_shared_memory, processes))
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        for segment in segments:
            Path(segment).unlink(missing_ok=True)
    return job.communicate()


def _shared_memory(process):
    """The segments of a rank's MPI, which a kill would leave to fill /dev/shm."""
    try:
        paths = Path(f"/proc/{process.pid}/maps").read_text().split()
    except OSError:
        return set()
    return {path for path in paths if path.startswith(("/dev/shm/mpich_", "/dev/shm/vader_"))}


def run_ranks(ranks, *python_arguments, timeout=300, env=None, cwd=None):
    """Run `python ARGUMENTS` on `ranks` ranks to its end. A job that hangs fails the test."""
    job = start_ranks(ranks, *python_arguments, env=env, cwd=cwd)
    try:
        stdout, stderr = job.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        stdout, stderr = kill_job(job)
        raise AssertionError(f"{job.args} hung for {timeout} s:\n{stdout}\n{stderr}") from None
    except BaseException:
        kill_job(job)
        raise
    return subprocess.CompletedProcess(job.args, job.returncode, stdout, stderr)


def cacmpi(*arguments, ranks=1, timeout=300, env=None, cwd=None):
    """Run `cacmpi ARGUMENTS`."""
    return run_ranks(ranks, "-m", "cacmpi", *arguments, timeout=timeout, env=env, cwd=cwd)
