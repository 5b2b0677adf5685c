"""Moving a run's output out of the way of a new start, so that it stays a run to analyse."""

import os
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from cacmpi.errors import InputError
from cacmpi.io.storage.atomic import replacing, writing
from cacmpi.io.storage.folder import LAST_STATE_FILE, OUTCOME_FILE, RUN_FILE, STEP_FOLDERS, names_in

_MADE_FROM_IT = ("analysis.json", "mean_profile.csv", "plots", "export")
_OUTPUT = (*_MADE_FROM_IT, OUTCOME_FILE, LAST_STATE_FILE, *STEP_FOLDERS, RUN_FILE)
_UNFINISHED = "earlier-incomplete"  # the name until all is moved; the next job finishes the move


def move_was_interrupted(folder: Path) -> bool:
    return _UNFINISHED in names_in(folder)


def move_aside(folder: Path, inputs: list[str]) -> Path:
    """Move the output into a new earlier-N, beside copies of `inputs`. For one process.

    Files that the user put in the folder stay. If a move fails, those before it are undone.
    """
    names, place = names_in(folder), folder / _UNFINISHED
    target, moved = _free_place(folder), []
    try:
        with writing(target, InputError):
            place.mkdir(exist_ok=True)
            for name in names.intersection(inputs):
                with replacing(place / name) as temporary:
                    shutil.copyfile(folder / name, temporary)
            for name in filter(names.__contains__, _OUTPUT):
                _move(folder / name, place / name)
                moved.append(name)
            place.rename(target)
    except Exception:
        with suppress(OSError):
            for name in reversed(moved):
                (place / name).rename(folder / name)
            for name in names.intersection(inputs):
                (place / name).unlink(missing_ok=True)
            place.rmdir()
        raise
    return target


def copy_aside(folder: Path, inputs: list[str]) -> Path:
    """As `move_aside`, but the run also stays. Its HDF5 files are hard links where they can be.

    That is safe because a job puts a new file in the place of each before it writes there.
    """

    def keep(source: str, copy: str) -> None:
        with suppress(OSError):
            if source.endswith(".h5"):
                return os.link(os.path.realpath(source), copy)
        shutil.copyfile(source, copy)

    target, place = _free_place(folder), folder / ".earlier-copy"
    shutil.rmtree(place, ignore_errors=True)
    try:
        with writing(target, InputError):
            place.mkdir()
            for name in names_in(folder).intersection([*inputs, *_OUTPUT]):
                if (folder / name).is_dir():
                    shutil.copytree(folder / name, place / name, copy_function=keep)
                else:
                    keep(str(folder / name), str(place / name))
            return place.rename(target)
    finally:
        shutil.rmtree(place, ignore_errors=True)


def _free_place(folder: Path) -> Path:
    names = names_in(folder)
    return folder / next(name for n in count(1) if (name := f"earlier-{n}") not in names)


def _move(source: Path, target: Path) -> None:
    if source.is_symlink() and not source.readlink().is_absolute():  # it would lead elsewhere
        target.unlink(missing_ok=True)
        target.symlink_to(os.path.realpath(source))
        source.unlink()
    else:
        source.rename(target)
