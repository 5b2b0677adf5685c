"""One job to a folder, without file locks, which cluster file systems often lack.

A job puts a file of its own in the folder, then looks for those of others; of two jobs, the later
one always sees the earlier. The name says which process holds it, which settles whether a job on
this machine still runs. A job on another machine shows that it does by touching its file.
"""

import os
import random
import re
import socket
import sys
import threading
import time
import uuid
import zlib
from contextlib import suppress
from pathlib import Path

import psutil

from cacmpi.errors import InputError, RunError

HEARTBEAT = 1.0  # s between touches
SILENCE = 20.0  # s that a job elsewhere is watched before it counts as dead
LONG_DEAD = 900.0  # s of silence that no difference between clocks explains
GRACE = 1.5  # s for the ranks of a job that was just killed to go

_NAME = re.compile(r"\.claim-(?P<machine>[0-9a-f]{8})-(?P<pid>\d+)-(?P<born>\d+)-[0-9a-f]+")
_held: set[Path] = set()


class Claim:
    """This process's hold on a folder. Raises InputError if a living job has it."""

    def __init__(self, folder: Path) -> None:
        name = f".claim-{_machine()}-{os.getpid()}-{_birth(psutil.Process())}"
        self.path = folder.absolute() / f"{name}-{uuid.uuid4().hex[:8]}"
        self._released = threading.Event()
        threading.Thread(target=self._beat, daemon=True).start()
        try:
            self._contend(folder)
        except BaseException:
            self.release()
            raise
        _held.add(self.path)

    def release(self) -> None:
        self._released.set()
        _held.discard(self.path)
        with suppress(OSError):
            self.path.unlink()

    def _contend(self, folder: Path) -> None:
        job = os.environ.get("SLURM_JOB_ID")
        owner = f"process {os.getpid()} on {socket.gethostname()}"
        deadline = time.monotonic() + GRACE
        while True:
            self.path.write_text(f"SLURM job {job}, {owner}" if job else owner)
            rival = self._living_rival()
            if rival is None:
                return
            self.path.unlink(missing_ok=True)
            if time.monotonic() > deadline and rival.exists():
                raise InputError(
                    f"{folder} is in use by another job ({_owner(rival)}). Wait for it to end, "
                    "stop it, or choose another folder."
                )
            # Jobs that started together have both stepped back; one of them returns first.
            time.sleep(random.SystemRandom().uniform(0.02, 0.3))

    def _living_rival(self) -> Path | None:
        for other in list(self.path.parent.iterdir()):
            name = _NAME.fullmatch(other.name)
            if name is None or other == self.path:
                continue
            here = name["machine"] == _machine()
            alive = _runs(int(name["pid"]), int(name["born"])) if here else self._beats(other)
            if alive:
                return other
            if alive is False:
                other.unlink(missing_ok=True)
        return None

    def _beats(self, other: Path) -> bool | None:
        """Whether a job elsewhere still touches its claim; None if it withdrew it."""
        try:
            touched = _touched(other)
            if _touched(self.path) - touched > LONG_DEAD:
                return False
            start, told = time.monotonic(), False
            while (waited := time.monotonic() - start) < SILENCE:
                time.sleep(HEARTBEAT / 10)
                if _touched(other) != touched:
                    return True
                if waited > 3 * HEARTBEAT and not told:
                    told = True
                    note = f"waiting up to {SILENCE:g} s to be sure that {_owner(other)} has ended"
                    print(note, file=sys.stderr, flush=True)
        except FileNotFoundError:
            return None
        return False

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT):
            with suppress(OSError):
                os.utime(self.path)


def confirm_claim(path: Path) -> None:
    """Refuse to write `path` if we were taken for dead (suspended, say) and lost its folder."""
    for claim in _held:
        if claim.parent in path.absolute().parents and not claim.exists():
            raise RunError(
                f"this job no longer holds {claim.parent}: the folder was removed, or another "
                "job took it over while this one was suspended. Stopping to leave it unharmed."
            )


def _machine() -> str:
    """A tag shared by the processes that can see each other's ids; containers differ."""
    marks = [socket.gethostname(), str(os.getuid())]
    with suppress(OSError):
        marks += [Path("/proc/sys/kernel/random/boot_id").read_text()]
        marks += [os.readlink("/proc/self/ns/pid")]
    return f"{zlib.crc32(repr(marks).encode()):08x}"


def _birth(process: psutil.Process) -> int:
    """Seconds from boot to the start of a process, to tell it from a later one with its id."""
    return abs(round(process.create_time() - psutil.boot_time()))


def _runs(pid: int, born: int) -> bool:
    try:
        process = psutil.Process(pid)
        return process.status() != psutil.STATUS_ZOMBIE and abs(_birth(process) - born) <= 2
    except psutil.Error:
        return False


def _touched(path: Path) -> float:
    with path.open("rb") as file:  # opening makes NFS ask the server instead of its cache
        return os.fstat(file.fileno()).st_mtime


def _owner(claim: Path) -> str:
    with suppress(OSError):
        return claim.read_text(errors="replace")[:200] or claim.name
    return claim.name
