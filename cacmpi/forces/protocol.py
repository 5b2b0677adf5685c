"""What a run needs of a source of forces."""

from typing import NamedTuple, Protocol

from cacmpi.arrays import Floats, Ints
from cacmpi.errors import Notice
from cacmpi.forces.eam.kernels.elements import NO_ELEMENTS, NO_SITES, Elements, Sites
from cacmpi.md.integrator import AnySystem, Engine


class Planes(NamedTuple):
    """The lattice planes that a system's atoms began on, which an engine may use for speed."""

    sites: Ints  # (plane of the period, atom, 2): the lattice's indices along y and z
    period: Ints  # of the box, in those indices
    spacings: Floats  # Å: between planes, and of one index along y and z
    neighbour_distance: float  # Å
    axes: int
    in_box: int  # planes in the box, if x is periodic
    held: Ints  # the system's planes that have all their atoms,
    firsts: Ints  # and the member that each starts with


class Layout(NamedTuple):
    """What is known of a system beside its atoms."""

    planes: Planes | None = None
    elements: Elements = NO_ELEMENTS
    sites: Sites = NO_SITES
    is_violent: bool = False  # atoms may collide, with forces far above a crystal's


class Extremes(NamedTuple):
    """Over the atoms of a slab."""

    column_density: float  # the highest mean ρ of a column
    density: float
    bonds: float  # of an atom's virials and energy, eV


class Forces(Protocol):
    """It is pickled to every rank. Species are indices into `symbols`."""

    @property
    def symbols(self) -> tuple[str, ...]: ...

    @property
    def masses(self) -> Floats:
        """By species, eV·ps²/Å². Elements are made of the last."""

    @property
    def cutoff(self) -> float:
        """Å. An atom's force depends on nothing beyond twice this."""

    @property
    def source(self) -> str:
        """For a run's summary and its messages."""

    @property
    def doubts(self) -> tuple[Notice, ...]:
        """About the potential itself."""

    @property
    def is_exact(self) -> bool:
        """Whether its sums are the same in any order. If not, timings must never move the cuts."""

    @property
    def cost(self) -> float:
        """Roughly the time of its step, over that of an embedded-atom potential here."""

    @property
    def mixed_speed(self) -> float:
        """Å/ps: of the hardest collision that mixed precision holds."""

    def engine(self, system: AnySystem, layout: Layout) -> Engine: ...

    def collision_frequency(self, speed: float, distance: float) -> float:
        """rad/ps, at the closest approach of two atoms that start `distance` Å apart at `speed`."""

    def notices(self, engine: Engine, extremes: Extremes) -> list[Notice]:
        """About one of its engines, and what that has found."""
