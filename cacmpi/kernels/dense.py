"""The window's atoms: a dense block under a fixed stencil, stepped in one pass over memory.

Columns follow each other in memory, each with a ghost row at both ends. Rows are skewed, so that
each bond family joins slot p to slot p + offset. Every bond is evaluated once. No later bond needs
an atom whose own bonds are done, so atoms are kicked and drifted in place, a little way behind.
"""

from typing import Any, NamedTuple

from cacmpi.arrays import Floats, Ints
from cacmpi.kernels.bond import Law, stretch, tensions
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.simd import LANES, fma, load, splat, store
from cacmpi.kernels.state import UX, UY, VX, VY

LAG = 2 * LANES  # long enough for the stored pulls to reach the cache before they are loaded


class Block(NamedTuple):
    start: int  # slot of the first column's lower ghost
    stop: int
    stride: int  # rows + 2
    bonds_stop: int  # bonds start in slots below this one
    tile: int  # slots stepped between two shifts of `pulls`
    offsets: Ints  # (3,), increasing
    vectors: Floats  # (3, 2) Å
    edges: Ints  # slots, multiples of LANES: between two, every vector has the same factors
    factors: Floats  # (stretch, 2 · LANES): kick (dt/m) then drift (dt); zero leaves an atom alone
    pulls: Floats  # (6, history + tile): scratch for each family's x and y


@kernel
def fill_ghosts(state: Floats, first: int, stop: int, stride: int) -> int:
    """Copy the periodic images of the columns that start below `stop`; return the next column."""
    while first < stop:
        for row in (UX, UY):
            state[row, first] = state[row, first + stride - 2]
            state[row, first + stride - 1] = state[row, first + 1]
        first += stride
    return first


@inline
def _bond(law: Law, state: Floats, slot: int, offset: int, x: float, y: float) -> Any:
    dx = load(state[UX], slot + offset) - load(state[UX], slot) + splat(x)
    dy = load(state[UY], slot + offset) - load(state[UY], slot) + splat(y)
    return dx, dy, stretch(law, dx, dy)


@inline
def _net(pulls: Floats, index: int, offset: int) -> Any:
    return load(pulls, index) - load(pulls, index - offset)


@inline
def _move(u: Floats, v: Floats, slot: int, force: Any, factors: Floats) -> None:
    velocity = fma(force, load(factors, 0), load(v, slot))
    store(v, slot, velocity)
    store(u, slot, fma(velocity, load(factors, LANES), load(u, slot)))


@routine
def _step_tile(
    law: Law, state: Floats, block: Block, first: int, stop: int, factors: Floats
) -> None:
    a, b, c = block.offsets[0], block.offsets[1], block.offsets[2]
    vectors, pulls = block.vectors, block.pulls
    history = pulls.shape[1] - block.tile
    for slot in range(first, stop, LANES):
        ahead, index = slot + LAG, history + slot - first
        if ahead < block.bonds_stop:
            ax, ay, ta = _bond(law, state, ahead, a, vectors[0, 0], vectors[0, 1])
            bx, by, tb = _bond(law, state, ahead, b, vectors[1, 0], vectors[1, 1])
            cx, cy, tc = _bond(law, state, ahead, c, vectors[2, 0], vectors[2, 1])
            ga, gb, gc = tensions(law, ta, tb, tc)
            store(pulls[0], index, ga * ax)
            store(pulls[1], index, ga * ay)
            store(pulls[2], index, gb * bx)
            store(pulls[3], index, gb * by)
            store(pulls[4], index, gc * cx)
            store(pulls[5], index, gc * cy)
        index -= LAG
        fx = _net(pulls[0], index, a) + _net(pulls[2], index, b) + _net(pulls[4], index, c)
        _move(state[UX], state[VX], slot, fx, factors)
        fy = _net(pulls[1], index, a) + _net(pulls[3], index, b) + _net(pulls[5], index, c)
        _move(state[UY], state[VY], slot, fy, factors)
    for row in range(6):
        kept = (block.offsets[row // 2] + LAG + LANES - 1) // LANES * LANES
        for index in range(history - kept, history, LANES):
            store(pulls[row], index, load(pulls[row], index + stop - first))


@routine
def step_block(law: Law, state: Floats, block: Block) -> None:
    ghosts = block.start
    for stretch_ in range(len(block.edges) - 1):
        end = block.edges[stretch_ + 1]
        for first in range(block.edges[stretch_], end, block.tile):
            stop = min(first + block.tile, end)
            needed = min(stop + LAG + block.offsets[2], block.stop)
            ghosts = fill_ghosts(state, ghosts, needed, block.stride)
            _step_tile(law, state, block, first, stop, block.factors[stretch_])
