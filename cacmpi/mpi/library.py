"""Loading and starting the MPI library."""

import importlib
import sys
from typing import Any

from cacmpi.errors import InputError, everywhere
from cacmpi.mpi import launcher


def load_mpi() -> Any:
    """mpi4py's MPI module, initialised. Raises InputError if no library can serve."""
    try:
        import mpi4py

        if sys.modules.get("mpi4py.MPI") is None:
            mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
        MPI = importlib.import_module("mpi4py.MPI")
    except (ImportError, RuntimeError, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise everywhere(InputError(launcher.missing_library_message(reason))) from None
    if not MPI.Is_initialized():
        # Under the wrong launcher a library may abort as it starts, so speak before it does.
        description = MPI.Get_library_version()
        if launcher.is_foreign_mpiexec(description):
            raise everywhere(InputError(launcher.wrong_launcher_message(_name(MPI))))
        if launcher.is_doubtful_plugin(description) and launcher.launched_rank() == 0:
            advice = launcher.plugin_advice(_name(MPI))
            print(f"note: MPI may not start with this srun plugin. {advice}", file=sys.stderr)
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    return MPI


def library_name() -> str:
    """The MPI library that mpi4py loaded, and its version."""
    return _name(load_mpi())


def _name(mpi: Any) -> str:
    name, version = mpi.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"
