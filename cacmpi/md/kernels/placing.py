"""From the state to positions in the work array."""

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.kernels.jit import kernel
from cacmpi.kernels.rows import load_row, make_row, total
from cacmpi.kernels.simd import fma, nearest, store
from cacmpi.kernels.threads import share, threaded
from cacmpi.md.kernels.layout import FORCE, ROW, VELOCITY, WIDTH, Box, Members


@threaded
def place(
    thread: int,
    threads: int,
    state: Floats,
    work: Floats,
    box: Box,
    members: Members,
    drift: float,
    limit: float,
) -> bool:
    """Fill the atoms' rows, with zero forces. The rows of the sites must be filled already.

    Returns whether a member has gone over `limit` since it was sorted. Only relative motion
    outdates a pair list, so that is counted from a common `drift` along x; Å.
    """
    sites, furthest = len(members.places) - len(members.slots), 0.0
    grid = make_row(box[0][2], box[1][2], box[2][2], 1.0)
    inverse, zero = make_row(1 / box[0][2], 1 / box[1][2], 1 / box[2][2], 1.0), make_row(0, 0, 0, 0)
    common, axes = make_row(drift, 0, 0, 0), make_row(1, 1, 1, 0)
    first, stop = share(thread, threads, 0, len(members.places))
    for member in range(first, stop):
        at = np.int64(members.places[np.uint64(member)]) * ROW
        site = load_row(members.reference, 3 * member)
        if member < sites:
            position = load_row(work, at)
        else:
            own = load_row(state, np.int64(members.slots[np.uint64(member - sites)]) * WIDTH)
            position = nearest(fma(site, axes, own) * inverse) * grid
            store(work, at, position)
            store(work, at + FORCE, zero)
        gone = (position - site - load_row(members.sorted_at, 3 * member) - common) * axes
        furthest = max(furthest, total(gone * gone))
    return furthest > limit * limit


@kernel
def remember(work: Floats, members: Members) -> None:
    for member in range(len(members.places)):
        for axis in range(3):
            position = work[members.places[member] * ROW + axis]
            members.sorted_at[member, axis] = position - members.reference[member, axis]


@threaded
def count_runaways(thread: int, threads: int, state: Floats, slots: Array, speed: float) -> int:
    """Points faster than `speed`, or whose speed is not a number."""
    (first, stop), count = share(thread, threads, 0, len(slots)), 0
    for slot in slots[first:stop]:
        v = state[slot, VELOCITY:]
        count += not v[0] * v[0] + v[1] * v[1] + v[2] * v[2] < speed * speed
    return count
