"""Every key of a config, with its default and range. Units are Å, ps, eV, K and km/s."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BeforeValidator, PrivateAttr, model_validator

from cacmpi.config import values
from cacmpi.config.fields import (
    OR_ABSENT,
    OR_DEFAULTS,
    OptionalPath,
    OptionalStrain,
    OptionalText,
    Section,
    Strain,
    Switch,
    one_of,
    real,
    whole,
)
from cacmpi.config.materials import Material

MOST_COLUMNS = 10**9
DEFAULT_SHOCK_STRAIN = 0.05

Interval = Annotated[float, real(values.TIME, 0, 1e9)]
Offset = Annotated[float, real(values.LENGTH, -1e7, 1e7)]


class Potential(Section):
    style: Annotated[str, one_of("modified-morse", "morse", "lennard-jones", "table")] = (
        "modified-morse"
    )
    file: OptionalPath = None
    keyword: OptionalText = None


class Shock(Section):
    model: Annotated[str, one_of("lattice", "hugoniot", "eulerian")] = "lattice"
    strain: OptionalStrain = None
    particle_velocity: Annotated[
        float | None, real(values.SPEED, 0, 10, positive=True, optional=True)
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _default_strength(cls, given: object) -> object:
        if isinstance(given, Mapping) and not {"strain", "particle_velocity"} & given.keys():
            return {**given, "strain": DEFAULT_SHOCK_STRAIN}
        return given


class Void(Section):
    radius: Annotated[float, real(values.LENGTH, 0, 1e5, positive=True)]
    x: Offset = 0.0
    y: Offset = 0.0


class Domain(Section):
    fine_columns: Annotated[int, whole(0, MOST_COLUMNS)] = 2500
    left_columns: Annotated[int, whole(0, MOST_COLUMNS)] = 250
    right_columns: Annotated[int | Literal["auto"], whole(0, MOST_COLUMNS, auto=True)] = 250
    rows: Annotated[int, whole(1, 10**6)] = 36
    strain: Strain = 0.0
    void: Annotated[Void | None, OR_ABSENT] = None


class Mesh(Section):
    element_sites: Annotated[int, whole(2, 257)] = 9
    quadrature: Annotated[str, one_of("energy", "paper", "exact", "nodal")] = "energy"
    mass: Annotated[str, one_of("lumped", "consistent")] = "lumped"
    edges: Annotated[str, one_of("auto", "wrap", "atoms")] = "auto"
    ends: Annotated[str, one_of("driven", "semi-periodic", "periodic")] = "driven"
    thermal_stress: Switch = True


class Thermostat(Section):
    band_columns: Annotated[int, whole(0, MOST_COLUMNS)] = 20
    damping: Annotated[float | Literal["auto"], real(values.RATE, 0, 1e4, auto=True)] = "auto"
    region: Annotated[str, one_of("bands", "all")] = "bands"


class Window(Section):
    method: Annotated[str, one_of("conveyor", "coarsen-refine", "none")] = "conveyor"
    trigger: Annotated[str, one_of("tracked", "scheduled")] = "tracked"


class Time(Section):
    step: Annotated[float, real(values.TIME, 1e-6, 1)] = 0.001
    duration: Annotated[float, real(values.TIME, 0, 1e9, positive=True)] = 2000.0


class Output(Section):
    profile_every: Interval = 1.0
    snapshot_every: Interval = 0.0
    checkpoint_every: Interval = 100.0


class Relax(Section):
    strain: Strain = 0.0
    steps: Annotated[int, whole(1, 10**5)] = 1
    perturbation: Annotated[float, real(values.LENGTH, 0, 1)] = 0.0
    tolerance: Annotated[float, real(values.FORCE, 0, 1, positive=True)] = 1e-8
    max_iterations: Annotated[int, whole(1, 10**9)] = 20000


@dataclass(frozen=True)
class Spelling:
    """What the notices need to know of how a config was typed. It takes no part in equality."""

    negative_strains: tuple[str, ...] = field(default=(), compare=False)


class Config(Section):
    """A validated config. Build one with `load_config` or `make_config`."""

    material: Material = Material.model_validate("Cu")
    potential: Annotated[Potential, OR_DEFAULTS] = Potential()
    direction: Annotated[str, BeforeValidator(values.direction)] = "112"
    temperature: Annotated[float, real(values.TEMPERATURE, 0, 1e4)] = 295.0
    seed: Annotated[int, whole(0, 2**63 - 1)] = 1
    bonds: Annotated[str, one_of("fixed", "cutoff")] = "fixed"
    # Between the first neighbours at r0 and the second at √3·r0.
    cutoff: Annotated[float, real(values.BOND_LENGTHS, 1.05, 1.7)] = 1.366
    skin: Annotated[float, real(values.BOND_LENGTHS, 0.01, 1)] = 0.15
    start_from: OptionalPath = None
    shock: Annotated[Shock | None, OR_ABSENT] = None
    domain: Annotated[Domain, OR_DEFAULTS] = Domain()
    mesh: Annotated[Mesh, OR_DEFAULTS] = Mesh()
    thermostat: Annotated[Thermostat, OR_DEFAULTS] = Thermostat()
    window: Annotated[Window, OR_DEFAULTS] = Window()
    time: Annotated[Time, OR_DEFAULTS] = Time()
    output: Annotated[Output, OR_DEFAULTS] = Output()
    relax: Annotated[Relax, OR_DEFAULTS] = Relax()

    _spelling: Spelling = PrivateAttr(default=Spelling())
