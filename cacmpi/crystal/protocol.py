"""What a run needs of a crystal. Nothing outside a crystal's own folder knows more than this.

Atoms and nodes are *points*. They lie in *columns*, lattice planes at constant x, in one canonical
order, so a range of columns is a range of *rows* of a (points, row_width) array. A row starts with
the point's displacement. `first` and `stop` are always columns. Units are Å, ps, eV and K.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from cacmpi.arrays import Array, Columns, Flags, Floats, Ints
from cacmpi.config import Config
from cacmpi.errors import Notice
from cacmpi.physics.shock import ShockState
from cacmpi.physics.units import KM_PER_S

# The sums over a cell that every crystal gives; its own follow. ENERGY is the potential energy.
SITES, VIRIAL, KINETIC, ENERGY, DEFECTS = range(5)


@dataclass(frozen=True)
class Side:
    """The state far behind the front, or far ahead."""

    strain: float
    velocity: float  # Å/ps
    temperature: float  # K
    thermal_stress: tuple[float, ...]  # along each axis, what its elements lack, eV/Å³


class Method(NamedTuple):
    """How the window moves."""

    shift: int  # columns that one move carries the material back
    travel: int  # columns that one move carries the window forward
    sorts: bool = False  # atoms leave their columns, so each look at the front sorts them anew
    front_speed: float = 0.0  # Å/ps at most, for a shock whose state is not known beforehand

    @property
    def stride(self) -> int:
        """Columns that the front gains between two moves."""
        return self.shift + self.travel


class Fault(NamedTuple):
    """A sign that the run has blown up."""

    column: int
    what: str
    cause: str = ""

    @classmethod
    def too_fast(cls, column: int, speed: float) -> "Fault":
        if isfinite(speed):
            return cls(int(column), f"points move at up to {speed / KM_PER_S:.3g} km/s")
        return cls(int(column), "velocities are no longer finite (NaN)")


class Measurement(NamedTuple):
    cells: Floats  # (cell, sum)
    front: Floats  # (column, strip): vx in km/s, of those columns around the front that are here
    faults: list[Fault]
    notices: Sequence[Notice] = ()


class Mesh(Protocol):
    """Frozen, and a few integers, so that any rank can work out any part."""

    @property
    def columns(self) -> int: ...
    @property
    def window_first(self) -> int: ...
    @property
    def window_stop(self) -> int: ...
    @property
    def centre(self) -> int:
        """Where the front is held: the column that divides the two sides."""

    @property
    def pad(self) -> int:
        """Columns beyond each end, which carry the boundary condition."""

    @property
    def rows(self) -> int:
        """Atoms in a column of the window."""

    @property
    def cell_columns(self) -> int:
        """Outside the window, the columns between two places where the mesh may be cut."""

    @property
    def front_strips(self) -> int:
        """Strips in y in which the front is resolved."""

    @property
    def atoms(self) -> int: ...
    @property
    def nodes(self) -> int: ...
    @property
    def elements(self) -> int: ...
    @property
    def points(self) -> int:
        """With the pads."""

    def points_before(self, c: Columns) -> Columns: ...
    def travelled(self, columns: int) -> Self:
        """The same mesh with its window so much further on."""


class Slab(Protocol):
    """A range of columns in memory. A *slot* is a point's place there."""

    @property
    def clocks(self) -> Ints:
        """ns spent on atoms, on elements, on the thermostat, and on the atoms' pair lists."""

    @property
    def velocity_x(self) -> Floats:
        """By slot, half a step ago."""

    def slots_of(self, first: int, stop: int) -> Array: ...
    def read_rows(self, slots: Array, rows: Floats) -> None: ...
    def write_rows(self, slots: Array, rows: Floats) -> None: ...
    def follow_images(self, sources: Array, targets: Array, offsets: Floats) -> None:
        """Keep the targets displaced copies of the sources, for a slab with no other to ask."""

    def serve(self, first: int, stop: int, steps: int) -> None:
        """Only these columns have to be right, for so many steps after each exchange."""

    def advance(self, step: int, count: int) -> None: ...
    def runaways(self, slots: Array, speed: float) -> int:
        """How many are faster than `speed`, or not finite."""

    def speeds(self, slots: Array) -> Floats: ...
    def forces(self, slots: Array) -> Floats:
        """(point, axis), eV/Å; for a static model."""


class Peers(Protocol):
    """The other ranks, as a measurement on one slab needs them. Its methods are collective."""

    @property
    def owned(self) -> tuple[int, int]:
        """This rank's columns."""

    def refresh(self) -> None:
        """Fill the halo from the ranks that own its points."""

    def sum(self, counts: Ints) -> Ints: ...


class Remap(Protocol):
    """One rank's share of a move of the window."""

    def apply(self, slab: Any, slots: Array, old: Floats, move: int) -> None:
        """Fill `slots` from the old rows of the source columns. `move` counts this one too."""


class WarmUp(NamedTuple):
    """Part of the start: the whole mesh is stepped under `model`, and some columns are kept."""

    model: "Model"
    steps: int
    first: int
    stop: int
    rows: Callable[[int, int], Floats]  # of some columns, before the steps
    launch: Callable[[Floats, int, int], None]  # sets their rows moving after them


M = TypeVar("M", bound=Mesh, contravariant=True)
S = TypeVar("S", bound=Slab)


class Model(Protocol[M, S]):
    """Everything but the mesh that decides how the points move. It is pickled to every rank."""

    @property
    def config(self) -> Config: ...
    @property
    def sides(self) -> tuple[Side, Side]:
        """Behind, ahead."""

    @property
    def dt(self) -> float: ...
    @property
    def damping(self) -> float: ...
    @property
    def axes(self) -> int:
        """Along which a point can move."""

    @property
    def row_width(self) -> int: ...
    @property
    def row_units(self) -> str: ...
    @property
    def column_spacing(self) -> float: ...
    @property
    def neighbour_distance(self) -> float: ...
    @property
    def site_volume(self) -> float: ...

    # Sharing the mesh between ranks.
    def slab(self, mesh: M, first: int, stop: int) -> S: ...
    def work_before(self, mesh: M, c: Ints) -> Floats:
        """The cost of one step of the columns 0..c."""

    def work_changes(self, mesh: M) -> list[int]:
        """The columns near which that cost does not grow linearly."""

    @property
    def exchange_work(self) -> float:
        """The cost of one halo exchange, in the same unit."""

    @property
    def cost_varies(self) -> bool:
        """Whether it depends on what the atoms do, so that cuts should follow measured times."""

    def steps_per_exchange(self, mesh: M) -> int: ...
    def halo_share(self, mesh: M) -> float:
        """The work of a halo's column over that of an owned one."""

    def halo_limits(self, mesh: M, cuts: Ints, steps: int) -> tuple[Ints, Ints]:
        """The columns that each rank must hold for its own to stay right for `steps` steps."""

    def image_sources(self, mesh: M) -> tuple[int, ...]:
        """The first of the columns that each pad is an image of; none for driven ends."""

    def image_offsets(self, mesh: M) -> Floats:
        """(pad, axis): how far each image starts out displaced from its source."""

    # The start.
    def lattice_rows(self, mesh: M, first: int, stop: int) -> Floats:
        """At rest, at the strain behind."""

    def warm_ups(self, mesh: M) -> list[WarmUp]: ...

    # The window.
    @property
    def bands(self) -> tuple[int, int]:
        """Columns at the window's rear and at its head that are left out of the results."""

    def undamped(self, mesh: M) -> tuple[int, int]:
        """The columns between the bands, where results are measured."""

    @property
    def front_velocity(self) -> float:
        """The tracker puts the front where vx rises through this."""

    def method(self, mesh: M) -> Method: ...
    def source_columns(
        self, old: M, shift: int, first: Columns, stop: Columns
    ) -> tuple[Columns, Columns]:
        """The old columns that the new columns first..stop depend on."""

    def remap(self, old: M, new: M, shift: int, first: int, stop: int) -> Remap: ...
    def defects_dropped(self, slab: S, peers: Peers, step: int, new: M, shift: int) -> int | None:
        """Atoms at defects that a move would coarsen or drop; None if it never could."""

    # Output. These leave the trajectory as it is.
    @property
    def profile_units(self) -> Mapping[str, str]:
        """Of the profiles that it has beside the usual ones."""

    def measure(self, slab: S, peers: Peers, step: int, front: range) -> Measurement: ...
    def profiles(self, mesh: M, bins: Floats, origin: int) -> dict[str, Floats]:
        """From the sums (sum, bin) of consecutive bins. `origin` is column 0 in the laboratory."""

    def snapshot(self, slab: S, peers: Peers, step: int, origin: int) -> dict[str, Any]:
        """The fields of a snapshot. `elements` counts from the first of these points."""

    def box(self, mesh: M, offsets: Floats, low: float, high: float) -> tuple[float, ...]:
        """x from and to, then the periods across, for points that lie from `low` to `high`."""

    def attributes(self, mesh: M) -> dict[str, Any]:
        """For run.h5."""

    # Checks.
    @property
    def highest_frequency(self) -> float:
        """rad/ps, behind the front."""

    @property
    def speed_limit(self) -> float: ...
    @property
    def temperature_limit(self) -> float: ...
    def likely_cause(self, mesh: M) -> str:
        """Of a blow-up, with its remedy."""

    def check_geometry(self, mesh: M) -> None:
        """Raises InputError."""

    def notices(self, mesh: M) -> list[Notice]: ...
    def describe(self, mesh: M) -> dict[str, str]:
        """For a run's summary: the `crystal`, its size `across`, and its `elements`."""

    def memory(self, mesh: M) -> float:
        """Bytes at the peak, over all ranks."""

    # Statics.
    def static(self, strain: float) -> Self:
        """At that strain, undamped, with forces that are the exact gradient of its energy."""

    def check_static(self, mesh: M, strain: float) -> None: ...
    def free_points(self, mesh: M, first: int, stop: int) -> Flags: ...
    def normals(self, mesh: M, purpose: str, first: int, stop: int) -> Floats:
        """(point, axis) normal numbers, keyed by the seed and the point."""

    def energy(self, slab: S, first: int, stop: int) -> float: ...
    def identity(self, mesh: M) -> dict[str, Any]:
        """By config key, what a relaxed state and a run that starts from it must share."""


@dataclass(frozen=True)
class Design:
    """A config made concrete, with nothing allocated."""

    config: Config  # with the sizes that the mesh really has
    shock: ShockState | None
    front_speed: float  # km/s that this lattice's front is expected to have; 0 at rest
    mesh: Mesh
    model: Model
    notices: tuple[Notice, ...]
    calibration: dict[str, Any] | None = None  # what was measured for it, kept with the run


class Kind(Protocol):
    """The `design` module of a crystal's folder."""

    def design(self, config: Config, calibration: dict[str, Any] | None) -> Design: ...


class ShockModels(Protocol):
    """Its `shock` module."""

    def predict(self, config: Config) -> Mapping[str, ShockState | str]: ...
    def potential_notices(self, config: Config) -> Sequence[Notice]: ...
