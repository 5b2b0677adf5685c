"""A model, not a measurement: 4.6 million atoms of a steady shock on 512 cores.

The real run is started on all of its ranks, which take turns on this machine's cores. Each rank
cuts its kernels for all of its threads, runs the parts one after the other, and times each by the
processor's clock. A step then takes its slowest rank's slowest parts, with what that rank does on
one thread, and these assumed costs. Threads are taken not to compete for memory.
"""

import os
import subprocess
import sys
from collections import defaultdict
from math import ceil, log2
from time import thread_time

import numpy as np

from bench.harness import mpiexec, report
from bench.wide import Widened, narrow_shock
from cacmpi.kernels import threads
from cacmpi.mpi.library import load_mpi
from cacmpi.parallel.advice import efficiency
from cacmpi.parallel.slabs import balanced
from cacmpi.parallel.world import World

FORK, LATENCY, BANDWIDTH = 5e-6, 2e-6, 1e10  # s to start and join threads; s a message; bytes/s
CORES, RANKS, STEPS = 512, 8, 125  # those steps have one frame
PARTS = ("slowest thread", "one thread", "forks", "network")


class Ledger:
    """One rank's modelled time, by the phases of its stopwatch and by PARTS."""

    def __init__(self, world: "PollingWorld") -> None:
        self._world = world
        self.start()

    def start(self) -> None:
        self.phases = defaultdict(lambda: np.zeros(len(PARTS)))
        self.kernels = defaultdict(dict)  # by phase and entry: each part's time, over all calls
        self._open()

    def fork(self, entry: int, memory: np.ndarray, count: int) -> float:
        began, times, total = thread_time(), np.zeros(count), 0.0
        for part in range(count):
            start = thread_time()
            total += threads._one_thread(entry, memory, part, count)
            times[part] = thread_time() - start
        self._calls.append((entry, times))
        self._inside += thread_time() - began
        return total

    def charge(self, phase: str) -> None:
        world = self._world
        alone = thread_time() - self._began - self._inside - world.polling
        network = world.waits * LATENCY * ceil(log2(world.size)) + world.bytes_sent / BANDWIDTH
        self.phases[phase] += 0, alone, FORK * len(self._calls), network
        for entry, times in self._calls:
            self.kernels[phase][entry] = self.kernels[phase].get(entry, 0) + times
        self.phases[phase][0] = sum(times.max() for times in self.kernels[phase].values())
        self._open()

    def _open(self) -> None:
        self._world.polling = self._world.waits = self._world.bytes_sent = 0
        self._calls, self._inside, self._began = [], 0.0, thread_time()


class PollingWorld(World):
    polling, waits = 0.0, 0

    def _poll(self, request) -> None:
        start = thread_time()
        while not request.Test():
            os.sched_yield()
        self.polling, self.waits = self.polling + thread_time() - start, self.waits + 1


def _one_core() -> float:
    """Seconds an atom-step of the narrow window, which is faster than the wide one would be."""
    shock = Widened(1, "time.duration=1000")
    with shock.stepping(shock.window(World.serial())) as take:
        start = thread_time()
        take(STEPS)
        return (thread_time() - start) / STEPS / shock.plan.mesh.atoms


def _worker() -> None:
    world = PollingWorld(load_mpi().COMM_WORLD)
    world.crowded, count = True, CORES // world.size
    before = _one_core()
    shock, ledger = Widened(6, "time.duration=1000"), Ledger(world)
    model, mesh = shock.plan.model, shock.plan.mesh
    with threads.using_threads(count, 1):
        threads._fork = lambda: ledger.fork
        cuts = None
        for is_balanced in False, True:  # as a run's cuts follow its timings
            window = shock.window(world, cuts)
            window.domain.advance(shock.step, 1)
            ledger.start()
            if not is_balanced:
                window.domain.advance(shock.step, 6)
                ledger.charge("atoms")
                busy = sum(times.sum() for times in ledger.kernels["atoms"].values())
                cuts = balanced(
                    model, mesh, window.domain.cuts, np.array(world.gather_objects(busy))
                )
                del window
        with shock.stepping(window) as take:
            window.domain.stopwatch.charge = ledger.charge
            ledger.start()
            take(STEPS)
            everyone = world.gather_objects(dict(ledger.phases))
    del window
    ideal = np.mean(world.gather_objects((before + _one_core()) / 2)) * mesh.atoms / CORES
    if world.rank == 0:
        slowest = {
            name: max((one[name] for one in everyone), key=sum) / STEPS for name in everyone[0]
        }
        step = sum(map(sum, slowest.values()))
        shape = f"{mesh.atoms:,} atoms on {world.size} ranks of {count} threads"
        report(f"model: {shape}, efficient", 100 * ideal / step, "%", "≥ 70")
        print(f"    a step takes {1e6 * step:.0f} µs, and would take {1e6 * ideal:.0f} at best")
        for name, parts in slowest.items():
            print(
                f"    {name}:",
                ", ".join(f"{n} {1e6 * t:.0f}" for n, t in zip(PARTS, parts, strict=True)),
            )
        print(f"    `check` has {efficiency(model, mesh, world.size, count):.0%}")


def efficiency_model() -> None:
    narrow_shock()
    command = [*mpiexec(RANKS), sys.executable, "-m", "bench.wide_model"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)})


if __name__ == "__main__":
    _worker()
