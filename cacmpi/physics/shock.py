"""The two states of a shock."""

from dataclasses import dataclass

NARROWEST_TO_SLIP = 35.0  # Å; a narrower periodic sample may stay elastic under any shock


@dataclass(frozen=True)
class ShockState:
    model: str
    strain: float  # compression
    particle_velocity: float  # km/s
    shock_speed: float  # km/s
    stress_jump: float  # GPa
    temperature_behind: float  # K
    temperature_ahead: float  # K
