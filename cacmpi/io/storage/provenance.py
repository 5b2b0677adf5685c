"""What made a file: the code, its libraries, the ranks and the command."""

import json
import os
import platform
import shlex
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import h5py

from cacmpi.mpi.library import library_name
from cacmpi.parallel.world import World
from cacmpi.version import VERSION

ATTRIBUTE = "provenance"  # JSON: a record for each job that wrote in the file, oldest first
_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "h5py", "mpi4py", "petsc4py")


def provenance(world: World, earlier: h5py.File | None = None) -> dict[str, str]:
    """The attribute for a file that this job writes, or continues from `earlier`."""
    libraries = _library_versions() | ({"mpi": library_name()} if world.comm is not None else {})
    job = {
        "version": VERSION,
        "commit": find_commit(Path(__file__).resolve().parents[1]),
        "libraries": libraries,
        "ranks": world.size,
        "command": shlex.join(sys.orig_argv),
    }
    return {ATTRIBUTE: json.dumps([*(read_provenance(earlier) if earlier else []), job])}


def read_provenance(file: h5py.File) -> list[dict[str, Any]]:
    """The jobs that wrote a file. Format 1 knows only their version."""
    if ATTRIBUTE in file.attrs:
        return list(json.loads(file.attrs[ATTRIBUTE]))
    unknown = dict.fromkeys(("commit", "libraries", "ranks", "command"))
    return [{"version": file.attrs.get("package_version"), **unknown}]


@cache
def find_commit(package: Path) -> str | None:
    """The commit of a package's folder, with "-dirty" if the checkout has changes; else None.

    The folder has to be tracked: a virtual environment often lies inside some other checkout.
    """
    environment = {name: text for name, text in os.environ.items() if not name.startswith("GIT_")}

    def git(*words: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(package), *words]
        answer = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=20
        )
        answer.check_returncode()
        return answer.stdout.decode(errors="replace").strip()

    with suppress(OSError, subprocess.SubprocessError):
        if git("ls-files", "version.py"):
            changed = git("status", "--porcelain", "--untracked-files=no")
            added = git("ls-files", "--others", "--exclude-standard", "*.py")
            return git("rev-parse", "HEAD") + ("-dirty" if changed or added else "")
    return None


@cache
def _library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "hdf5": h5py.version.hdf5_version}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            loaded = getattr(sys.modules.get(name), "__version__", None)
            versions[name] = loaded or metadata.version(name)
    return versions
