"""Two threads and two ranks against one core, and the time that threads do not share."""

from bench.disordered import mishin
from bench.harness import Bench, Case
from bench.speed import side_by_side
from bench.steady import steady_shock
from cacmpi.parallel.world import World, usable_cores


def _on_both_cores(case: Case) -> Case:
    """The other rank is asleep meanwhile, so this one has its core too."""

    def alone(world: World) -> float:
        cores, world.cores = world.cores, len(usable_cores())
        try:
            return case(world)
        finally:
            world.cores = cores

    return alone


def two_cores(bench: Bench, velocity: float = 1.0) -> None:
    """A piston into Cu [100], 7 nm wide and 25 nm long."""
    settings = mishin() | {"domain": {"fine_columns": "25 nm", "width": "7.2 nm"}}
    with steady_shock(bench, velocity, 4, settings) as shock:
        alone, threaded = shock.continued(0.5), _on_both_cores(shock.continued(0.5, 2))
        one, threads, ranks, busy = bench.compare(
            (1, alone), (1, threaded), (2, alone), (2, side_by_side(bench, alone))
        )
    name = f"{shock.atoms:,} atoms at {velocity} km/s"
    bench.report(f"{name}, on one core", 1e9 * one / shock.atoms, " ns an atom-step")
    bench.report("2 threads against 1", one / threads, "×", "≥ 1.8")
    bench.note(lambda: shock.profile(1, 2))
    bench.report("2 ranks against 1", one / ranks, "×", "≥ 1.8")
    bench.note(lambda: shock.profile(2, 1))
    bench.report("the ceiling: two independent runs side by side", 2 * one / busy, "×")


COMPARISONS = {"two-cores": two_cores, "two-cores-weak": lambda bench: two_cores(bench, 0.3)}
