"""What the environment says about the launcher that started this process. Loads no MPI."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

MOST_THREADS = 1024
# mpiexec comes before srun: inside an allocation it starts its own helpers through srun, whose
# variables then count nodes. SLURM_NTASKS is no evidence: a batch script's plain python has it.
_SIZES = (
    "OMPI_COMM_WORLD_SIZE",
    "PMI_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "SLURM_STEP_NUM_TASKS",
)
_RANKS = (
    "OMPI_COMM_WORLD_RANK",
    "PMI_RANK",
    "MV2_COMM_WORLD_RANK",
    "PMIX_RANK",
    "PALS_RANKID",
    "ALPS_APP_PE",
    "PMI_ID",
)


def find_mpiexec() -> str | None:
    """The launcher of the MPI that this Python loads: a wheel's if there is one, else PATH's."""
    return shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")


def launched_size() -> int:
    """How many processes the launcher started; 1 without one, or if it does not say."""
    return _first_number(_SIZES) or 1


def launched_rank() -> int:
    """This process's place among them; 0 without a launcher."""
    names = (*_RANKS, "SLURM_PROCID") if "SLURM_STEP_NUM_TASKS" in os.environ else _RANKS
    return _first_number(names) or 0


def cpus_per_task() -> int | None:
    """That SLURM has given each rank."""
    return _first_number(("SLURM_CPUS_PER_TASK",))


def threads_given() -> int:
    """For each rank, by the environment. OpenMP's variable may list more, for nested loops."""
    text = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min((int(text) if text.isdecimal() else 0) or cpus_per_task() or 1, MOST_THREADS)


def may_have_peers() -> bool:
    """Whether a launcher started several processes, or started us without saying how many."""
    size = _first_number(_SIZES)
    return _first_number(_RANKS) is not None if size is None else size > 1


def keep_mpi_from_starting() -> None:
    """A parallel h5py imports mpi4py, which by default starts MPI and waits for every rank."""
    if _first_number((*_SIZES, *_RANKS)) is not None and "mpi4py.MPI" not in sys.modules:
        with suppress(ImportError):
            import mpi4py

            mpi4py.rc.initialize = False


def started_by_srun() -> bool:
    """Whether srun, and not an mpiexec inside the allocation, started this process."""
    by_mpiexec = "OMPI_COMM_WORLD_SIZE" in os.environ or "MPI_LOCALNRANKS" in os.environ
    return "SLURM_STEP_NUM_TASKS" in os.environ and not by_mpiexec


def missing_library_message(reason: str) -> str:
    return (
        f"mpiexec and srun need an MPI library, and mpi4py found none ({reason}). On a cluster, "
        "load the site's MPI module first; on a workstation, run `pip install mpi4py mpich`. "
        "Started without a launcher, cacmpi runs as one process."
    )


def is_foreign_mpiexec(description: str) -> bool:
    """Whether Open MPI's mpiexec started an MPICH that cannot talk to it.

    `description` is MPI_Get_library_version's text, in which MPICH lists how it was configured.
    """
    started = (_first_number(("OMPI_COMM_WORLD_SIZE",)) or 1) > 1
    return started and "MPICH" in description and "pmix" not in description.lower()


def is_doubtful_plugin(description: str) -> bool:
    """Whether srun's plugin is not the usual one for a library. A site's build may still suit."""
    wants_pmix = "Open MPI" in description or "pmix" in description.lower()
    return started_by_srun() and launched_size() > 1 and wants_pmix != ("PMIX_RANK" in os.environ)


def wrong_launcher_message(library: str) -> str:
    """Why every process finds itself alone; `library` names the MPI that was loaded."""
    size = launched_size()
    problem = f"started {size} separate one-rank jobs instead of one job on {size} ranks"
    if started_by_srun():
        cause = f"its --mpi plugin does not suit {library}"
        return f"srun {problem}, because {cause}. {plugin_advice(library)}"
    return (
        f"mpiexec {problem}, because it belongs to another MPI than the one mpi4py loaded "
        f"({library}). Use that library's mpiexec; the mpich wheel puts its own beside python."
    )


def plugin_advice(library: str) -> str:
    plugin = "pmix" if "Open MPI" in library else "pmi2"
    return (
        f"Use `srun --mpi={plugin}` (pmi2 suits MPICH and Intel MPI, pmix suits Open MPI); "
        "`srun --mpi=list` shows what the site has."
    )


def _first_number(names: tuple[str, ...]) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), None)
