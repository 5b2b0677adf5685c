"""The folder of a run: taking it, and what may be found in it."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from cacmpi.errors import InputError, everywhere
from cacmpi.io.storage.atomic import TEMPORARY_PREFIX, discard, reading, replacing, writing
from cacmpi.io.storage.claims import Claim
from cacmpi.parallel.world import World

Location = str | Path
Seen = TypeVar("Seen")

CONFIG_FILE, RUN_FILE, RELAXED_FILE = "config.yaml", "run.h5", "relaxed.h5"
OUTCOME_FILE, CALIBRATION_FILE = "outcome.json", "calibration.json"
LAST_STATE_FILE, SAMPLE_FILE = "last-state.h5", "sample.h5"
STEP_FOLDERS = ("checkpoints", "snapshots")
_RELAXATION_FILES = (RELAXED_FILE, "relaxation.json", "relaxation.csv")
_STEP_FILE = re.compile(r"step-(\d{10,})\.h5")
_SHARE = "All ranks need the same folder, on a file system that their nodes share."


def claim_new(folder: Location, world: World) -> AbstractContextManager[None]:
    """Create `folder` if need be and hold it, unless it has a run or another job in it."""
    return _claim(Path(folder), world, _expect_no_run)


def claim_existing(folder: Location, world: World) -> AbstractContextManager[None]:
    """Hold the folder of an earlier run, unless another job has it."""
    return _claim(Path(folder), world, _expect_run)


def same_on_all_ranks(world: World, path: Path, look: Callable[[], Seen]) -> Seen:
    """What every rank finds at `path`. An InputError on all, if one fails or finds otherwise."""
    with world.together():
        try:
            mine = look()
        except InputError as error:
            if world.rank == 0:
                raise
            raise InputError(f"on rank {world.rank}, {error} {_SHARE}") from None
    first = world.broadcast(mine)
    with world.together():
        if mine != first:
            raise InputError(f"ranks 0 and {world.rank} do not see the same {path}. {_SHARE}")
    return first


def write_text(path: Location, text: str) -> None:
    """Replace a file with UTF-8 text, whole or not at all. For one process."""
    with replacing(Path(path)) as temporary:
        temporary.write_text(text, encoding="utf-8")


def make_folder(folder: Path) -> None:
    with writing(folder):
        folder.mkdir(exist_ok=True)


def names_in(folder: Path) -> set[str]:
    """Empty only if there is no such folder: a link that leads nowhere is an error."""
    with reading(folder):
        try:
            return set(os.listdir(folder))
        except (FileNotFoundError, NotADirectoryError):
            if os.path.lexists(folder):
                raise
            return set()


def step_file(folder: Path, step: int) -> Path:
    return folder / f"step-{step:010d}.h5"


def step_files(folder: Path) -> dict[int, Path]:
    """The checkpoints or snapshots in `folder` by step, oldest first."""
    matches = filter(None, map(_STEP_FILE.fullmatch, names_in(folder)))
    return dict(sorted((int(match[1]), folder / match[0]) for match in matches))


@contextmanager
def _claim(folder: Path, world: World, expect: Callable[[Path], None]) -> Iterator[None]:
    claim, made = None, []
    try:
        with world.together(), writing(folder, InputError):
            if world.rank == 0:
                expect(folder)  # first, so that a refused folder is not touched at all
                made = [path for path in (folder, *folder.parents) if not path.exists()]
                folder.mkdir(parents=True, exist_ok=True)
                claim = Claim(folder)
                expect(folder)  # again: a short job may have come and gone
        _expect_shared(folder, world.broadcast(claim.path.name if claim else ""), world)
        made = []
        world.on_root(lambda: _remove_leftovers(folder))
        yield
        world.barrier()
    finally:
        if claim is not None:
            claim.release()
        for path in made:
            with suppress(OSError):
                path.rmdir()


def _expect_shared(folder: Path, claim: str, world: World) -> None:
    """The claim's name is new and unique, so a rank that can open it is in rank 0's folder."""
    try:
        (folder / claim).open("rb").close()
        problem = ""
    except OSError as error:
        problem = f"rank {world.rank} cannot see what rank 0 sees in {folder} ({error.strerror})"
    if problem := next(filter(None, world.gather_objects(problem)), ""):
        raise everywhere(InputError(f"{problem}. {_SHARE} Nothing was changed."))


def _run_files(folder: Path) -> list[str]:
    names = names_in(folder)
    ours = (RUN_FILE, *_RELAXATION_FILES, CONFIG_FILE, OUTCOME_FILE, CALIBRATION_FILE)
    found = [name for name in (*ours, LAST_STATE_FILE, SAMPLE_FILE) if name in names]
    return found + [name for name in STEP_FOLDERS if step_files(folder / name)]


def _expect_no_run(folder: Path) -> None:
    for path in (folder, *(folder / name for name in STEP_FOLDERS)):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, where a folder is needed. Choose another with -o.")
    found = _run_files(folder)
    if found == [CONFIG_FILE]:
        raise InputError(
            f"{folder} already holds a config.yaml, which a run would overwrite. Choose another "
            "folder with -o; if a run was stopped there as it began, `cacmpi resume` continues it."
        )
    if found:
        relaxed = set(found) & set(_RELAXATION_FILES)
        resume = "" if relaxed else ", or continue this run with `cacmpi resume`"
        raise InputError(
            f"{folder} already holds a run ({', '.join(found)}). "
            f"Choose another folder with -o{resume}."
        )


def _expect_run(folder: Path) -> None:
    if not (folder.is_dir() and _run_files(folder)):
        problem = "holds no run" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {problem}. Give the folder that `cacmpi run` wrote.")


def _remove_leftovers(folder: Path) -> None:
    for place in (folder, *(folder / name for name in STEP_FOLDERS)):
        for name in names_in(place):
            if name.startswith((TEMPORARY_PREFIX, "run.h5.locktest.")):  # the second is Open MPI's
                discard(place / name)
