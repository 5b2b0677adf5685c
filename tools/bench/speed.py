"""The comparisons of speed."""

import time

import numba
import numpy as np

from bench.harness import Bench, Case, WholeRun, bare_steps, settings
from cacmpi.arrays import Floats
from cacmpi.kernels.simd import LANES, fma, load, splat, store
from cacmpi.parallel.world import World

COLUMNS = 2778  # of 36 rows: 100,008 atoms
SHOCK = {"strain": 0.05}
WINDOWS = "conveyor", "coarsen-refine"


def lammps(bench: Bench) -> None:
    from bench.against_lammps import lammps_steps

    for ranks in (1, 2):
        ours = WholeRun(settings(COLUMNS, 0, 3000))
        styles = [(ranks, lammps_steps(ours.plan, style, 300)) for style in ("pair", "bond")]
        mine, pair, bond = bench.compare((ranks, ours), *styles)
        for name, seconds in (
            ("cacmpi", mine),
            ("pair_style table", pair),
            ("bond_style table", bond),
        ):
            bench.report(
                f"{name} on {ranks}", 1e9 * seconds / ours.plan.mesh.atoms, " ns an atom-step"
            )
        bench.report(f"faster than LAMMPS on {ranks}", np.minimum(pair, bond) / mine, "×", "≥ 5")
        bench.note(ours.profile)


def cutoff(bench: Bench) -> None:
    from bench.against_lammps import lammps_steps

    for ranks in (1, 2):
        ours = WholeRun(settings(COLUMNS, 0, 1000, bonds="cutoff"))
        skins = [(ranks, lammps_steps(ours.plan, "rebuilt", 200, skin)) for skin in (0.15, 0.25)]
        mine, *others = bench.compare((ranks, ours), *skins)
        theirs = min(others, key=sum)
        for name, seconds in ("cacmpi with a cutoff", mine), ("LAMMPS with rebuilds", theirs):
            bench.report(
                f"{name} on {ranks}", 1e9 * seconds / ours.plan.mesh.atoms, " ns an atom-step"
            )
        bench.report(f"cutoff faster than LAMMPS on {ranks}", theirs / mine, "×", "≥ 4")
        bench.note(ours.profile)


def size(bench: Bench) -> None:
    small, large = WholeRun(settings(COLUMNS, 0, 5000)), WholeRun(settings(40 * COLUMNS, 0, 1000))
    first, second = bench.compare((1, small), (1, large))
    bench.report(
        "4 million atoms against 100,000, an atom-step", second / 40 / first, "×", "≤ 1.25"
    )


def overhead(bench: Bench) -> None:
    whole = WholeRun(settings(2500, 250, 3000, shock=SHOCK))
    bare = bare_steps(settings(whole.plan.config.domain.fine_columns, 0, 3000))
    first, second = bench.compare((1, whole), (1, bare))
    bench.report(
        "paper-size conveyor against a bare step of its window", first / second, "×", "≤ 1.3"
    )
    bench.note(whole.profile)


def saving(bench: Bench) -> None:
    """A tenth of the sites are in the window."""
    cases = (9, 36, 1116, "≥ 81"), (9, 36, 5580, "≥ 81"), (33, 66, 3036, "≥ 87")
    for sites, rows, fine, target in cases:
        mixed = WholeRun(settings(fine, fine * 9 // 2, 2000, rows, mesh={"element_sites": sites}))
        atoms = WholeRun(settings(mixed.plan.mesh.columns, 0, 1000, rows))
        first, second = bench.compare((1, mixed), (1, atoms))
        bench.report(
            f"time saved with {sites}-site elements, {atoms.plan.mesh.atoms:,} sites",
            100 * (1 - first / second),
            "%",
            target,
        )
        bench.note(mixed.profile)


def side_by_side(bench: Bench, case: Case) -> Case:
    """Each core runs the one-rank case by itself; the slower sets the pace, as for slabs."""
    return lambda both: float(both.max(np.array([case(bench.alone)]))[0])


def two_ranks(bench: Bench) -> None:
    for method in WINDOWS:
        config = settings(2500, 250, 2000, shock=SHOCK, window={"method": method})
        one, two = WholeRun(config), WholeRun(config)
        first, second, busy = bench.compare((1, one), (2, two), (2, side_by_side(bench, one)))
        bench.report(f"{method} on one rank", 1e6 * first, " µs a step")
        bench.report(f"{method}, 2 ranks against 1", first / second, "×", "≥ 1.8")
        bench.report("    the fastest round of each", first.min() / second.min(), "×")
        bench.report("    the machine's limit, with no exchange", 2 * first / busy, "×")
        bench.note(two.profile)


def small_slabs(bench: Bench) -> None:
    small, large = WholeRun(settings(278, 0, 30_000)), WholeRun(settings(2 * COLUMNS, 0, 3000))
    first, second = bench.compare((2, small), (2, large))
    ratio = first / small.plan.mesh.atoms / (second / large.plan.mesh.atoms)
    bench.report("5,000 atoms a rank against 100,000, an atom-step", ratio, "×", "≤ 1.5")
    fastest = first.min() / small.plan.mesh.atoms / (second.min() / large.plan.mesh.atoms)
    bench.report("    the fastest round of each", fastest, "×")
    bench.note(small.profile)


@numba.njit
def _multiply_add(numbers: Floats, turns: int) -> None:
    """Six independent chains: enough to fill the FMA units."""
    a, b, c = load(numbers, 0), load(numbers, LANES), load(numbers, 2 * LANES)
    d, e, f = load(numbers, 3 * LANES), load(numbers, 4 * LANES), load(numbers, 5 * LANES)
    half = splat(0.5)
    for _ in range(turns):
        a, b, c = fma(a, half, half), fma(b, half, half), fma(c, half, half)
        d, e, f = fma(d, half, half), fma(e, half, half), fma(f, half, half)
    store(numbers, 0, a + b + c + d + e + f)


def peak(bench: Bench) -> None:
    def one_operation(_: World) -> float:
        numbers, turns = np.ones(6 * LANES), 10**8
        _multiply_add(numbers, 1)
        start = time.perf_counter()
        _multiply_add(numbers, turns)
        return (time.perf_counter() - start) / (turns * 6 * LANES * 2)

    whole = WholeRun(settings(COLUMNS, 0, 3000))
    fastest, step = bench.compare((1, one_operation), (1, whole))
    # A bond takes 10 beside its polynomial; an atom takes 10 to sum its forces and 8 to move.
    degree = len(whole.plan.model.law.coefficients) - 1
    operations = whole.plan.mesh.atoms * (3 * (10 + 2 * degree) + 18)
    bench.report("one core's peak", 1e-9 / fastest, " GFlop/s")
    bench.report(
        f"share of it in a whole step (degree {degree})", 100 * operations * fastest / step, "%"
    )


COMPARISONS = {
    "lammps": lammps,
    "cutoff": cutoff,
    "size": size,
    "overhead": overhead,
    "saving": saving,
    "two-ranks": two_ranks,
    "small-slabs": small_slabs,
    "peak": peak,
}
