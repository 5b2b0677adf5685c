"""The state behind a shock, from its strain or its particle velocity, within each model's range."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from cacmpi.errors import InputError
from cacmpi.physics.sheet.crystal import Crystal, build_crystal
from cacmpi.physics.sheet.shock_curve import MODELS, ShockCurve
from cacmpi.physics.shock import ShockState

if TYPE_CHECKING:
    from cacmpi.config import Config


def shock_state(
    crystal: Crystal,
    model: str,
    temperature: float,
    *,
    strain: float | None = None,
    particle_velocity: float | None = None,
) -> ShockState:
    """Raises InputError, with the model's limit, for a shock that it cannot give."""
    if model not in MODELS:
        raise InputError(f"There is no shock model {model!r}: use {', '.join(MODELS)}.")
    if not 0 <= temperature < inf:
        raise InputError(f"The temperature must be 0 K or more, not {temperature:g}.")
    curve = ShockCurve(crystal, model, temperature)
    if strain is not None and particle_velocity is None:
        return curve.at_strain(strain)
    if particle_velocity is not None and strain is None:
        return curve.at_velocity(particle_velocity)
    raise InputError("Give a shock either a strain or a particle velocity.")


def predict(config: Config) -> dict[str, ShockState | str]:
    """Each model's state for the config's shock, or the reason why it has none."""
    if config.shock is None:
        raise InputError(
            "The config has no shock to predict: set shock.strain or shock.particle_velocity."
        )
    crystal = build_crystal(config)
    states: dict[str, ShockState | str] = {}
    for model in MODELS:
        try:
            states[model] = shock_state(
                crystal,
                model,
                config.temperature,
                strain=config.shock.strain,
                particle_velocity=config.shock.particle_velocity,
            )
        except InputError as error:
            states[model] = str(error)
    return states
