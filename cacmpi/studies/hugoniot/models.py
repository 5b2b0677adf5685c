"""What measured shocks are held against: the models, and experiments on polycrystals."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import cacmpi
from cacmpi.config import Config, with_overrides
from cacmpi.config.materials import PRESETS
from cacmpi.physics.shock import ShockState
from cacmpi.studies.sizes import SHEET

# Here `predict` is a formula. For a metal each state takes seconds of dynamics, so only the states
# that drove the cases are used.
ANALYTIC = (SHEET,)


class Experiment(NamedTuple):
    """U = C0 + S·v."""

    C0: float  # km/s
    S: float
    density: float | None  # g/cm³

    def states(self, velocities: Iterable[float]) -> list[ShockState]:
        """With no temperatures, and with no stress if the density is not known."""
        return [
            ShockState(
                model="experiment",
                strain=v / speed,
                particle_velocity=v,
                shock_speed=speed,
                stress_jump=(self.density or np.nan) * speed * v,
                temperature_ahead=np.nan,
                temperature_behind=np.nan,
            )
            for v in velocities
            for speed in [self.C0 + self.S * v]
        ]


# Published lines through shock experiments on polycrystals, with the density at room temperature.
EXPERIMENTS = {
    "Cu": Experiment(3.94, 1.489, 8.96),
    "Al": Experiment(5.386, 1.339, 2.70),
    "Ni": Experiment(4.578, 1.451, 8.90),
    "Ta": Experiment(3.31, 1.306, 16.65),
}


def experiment(config: Config) -> Experiment | None:
    """The user's own material.C0 and S, or else the line known for the element."""
    material, preset = config.material, PRESETS.get(config.material.name, {})
    is_own = (preset.get("C0"), preset.get("S")) != (material.C0, material.S)
    if is_own and material.C0 is not None and material.S is not None:
        return Experiment(material.C0, material.S, material.density)
    is_other = config.sample is not None and (config.sample.file or config.sample.porosity)
    return None if is_other else EXPERIMENTS.get(material.name)


def predictions(config: Config, strains: Iterable[float]) -> dict[str, list[ShockState]]:
    """Each model's states, at those of the strains where it has one."""
    found: dict[str, list[ShockState]] = {}
    for strain in strains:
        for model, state in _predict(config, float(strain)).items():
            found.setdefault(model, []).extend([] if isinstance(state, str) else [state])
    return found


@lru_cache(maxsize=256)  # several figures draw the same curves
def _predict(config: Config, strain: float) -> Mapping[str, ShockState | str]:
    return cacmpi.predict(with_overrides(config, [f"shock.strain={strain!r}"]))


def lattice_states(
    config: Config, driving: Sequence[ShockState], strains: Iterable[float]
) -> list[ShockState]:
    """The lattice model at `strains` if that is cheap, or else where it drove a case."""
    if config.lattice in ANALYTIC:
        return predictions(config, strains).get("lattice", [])
    by_strain = {state.strain: state for state in driving if state.model == "lattice"}
    return [by_strain[strain] for strain in sorted(by_strain)]
