"""Element forces by quadrature, vectorised across elements that lie side by side in memory."""

from typing import NamedTuple

from cacmpi.arrays import Floats, Ints
from cacmpi.kernels.bond import Law, pulls
from cacmpi.kernels.jit import inline, routine
from cacmpi.kernels.simd import LANES, first_lanes, fma, load, splat, store
from cacmpi.kernels.state import FX, FY, UX, UY

# Columns of a sample's row. Its gather weights are for nodes 1 to 3, relative to node 0.
GATHER, VECTOR, SCATTER, WEIGHT = 0, 3, 5, 9
# Columns of a run, after the slots of its first element's four nodes.
COUNT, FIRST_SAMPLE, STOP_SAMPLE = 4, 5, 6
ELEMENT_TILE = 6 * LANES


class Elements(NamedTuple):
    runs: Ints  # (run, 7): consecutive elements that share samples
    samples: Floats  # (sample, 10)


class Inertia(NamedTuple):
    """The consistent mass matrix; `count` is 0 where the mass is lumped."""

    start: int  # node a of element e has slot start + a·count + e
    count: int
    matrix: Floats  # the lumped mass times the inverse of the consistent one


@inline
def _gather(u: Floats, run: Ints, first: int, samples: Floats, axis: int, out: Floats) -> None:
    left, zero, base = run[COUNT] - first, splat(0.0), load(u, run[0] + first)
    a = first_lanes(left, load(u, run[1] + first) - base, zero)
    b = first_lanes(left, load(u, run[2] + first) - base, zero)
    c = first_lanes(left, load(u, run[3] + first) - base, zero)
    for index in range(len(samples)):
        row = samples[index]
        d = fma(a, splat(row[GATHER]), splat(row[VECTOR + axis]))
        d = fma(b, splat(row[GATHER + 1]), d)
        store(out, index * LANES, fma(c, splat(row[GATHER + 2]), d))


@inline
def _scatter(f: Floats, run: Ints, first: int, samples: Floats, pulled: Floats) -> None:
    left = run[COUNT] - first
    a = b = c = d = zero = splat(0.0)
    for index in range(len(samples)):
        row, pull = samples[index], load(pulled, index * LANES)
        a, b = fma(pull, splat(row[SCATTER]), a), fma(pull, splat(row[SCATTER + 1]), b)
        c, d = fma(pull, splat(row[SCATTER + 2]), c), fma(pull, splat(row[SCATTER + 3]), d)
    store(f, run[0] + first, load(f, run[0] + first) - first_lanes(left, a, zero))
    store(f, run[1] + first, load(f, run[1] + first) - first_lanes(left, b, zero))
    store(f, run[2] + first, load(f, run[2] + first) - first_lanes(left, c, zero))
    store(f, run[3] + first, load(f, run[3] + first) - first_lanes(left, d, zero))


@routine
def add_element_forces(law: Law, state: Floats, elements: Elements, scratch: Floats) -> None:
    dx, dy = scratch[0], scratch[1]
    for number in range(len(elements.runs)):
        run = elements.runs[number]
        samples = elements.samples[run[FIRST_SAMPLE] : run[STOP_SAMPLE]]
        for tile in range(0, run[COUNT], ELEMENT_TILE):
            stop, filled = min(tile + ELEMENT_TILE, run[COUNT]), 0
            for first in range(tile, stop, LANES):
                _gather(state[UX], run, first, samples, 0, dx[filled:])
                _gather(state[UY], run, first, samples, 1, dy[filled:])
                filled += len(samples) * LANES
            pulls(law, dx, dy, filled)
            for first in range(tile, stop, LANES):
                filled = (first - tile) * len(samples)
                _scatter(state[FX], run, first, samples, dx[filled:])
                _scatter(state[FY], run, first, samples, dy[filled:])


@routine
def apply_inertia(state: Floats, inertia: Inertia, scratch: Floats) -> None:
    """Turn nodal forces into those that give a lumped mass the consistent acceleration."""
    nodes, forces = len(inertia.matrix), scratch[0]
    for row in (FX, FY):
        for slot in range(inertia.start, inertia.start + inertia.count):
            for a in range(nodes):
                forces[a] = state[row, slot + a * inertia.count]
            for a in range(nodes):
                total = 0.0
                for b in range(nodes):
                    total += inertia.matrix[a, b] * forces[b]
                state[row, slot + a * inertia.count] = total
