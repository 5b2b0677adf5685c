"""How a command ends on any number of ranks: one message, one status, and no rank left waiting."""

import math
import os
import sys
import time
import traceback
from contextlib import suppress
from typing import TYPE_CHECKING

from cacmpi.errors import InputError, RunError
from cacmpi.mpi import launcher

if TYPE_CHECKING:
    from cacmpi.parallel.world import World

SUCCESS, FAILED, BAD_INPUT, STOPPED_EARLY = 0, 1, 2, 75
INTERRUPTED, PIPE_CLOSED = 130, 141  # what a shell reports for SIGINT and SIGPIPE

# Seconds that a failed rank waits for the others to fail too, before it aborts the job.
_PATIENCE, _COLLECTIVE_PATIENCE = 2.0, 30.0


class Job:
    """The ranks that run one command. MPI starts only when a verb asks for the world."""

    def __init__(self) -> None:
        # A communicator for failures alone: on the world's, other calls may be pending.
        self._failed: World | None = None

    def world(self) -> "World":
        from cacmpi.parallel.world import get_world

        world = get_world()
        if self._failed is None:
            self._failed = world.split(0)
        return world

    def fail(self, error: BaseException) -> int:
        """Report `error` once for the whole job, and return the exit status or abort."""
        status, message = _verdict(error)
        if isinstance(error, OSError):
            _flush_or_drop_output()
        ranks = self._failed
        if ranks is None or ranks.size == 1:
            if launcher.launched_rank() == 0:
                _say(message)
            elif message:
                time.sleep(_PATIENCE)  # a launcher ends rank 0, unheard, once another has failed
            return status
        patience = _COLLECTIVE_PATIENCE if getattr(error, "collective", False) else _PATIENCE
        # Higher ranks wait longer, so that of several failed ranks the lowest speaks.
        if not _all_arrive(ranks, patience + math.log2(1 + ranks.rank)):
            _say(message and f"{message}\n(on rank {ranks.rank} of {ranks.size})")
            ranks.abort(status)
        foreseen = isinstance(error, InputError | RunError | KeyboardInterrupt)
        verdicts = ranks.gather_objects((foreseen, status, message))
        foreseen, status, message = min(verdicts, key=lambda verdict: verdict[0])
        if ranks.rank == 0:
            _say(message)
            if not foreseen:
                ranks.abort(status)  # an orderly exit could hang on files that are still open
        ranks.barrier()
        return status


def _verdict(error: BaseException) -> tuple[int, str]:
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, ""
    if isinstance(error, BrokenPipeError):
        return PIPE_CLOSED, ""
    if isinstance(error, InputError):
        return BAD_INPUT, f"error: {error}"
    if isinstance(error, RunError | OSError):
        return FAILED, f"error: {error}"
    if isinstance(error, MemoryError):
        return FAILED, "error: out of memory; use more nodes or a smaller domain"
    return FAILED, "".join(traceback.format_exception(error)).rstrip()


def _all_arrive(ranks: "World", seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    request = ranks.comm.Ibarrier()
    with suppress(KeyboardInterrupt):
        while time.monotonic() < deadline:
            if request.Test():
                return True
            time.sleep(0.005)
    return False


def _say(message: str) -> None:
    if message:
        with suppress(OSError):
            sys.stderr.write(message + "\n")
            sys.stderr.flush()


def _flush_or_drop_output() -> None:
    """Output that cannot be written would otherwise raise again as Python exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
