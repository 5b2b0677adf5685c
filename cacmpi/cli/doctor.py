"""`cacmpi doctor`: what this installation has, what is wrong with it, and what to do."""

import platform
import re
import shutil
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

from cacmpi.errors import InputError
from cacmpi.mpi import launcher
from cacmpi.mpi.launcher import threads_given
from cacmpi.mpi.library import library_name, load_mpi
from cacmpi.parallel.world import get_world, usable_cores
from cacmpi.version import VERSION


@dataclass(frozen=True)
class Finding:
    """What was found. `advice` alone marks a limit; `broken` means that runs will fail."""

    found: str
    advice: str = ""
    broken: bool = False


def diagnose() -> tuple[str, bool]:
    """A report, and whether runs will work. Under a launcher, every rank must call this."""
    checks = {
        "MPI": _mpi,
        "launcher": _launcher,
        "HDF5": _hdf5,
        "PETSc": _petsc,
        "LAMMPS": _lammps,
        "SIMD": _simd,
        "Numba": _numba,
        "threads": _threads,
    }
    lines = [f"cacmpi {VERSION} on Python {platform.python_version()} ({sys.executable})"]
    healthy = True
    for topic, check in checks.items():
        try:
            finding = check()
        except Exception as error:  # a damaged package can raise anything as it is imported
            advice = "Reinstall the package that fails, in this Python's environment."
            finding = Finding(f"{type(error).__name__}: {error}", advice, broken=True)
        verdict = "PROBLEM" if finding.broken else "note" if finding.advice else "ok"
        lines.append(f"{verdict:8}{topic:10}{finding.found}")
        if finding.advice:
            lines.append(textwrap.indent(finding.advice, " " * 18))
        healthy &= not finding.broken
    return "\n".join(lines), healthy


def _library() -> str | None:
    try:
        return library_name()
    except InputError:
        return None


def _mpi() -> Finding:
    try:
        load_mpi()
    except InputError as error:
        if launcher.may_have_peers():
            return Finding("cannot start", str(error), broken=True)
        return Finding(
            "no library, so runs use one process",
            "For more, load the site's MPI module, or on a workstation `pip install mpich`.",
        )
    return Finding(f"{library_name()} through mpi4py {sys.modules['mpi4py'].__version__}")


def _launcher() -> Finding:
    library = _library()
    if library is None:
        return Finding("not checked without MPI")
    if not launcher.may_have_peers():
        return _mpiexec_on_path(library)
    try:
        world = get_world()
    except InputError as error:
        return Finding("the ranks are not connected", str(error), broken=True)
    found = f"{world.size} ranks connected"
    return Finding(found, "Ranks outnumber cores, which is slow: use fewer." * world.crowded)


def _mpiexec_on_path(library: str) -> Finding:
    on_path = shutil.which("mpiexec")
    if on_path and _suits(on_path, library):
        return Finding(f"{on_path}; {len(usable_cores())} cores here")
    found = f"{on_path} belongs to another MPI than {library}" if on_path else "no mpiexec on PATH"
    beside = shutil.which("mpiexec", path=Path(sys.executable).parent)
    if beside and _suits(beside, library):
        return Finding(found, f"Use {beside}, or activate this Python's environment.")
    advice = f"Start jobs with srun, or put the mpiexec of {library} first on PATH."
    return Finding(found, advice, broken=on_path is not None)


def _suits(mpiexec: str, library: str) -> bool:
    """False only if the launcher says that it is of the other family: Open MPI's or MPICH's."""
    try:
        answer = subprocess.run([mpiexec, "--version"], capture_output=True, timeout=20).stdout
    except (OSError, subprocess.TimeoutExpired):
        return True
    other = rb"HYDRA|Intel\(R\) MPI" if "Open MPI" in library else rb"Open MPI|OpenRTE"
    return re.search(other, answer) is None


def _hdf5() -> Finding:
    import h5py

    found = f"h5py {h5py.__version__}, HDF5 {h5py.version.hdf5_version}"
    if h5py.get_config().mpi:
        return Finding(f"{found}, parallel: ranks write collectively")
    if (Path(h5py.__file__).parent / "_debian_h5py_mpi").is_dir():
        return Finding(
            f"{found}, serial, though Debian's parallel build is installed",
            "cacmpi selects it on several ranks. A script of yours that imports h5py first gets\n"
            "the serial build under srun, unless you `export H5PY_ALWAYS_USE_MPI=1`.",
        )
    return Finding(
        f"{found}, serial: the same files, streamed through rank 0",
        "For collective writes on many ranks, build h5py against your MPI's HDF5\n"
        "(CC=mpicc HDF5_MPI=ON pip install --no-binary h5py h5py). On Debian, install\n"
        "python3-h5py-mpi, and uninstall any h5py from pip, which would shadow it.",
    )


def _petsc() -> Finding:
    try:
        from petsc4py import PETSc
    except (ImportError, ValueError) as error:  # ValueError: built for another NumPy
        reason = str(error).partition("\n")[0]
        return Finding(
            f"not usable ({reason}); only `relax` needs it",
            "`pip install petsc petsc4py` builds it. Debian's python3-petsc4py needs NumPy 1, and\n"
            "PETSC_DIR set to the tree under /usr/lib/petscdir whose name ends in -real.",
        )
    found = f"PETSc {'.'.join(map(str, PETSc.Sys.getVersion()))}"
    if PETSc.ScalarType.__name__ != "float64":
        advice = "`relax` needs real double precision: set PETSC_DIR to such a build."
        return Finding(f"{found}, {PETSc.ScalarType.__name__} scalars", advice)
    return Finding(found)


def _lammps() -> Finding:
    from cacmpi.forces.lammps.library import start_lammps

    try:
        lmp = start_lammps()
    except InputError as error:
        return Finding(
            "not usable; only potential.style: lammps needs it", textwrap.fill(str(error), 80)
        )
    styles = lmp.available_styles("pair")
    usual = [style for style in ("meam", "adp", "sw", "tersoff", "snap", "pace") if style in styles]
    return Finding(
        f"version {lmp.version()}, with {len(styles)} pair styles: {', '.join(usual)}, ..."
    )


def _simd() -> Finding:
    import llvmlite.binding as llvm

    features = llvm.get_host_cpu_features()
    present = [name for name in ("avx512f", "avx2", "fma", "neon", "sve") if features.get(name)]
    found = f"{llvm.get_host_cpu_name()}: {', '.join(present) or 'no wide vectors reported'}"
    if platform.machine() == "x86_64" and not {"avx2", "fma"} <= set(present):
        return Finding(found, "The kernels are slower without AVX2 and FMA: prefer newer nodes.")
    return Finding(found)


def _numba() -> Finding:
    import numba

    from cacmpi.kernels.cache import cache_folder

    found = f"Numba {numba.__version__}"
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return Finding(f"{found}, compiler switched off", "Unset NUMBA_DISABLE_JIT.", broken=True)
    folder = cache_folder()
    if folder is None:
        return Finding(
            f"{found}, no writable cache, so every run compiles its kernels again",
            "Set NUMBA_CACHE_DIR to a folder that you can write.",
        )
    return Finding(f"{found}, cache in {folder}")


def _threads() -> Finding:
    import numba

    numba.get_num_threads()  # which loads the library
    layer = {"omp": "OpenMP", "tbb": "TBB"}.get(numba.threading_layer())
    found = f"{threads_given()} a rank by default, from {layer or 'the pool of Numba itself'}"
    advice = "That pool is slow to start. For threads, install libgomp or `pip install tbb`."
    return Finding(found, "" if layer else advice)
