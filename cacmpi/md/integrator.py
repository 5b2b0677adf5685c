"""The step: place the atoms, find their forces, and let each method move its own."""

from collections.abc import Sequence
from time import perf_counter_ns
from typing import Protocol

from cacmpi.arrays import Floats, Ints
from cacmpi.kernels.clock import ATOMS, LISTS, new_clocks
from cacmpi.md.methods import Method
from cacmpi.md.system import System


class Engine(Protocol):
    """Finds the forces on one system, and adds them to its work array."""

    def place_sites(self) -> None:
        """Fill the rows of the members that are not atoms."""

    def find_pairs(self) -> None:
        """The system was sorted anew; its cells are None if it has blown up."""

    def find_forces(self, clocks: Ints, energies: bool) -> None:
        """The system was just placed. With `energies`, `probe` is to follow."""

    def probe(self) -> Floats:
        """(place, 4 or more): each member's virials along x, y and z, and its energy; eV."""

    def limit_to(self, edges: list[slice], steps: int) -> None:
        """Only some members have to be right, for so many steps after each halo exchange.

        `edges` gives them twice, for the halo below and above; an empty one means no limit.
        """


class Integrator:
    def __init__(
        self, system: System, engine: Engine, methods: Sequence[Method], drift: float = 0.0
    ) -> None:
        """`drift` is about how far the material moves along x in one step, Å."""
        self.system, self.engine, self.methods, self._drift = system, engine, methods, drift
        self.clocks = new_clocks()
        self._age: int | None = None  # steps since the system was sorted

    def advance(self, step: int, count: int) -> None:
        atoms, clocks = self.system.atoms, self.clocks
        for now in range(step, step + count):
            self.find_forces()
            before = perf_counter_ns()
            for method in self.methods:
                method.apply(atoms, now)
                clocks[method.account] += (after := perf_counter_ns()) - before
                before = after
            self._age = (self._age or 0) + 1

    def find_forces(self, energies: bool = False) -> None:
        self.place()
        self.engine.find_forces(self.clocks, energies)

    def probe(self) -> Floats:
        """As the engine's. It leaves the forces in the work array too."""
        self.find_forces(energies=True)
        return self.engine.probe()

    def place(self) -> None:
        """Bring the work array up to date, and the cells and pairs if atoms have moved too far."""
        start = perf_counter_ns()
        is_valid = self._fill(self._drift * (self._age or 0)) and self._age is not None
        self.clocks[ATOMS] += (placed := perf_counter_ns()) - start
        if not is_valid:
            self._sort()
            self.clocks[LISTS] += perf_counter_ns() - placed

    def forget_pairs(self) -> None:
        self._age = None

    def _fill(self, drift: float) -> bool:
        self.engine.place_sites()
        return self.system.place(drift)

    def _sort(self) -> None:
        self.system.sort()
        self._fill(0.0)
        self.system.remember()
        self.engine.find_pairs()
        self._age = 0
