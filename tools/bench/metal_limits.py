"""How far the metals' kernel is from a core's limit, and how many ranks a window can use."""

import re
import time
from math import log2

import numba
import numpy as np

import cacmpi
from bench.harness import Bench, WholeRun, report
from bench.many_ranks import BANDWIDTH, LATENCY
from bench.metals import copper, elastic, periodic, warm_domain
from cacmpi.crystal.bulk.kernels import ring, stencil
from cacmpi.crystal.bulk.kernels.bundles import BUNDLE
from cacmpi.driver.plan import make_plan
from cacmpi.kernels.simd import LANES, fma, load, splat, store
from cacmpi.parallel.domain import Domain
from cacmpi.parallel.slabs import cut_slabs, efficiency, efficient_ranks

_MOVE = re.compile(r"v(mov|broadcast|zeroupper)")


def _instructions(forces: bool, bundles: int, *arguments: object) -> np.ndarray:
    """Vector operations, vector loads and vector stores in one pass over so many bundles."""
    count = bundles * BUNDLE

    @numba.njit(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
    def one_pass(tables, scratch, own):  # the count is a constant, so no loop is left
        position = (
            load(scratch.ring, own),
            load(scratch.ring, own + ring.Y),
            load(scratch.ring, own + ring.Z),
        )
        stencil.locate_bonds(tables, scratch, own, position, count, forces, False)
        if forces:
            stencil.sum_forces(tables, scratch, own, count, False)
        else:
            stencil.sum_densities(tables, scratch, own, count, False)

    one_pass.compile(tuple(map(numba.typeof, arguments)))
    text = one_pass.inspect_asm(one_pass.signatures[0]).partition(".Lfunc_end")[0]
    lines = [line.split(None, 1) for line in text.splitlines() if re.match(r"\tv.*mm", line)]
    stores = sum(operands.endswith(")") for _, operands in lines)
    loads = sum("(" in operands for _, operands in lines) - stores
    return np.array([sum(not _MOVE.match(name) for name, _ in lines), loads, stores])


@numba.njit
def _multiply_and_add(numbers: np.ndarray, turns: int) -> None:
    """Five chains of each: enough to fill the vector units."""
    half = splat(0.5)
    a, b, c, d, e = (
        load(numbers, 0),
        load(numbers, 1),
        load(numbers, 2),
        load(numbers, 3),
        load(numbers, 4),
    )
    f, g, h, i, j = a, b, c, d, e
    for _ in range(turns):
        a, b, c = fma(a, half, half), fma(b, half, half), fma(c, half, half)
        d, e = fma(d, half, half), fma(e, half, half)
        f, g, h, i, j = f + half, g + half, h + half, i + half, j + half
    store(numbers, 0, a + b + c + d + e + f + g + h + i + j)


def peak() -> None:
    """The instructions that LLVM emits for a pair, against the most that the core can do."""
    domain = warm_domain(make_plan(cacmpi.make_config(periodic(256, "2.9 nm", 1))))
    domain.advance(0, 1)
    tables, laid = domain.slab.system.tables, domain.slab.system.listing.stencil
    total = np.zeros(3)
    for name, forces in ("densities", False), ("forces", True):
        more, fewer = (_instructions(forces, n, tables, laid.scratch, 0) for n in (2, 1))
        total += (counts := (more - fewer) / BUNDLE)
        print(name, "for {} pairs: {:g} operations, {:g} loads, {:g} stores".format(LANES, *counts))
    sure = numba.njit(lambda *given: ring.choose_bonds(*given)[0])(tables, laid, laid.columns - 1)
    pairs = sure + np.unpackbits(laid.in_range.view(np.uint8)).sum() / len(laid.in_range)
    print(f"an atom has {pairs:.1f} such pairs, so {total[0] * pairs / LANES:.0f} operations")

    numbers, operation, step = np.ones(2 * LANES), np.empty(20), np.empty(20)
    _multiply_and_add(numbers, 1)
    for turn in range(len(step)):
        start = time.perf_counter()
        _multiply_and_add(numbers, 10**7)
        middle = time.perf_counter()
        domain.advance(0, 25)
        operation[turn] = (middle - start) / 10**8
        step[turn] = (time.perf_counter() - middle) / 25 / domain.mesh.atoms
    limit = operation * total[0] * pairs / LANES
    report(f"one operation on {LANES} doubles, at the core's peak", 1e9 * operation, " ns")
    report("the pairs' operations at that rate", 1e9 * limit, " ns an atom")
    report("a whole step", 1e9 * step, " ns an atom")
    report("share of the limit", 100 * limit / step, "%")


def _slab_time(domain: Domain, ranks: int) -> float:
    """Seconds a step for a middle rank's slab, filled from a one-rank domain."""
    model, mesh, rank = domain.model, domain.mesh, max(ranks // 2 - 1, 0)
    cuts, depth, times = cut_slabs(model, mesh, ranks), model.steps_per_exchange(mesh), []
    first, stop = (int(ends[rank]) for ends in model.halo_limits(mesh, cuts, depth))
    slab = model.slab(mesh, first, stop)
    slab.serve(*cuts[rank : rank + 2], depth)
    rows = domain.slab.state[domain.slab.slots_of(first, stop)]
    for _ in range(9):
        slab.write_rows(slab.slots_of(first, stop), rows)
        slab.advance(0, 1)
        start = time.perf_counter()
        slab.advance(0, depth)
        times.append((time.perf_counter() - start) / depth)
    return float(np.median(times))


def efficiency_model(bench: Bench) -> None:
    """A model, not a measurement: a middle rank's real slab, timed, plus its communication."""
    small = WholeRun(copper("30 nm", "1.8 nm", 2000, "5 nm", shock={"strain": 0.05}))
    (step,) = bench.compare((2, small))
    if bench.both.rank:
        return
    exchange = np.median(step) * small.share("halo")
    exchange *= small.plan.model.steps_per_exchange(small.plan.mesh)
    print(f"measured: {1e6 * exchange:.0f} µs an exchange, with its waiting")
    for length, width in ("100 nm", "1.8 nm"), ("100 nm", "3.6 nm"), ("1000 nm", "3.6 nm"):
        config = elastic(width, 1)
        config["domain"]["fine_columns"] = length
        plan = make_plan(cacmpi.make_config(config))
        domain, model, mesh = warm_domain(plan), plan.model, plan.mesh
        depth = model.steps_per_exchange(mesh)
        print(f"{length} by {width}: `check` advises up to {efficient_ranks(model, mesh)} ranks")
        for ranks in [ranks for ranks in (4, 8, 16, 64, 256) if 8 * ranks < len(mesh.atom_columns)]:
            halo = 8 * model.row_width * 4 * model.reach * depth * mesh.rows  # bytes
            network = (2 * exchange + LATENCY + halo / BANDWIDTH) / depth + LATENCY * log2(
                ranks
            ) / 20
            shares = [
                _slab_time(domain, 1) / ranks / (_slab_time(domain, ranks) + network)
                for _ in range(3)
            ]
            estimate = efficiency(model, mesh, ranks)
            print(f"    model: {np.median(shares):.0%} on {ranks}; `check` has {estimate:.0%}")


COMPARISONS = {"metal-model": efficiency_model}
MEASUREMENTS = {"metal-peak": peak}
