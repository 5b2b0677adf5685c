"""The step: place the atoms, find their forces, and let each method move its own."""

from collections.abc import Sequence
from time import perf_counter_ns
from typing import Protocol

from cacmpi.arrays import Array, Ints
from cacmpi.kernels.clock import ATOMS, LISTS, WAITING, new_clocks
from cacmpi.md.clusters.system import ClusterSystem
from cacmpi.md.methods import Method
from cacmpi.md.system import System


class Engine(Protocol):
    """Finds the forces on one system, and adds them to its work array."""

    def find_pairs(self) -> None:
        """The system was sorted anew; its cells are None if it has blown up."""

    def find_forces(self, clocks: Ints, energies: bool) -> None:
        """The system was just placed. With `energies`, `probe` is to follow."""

    def probe(self) -> Array:
        """(place, 4 or more): each member's virials along x, y and z, and its energy; eV."""

    def limit_to(self, edges: list[slice], steps: int) -> None:
        """Only some members have to be right, for so many steps after each halo exchange.

        `edges` gives them twice, for the halo below and above; an empty one means no limit.
        """


AnySystem = System | ClusterSystem


class Integrator:
    def __init__(
        self, system: AnySystem, engine: Engine, methods: Sequence[Method], drift: float = 0.0
    ) -> None:
        """`drift` is about how far the material moves along x in one step, Å."""
        self.system, self.engine, self.methods, self._drift = system, engine, methods, drift
        self.clocks = new_clocks()
        self.moving: range | None = None  # the atoms whose forces the methods need; None is all
        self._age: int | None = None  # steps since the system was sorted

    def advance(self, step: int, count: int) -> None:
        clocks = self.clocks
        for now in range(step, step + count):
            self.find_forces(moving=self.moving)
            before = perf_counter_ns()
            for method in self.methods:
                method.apply(self.system.atoms, now)
                clocks[method.account] += (after := perf_counter_ns()) - before
                before = after
            self._age = (self._age or 0) + 1

    def find_forces(self, energies: bool = False, moving: range | None = None) -> None:
        """They may be wrong on atoms outside the range that is `moving`."""
        self.system.moving = moving
        self.place()
        self.engine.find_forces(self.clocks, energies)
        self._charge(ATOMS, perf_counter_ns())

    def probe(self, wanted: range | None = None) -> Array:
        """As the engine's, for the atoms that are `wanted` at least. It finds their forces too."""
        self.find_forces(True, wanted)
        return self.engine.probe()

    def place(self) -> None:
        """Bring the positions up to date, and the list of pairs if atoms have moved too far."""
        start = perf_counter_ns()
        is_valid = self.system.place(None if self._age is None else self._drift * self._age)
        self._charge(ATOMS, start)
        if not is_valid:
            start = perf_counter_ns()
            self.system.sort()
            self.engine.find_pairs()
            self._age = 0
            self._charge(LISTS, start)

    def forget_pairs(self) -> None:
        self._age = None

    def _charge(self, account: int, start: int) -> None:
        self.clocks[account] += perf_counter_ns() - start
        if (ghosts := self.system.ghosts) is not None:
            self.clocks[account] -= ghosts.waited
            self.clocks[WAITING] += ghosts.waited
            ghosts.waited = 0
