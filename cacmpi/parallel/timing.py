"""Where a run's wall time goes."""

from time import perf_counter

import numpy as np

from cacmpi.kernels.threads import current_team
from cacmpi.parallel.world import World

WORK = ("atoms", "elements", "thermostat")
PHASES = (*WORK, "halo", "window", "output", "other")


class Stopwatch:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self.lists = 0.0  # the part of `atoms` that went into making pair lists
        self._last, self._shared = perf_counter(), current_team().shared

    def charge(self, phase: str) -> None:
        """Book the time since the last call."""
        now = perf_counter()
        self.seconds[phase] += now - self._last
        self._last = now

    def transfer(self, seconds: float, source: str, target: str) -> None:
        self.seconds[source] -= seconds
        self.seconds[target] += seconds

    def breakdown(self, world: World) -> dict[str, float]:
        """Seconds, as means over the ranks. Collective.

        The imbalance is the busiest rank's work less the mean. The others spend it waiting in the
        halo exchange, so it is taken out of that. `serial` is the time, apart from that exchange,
        in which all threads but one have nothing to do.
        """
        mine = np.array([self.seconds[phase] for phase in PHASES])
        mean = dict(zip(PHASES, (world.sum(mine) / world.size).tolist(), strict=True))
        busiest = float(world.max(mine[: len(WORK)].sum(keepdims=True))[0])
        total = sum(mean.values())
        imbalance = max(busiest - sum(mean[phase] for phase in WORK), 0.0)
        mean["halo"] = max(mean["halo"] - imbalance, 0.0)
        lists = float(world.sum(np.array([self.lists]))[0]) / world.size
        shared = 1e-9 * (current_team().shared - self._shared)
        alone = mine.sum() - self.seconds["halo"] - shared
        serial = max(float(world.sum(np.array([alone]))[0]) / world.size, 0.0)
        return {**mean, "imbalance": imbalance, "total": total, "lists": lists, "serial": serial}
