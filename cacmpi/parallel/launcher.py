"""What the environment says about the launcher that started this process. Loads no MPI."""

import os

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


def launched_size() -> int:
    """How many processes the launcher started; 1 without one, or if it does not say."""
    return _first_number(_SIZES) or 1


def launched_rank() -> int:
    """This process's place among them; 0 without a launcher."""
    names = (*_RANKS, "SLURM_PROCID") if "SLURM_STEP_NUM_TASKS" in os.environ else _RANKS
    return _first_number(names) or 0


def may_have_peers() -> bool:
    """Whether a launcher started several processes, or started us without saying how many."""
    size = _first_number(_SIZES)
    return _first_number(_RANKS) is not None if size is None else size > 1


def started_by_srun() -> bool:
    """Whether srun, and not an mpiexec inside the allocation, started this process."""
    by_mpiexec = "OMPI_COMM_WORLD_SIZE" in os.environ or "MPI_LOCALNRANKS" in os.environ
    return "SLURM_STEP_NUM_TASKS" in os.environ and not by_mpiexec


def missing_library_message(reason: str) -> str:
    return (
        "this process was started by mpiexec or srun, but mpi4py cannot load an MPI library "
        f"({reason}). On a cluster, load the site's MPI module first; on a workstation, run "
        "`pip install mpi4py mpich`. Started without a launcher, cacmpi runs as one process."
    )


def separate_jobs_message(library: str) -> str:
    """Why every process found itself alone, and the mend; `library` names the MPI loaded."""
    size = launched_size()
    problem = f"started {size} separate one-rank jobs instead of one job on {size} ranks"
    if started_by_srun():
        plugin = "pmix" if "Open MPI" in library else "pmi2"
        return (
            f"srun {problem}, because its --mpi plugin does not suit {library}. Use "
            f"`srun --mpi={plugin}` (pmi2 suits MPICH and Intel MPI, pmix suits Open MPI); "
            "`srun --mpi=list` shows what the site has."
        )
    return (
        f"mpiexec {problem}, because it belongs to another MPI than the one mpi4py loaded "
        f"({library}). Use that library's mpiexec; the mpich wheel puts its own beside python."
    )


def _first_number(names: tuple[str, ...]) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), None)
