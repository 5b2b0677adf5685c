"""Opening a run's files to read, also while a job writes them or after it was killed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import h5py
import numpy as np

from cacmpi.errors import InputError
from cacmpi.io.storage.layout import FORMAT_VERSION

TIME = "profiles/time"


@contextmanager
def open_run(folder: str | Path) -> Iterator[h5py.File]:
    """The run.h5 of `folder`, read-only. Use only its first `written_frames`."""
    path = Path(folder) / "run.h5"
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"there is no run.h5 in {folder}. Give the folder that `cacmpi run` wrote; a job "
            "that has only just started has not made it yet."
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with open_file(path, TIME) as file:
        yield file


def written_frames(file: h5py.File) -> int:
    """How many frames are complete. A frame's time is written last, and is NaN until then."""
    unwritten = np.isnan(file[TIME][:])
    return int(unwritten.argmax()) if unwritten.any() else len(unwritten)


@contextmanager
def open_file(path: Path, dataset: str) -> Iterator[h5py.File]:
    """Any file of ours, recognised by a dataset that it must have."""
    with ExitStack() as stack:
        try:
            # Through a Python file, HDF5 takes no lock and shares nothing with other handles of
            # this process. The buffer is too small to go stale, but completes short reads.
            stream = stack.enter_context(path.open("rb", buffering=2))
            file = stack.enter_context(h5py.File(stream, "r"))
            version, recognised = file.attrs.get("format_version"), dataset in file
        except (OSError, RuntimeError, KeyError, ValueError, OverflowError) as error:
            reason = getattr(error, "strerror", None) or f"it is damaged or not HDF5 ({error})"
            raise InputError(f"cannot read {path}: {reason}") from None
        if isinstance(version, np.integer) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, from a newer cacmpi; this one reads up to "
                f"version {FORMAT_VERSION}. Upgrade cacmpi."
            )
        if not (isinstance(version, np.integer) and recognised):
            raise InputError(f"{path} is not a cacmpi file with a format_version and /{dataset}.")
        yield file
