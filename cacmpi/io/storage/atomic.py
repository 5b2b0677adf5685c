"""Files that appear whole or not at all, and disk failures told as messages."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cacmpi.errors import InputError, RunError
from cacmpi.io.storage.claims import confirm_claim

TEMPORARY_PREFIX = ".cacmpi-partial-"

_ADVICE = {
    errno.ENOSPC: "The disk is full: free some space.",
    errno.EDQUOT: "The disk quota is used up: free some space.",
    errno.EFBIG: "The file is over a size limit: raise `ulimit -f` or write less output.",
    errno.EACCES: "Correct the folder's permissions, or use another folder.",
    errno.EPERM: "Correct the folder's permissions, or use another folder.",
    errno.EROFS: "Use a folder that can be written.",
}


@contextmanager
def writing(path: Path, failure: type[InputError | RunError] = RunError) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a message that says what to do."""
    try:
        yield
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, "Check the folder and its file system.")
        raise failure(
            f"cannot write {path}: {error.strerror or error}. {advice} "
            "What was written before is intact."
        ) from None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read `path` into an InputError. It says nothing about the content."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror or error}. Check the path, its permissions and "
            "its file system, then try again."
        ) from None


def temporary_beside(path: Path) -> Path:
    return path.with_name(f"{TEMPORARY_PREFIX}{uuid.uuid4().hex[:12]}")


def publish(temporary: Path, path: Path) -> None:
    """Give a finished file its name, durably: the data first, then the folder's entry."""
    confirm_claim(path)
    _sync(temporary, os.O_WRONLY)
    os.replace(temporary, path)
    with suppress(OSError):  # some file systems cannot sync a folder
        _sync(path.parent, os.O_RDONLY)


def discard(temporary: Path) -> None:
    with suppress(OSError):
        temporary.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write; it becomes `path` if the block succeeds. For one process."""
    temporary = temporary_beside(path)
    try:
        with writing(path):
            yield temporary
            publish(temporary, path)
    finally:
        discard(temporary)


def write_at(descriptor: int, offset: int, data: bytes | memoryview) -> None:
    """Write all of `data`, given as bytes. A short write hides its error until the next one."""
    while len(data):
        written = os.pwrite(descriptor, data, offset)
        data, offset = data[written:], offset + written


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
