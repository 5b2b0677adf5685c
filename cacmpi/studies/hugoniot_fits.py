"""The line U = C0 + S·v through measured shocks, and the models that it is held against."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cacmpi.analysis.statistics import fit_line
from cacmpi.config import Config
from cacmpi.errors import InputError
from cacmpi.physics.crystal import build_crystal
from cacmpi.physics.shock import MODELS, ShockState, shock_state
from cacmpi.studies.model import Row, column

COMPARED = (0.02, 0.08)  # the strains over which a fit is held against the lattice model


class Series(NamedTuple):
    """One material along one direction."""

    config: Config  # of any of its cases
    points: list[Row]
    fit: Row | None


def model_states(config: Config, model: str, strains: Iterable[float]) -> list[ShockState]:
    """At those strains where the model has a state: none, if the material lacks its constants."""
    crystal, states = build_crystal(config), []
    for strain in strains:
        with suppress(InputError):
            states.append(shock_state(crystal, model, config.temperature, strain=float(strain)))
    return states


def model_speeds(config: Config) -> Row:
    """Each model's U at the strain that the case was given."""
    assert config.shock is not None and config.shock.strain is not None
    found = {model: model_states(config, model, [config.shock.strain]) for model in MODELS}
    return {f"{name}_speed": at[0].shock_speed if at else None for name, at in found.items()}


def fit_hugoniot(config: Config, points: Sequence[Row]) -> Row | None:
    strains = sorted(set(column(points, "applied_strain")))
    if len(strains) < 2:
        return None
    keys = ("particle_velocity", "particle_velocity_error", "shock_speed", "shock_speed_error")
    velocity, velocity_error, speed, speed_error = (np.array(column(points, key)) for key in keys)
    # An error in v moves a point off the line by S times as much. The floor is for 0 K.
    slope = np.polyfit(velocity, speed, 1)[0]
    errors = np.maximum(np.hypot(speed_error, slope * velocity_error), 1e-9)
    line = fit_line(velocity, speed, errors)

    low, high = max(COMPARED[0], strains[0]), min(COMPARED[1], strains[-1])
    departures = [
        (line.intercept + line.slope * state.particle_velocity) / state.shock_speed - 1
        for state in model_states(
            config, "lattice", np.linspace(low, high, 7 if low <= high else 0)
        )
    ]
    return {
        "material": config.material.name,
        "direction": config.direction,
        "points": len(points),
        "C0": line.intercept,
        "C0_error": line.intercept_error,
        "S": line.slope,
        "S_error": line.slope_error,
        "correlation": line.covariance / (line.slope_error * line.intercept_error),
        "reduced_chi_square": line.reduced_chi_square,
        "lattice_departure": max(departures, key=abs, default=None),
    }
