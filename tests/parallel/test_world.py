"""World's calls against closed forms: alone, in pytest's own job, and with too few cores."""

import os
import sys

import numpy as np
import pytest
from launch import run_ranks

from cacmpi.errors import InputError, RunError
from cacmpi.parallel.world import World, get_world, usable_cores


def check_reductions(world):
    rank, size = world.rank, world.size
    mine = np.array([[rank + 1, 2**60 // size]])
    assert world.sum(mine).tolist() == [[size * (size + 1) // 2, 2**60 // size * size]]
    assert world.sum(mine) is not mine
    assert world.max(np.array([rank, 9.0, -rank])[::2]).tolist() == [size - 1, 0]
    assert world.sum_before(mine)[0, 0] == rank * (rank + 1) // 2
    assert world.sum_before(np.array([0.5])) == rank / 2
    assert world.sum(np.zeros(0)).shape == (0,)


def check_exchange(world):
    rank, size = world.rank, world.size
    left, right = (rank - 1) % size, (rank + 1) % size
    large, small, own = np.empty((50_000, 2)), np.empty(1, np.int64), np.empty(3, np.int8)
    messages, sent = world.messages, world.bytes_sent
    world.exchange(
        [
            (right, np.full(100_000, rank + 0.5)),
            (right, np.empty((0, 4))),
            (right, np.array([rank])),
            (rank, np.int8([1, 2, 3])),
        ],
        [(left, large), (left, np.empty((0, 4))), (left, small), (rank, own)],
    )
    assert (large == left + 0.5).all() and small == left and own.tolist() == [1, 2, 3]
    counted = world.messages - messages, world.bytes_sent - sent
    assert counted == ((2, 800_008) if size > 1 else (0, 0))


def check_objects(world):
    assert world.broadcast({"from": world.rank}) == {"from": 0}
    assert world.gather_objects("x" * world.rank) == ["x" * rank for rank in range(world.size)]
    assert world.on_root(lambda: world.rank + 7) == 7
    part = world.split(world.rank % 2)
    assert part.gather_objects(world.rank) == list(range(world.rank % 2, world.size, 2))
    assert part.sum(np.array([1])) == part.size
    world.barrier()


def check_errors(world):
    def refuse():
        raise InputError("bad key")

    with pytest.raises(InputError, match="bad key") as caught:
        world.on_root(refuse)
    assert caught.value.collective
    lowest = world.size // 2
    with pytest.raises(RunError, match=f"from {lowest}") as caught, world.together():
        if world.rank >= lowest:
            raise RunError(f"from {world.rank}")
    assert caught.value.collective


CHECKS = [check_reductions, check_exchange, check_objects, check_errors]


@pytest.mark.parametrize("check", CHECKS)
def test_one_process_without_mpi(check):
    check(World.serial())


@pytest.mark.mpi
@pytest.mark.parametrize("check", CHECKS)
def test_the_ranks_of_this_job(check, world):
    check(world)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs processor affinity")
def test_three_ranks_on_one_core():
    job = run_ranks(3, __file__, min(usable_cores()), timeout=90)
    assert job.returncode == 0, job.stderr


def test_abort_ends_a_rank_that_waits():
    script = (
        "from cacmpi.parallel.world import get_world\n"
        "world = get_world()\n"
        "world.abort(7) if world.rank else world.barrier()"
    )
    assert run_ranks(2, "-c", script, timeout=60).returncode == 7


if __name__ == "__main__":
    comm = get_world().comm
    os.sched_setaffinity(0, [int(sys.argv[1])])
    squeezed = World(comm)
    assert squeezed.crowded and squeezed.size == 3
    for each in CHECKS:
        each(squeezed)
