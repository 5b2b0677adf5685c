"""How well the measured states meet the jump conditions, summed over the waves between them."""

from collections.abc import Callable, Sequence
from math import hypot

from cacmpi.analysis.front.locating import Means
from cacmpi.analysis.result import Result, record, warn
from cacmpi.analysis.states.means import State
from cacmpi.analysis.statistics import Estimate
from cacmpi.physics.units import DALTON, KM_PER_S

TOLERANCE = 0.02  # a departure earns a warning when it exceeds both this and three errors
EV_PER_DALTON = 1 / DALTON / KM_PER_S**2  # in (km/s)², which is also GPa over g/cm³
NUDGE = 1e-6

# The jump that a wave should make, from the means behind and ahead, its speed and the density.
Condition = Callable[[Means, Means, float, float], float]


def _mass(behind: Means, ahead: Means, speed: float, density: float) -> float:
    """v = ε·U."""
    return (behind["strain_xx"] - ahead["strain_xx"]) * speed


def _momentum(behind: Means, ahead: Means, speed: float, density: float) -> float:
    """σ = ρ0·U·v."""
    return density * speed * (behind["velocity_x"] - ahead["velocity_x"])


def _energy(behind: Means, ahead: Means, speed: float, density: float) -> float:
    """ΔE = (σ + σ0)·ΔV/2."""
    stress = (behind["stress_xx"] + ahead["stress_xx"]) / 2
    return stress * (behind["strain_xx"] - ahead["strain_xx"]) / density / EV_PER_DALTON


CONDITIONS: dict[str, tuple[str, Condition]] = {
    "mass": ("velocity_x", _mass),
    "momentum": ("stress_xx", _momentum),
    "energy": ("energy", _energy),
}


def check_jump_conditions(
    states: Sequence[State], speeds: Sequence[Estimate], density: float, result: Result
) -> None:
    """`states` run from the rear to the head, and `speeds` (km/s) are of the waves between them."""
    for name, (profile, condition) in CONDITIONS.items():
        if profile not in states[0].values:
            continue
        departure = _departure(states, speeds, density, profile, condition)
        record(result, **{f"{name}_jump_departure": departure})
        if departure.exceeds(TOLERANCE, 3):
            warn(
                result,
                f"{name}-jump-off",
                f"the {name} jump condition is off by {departure.value:+.1%}: the states measured "
                "are not those of a steady shock",
            )


def _departure(
    states: Sequence[State],
    speeds: Sequence[Estimate],
    density: float,
    profile: str,
    condition: Condition,
) -> Estimate:
    """The share of the profile's jump that the condition leaves unexplained."""
    means = [dict(state.values) for state in states]
    waves = [{"speed": speed.value} for speed in speeds]

    def share() -> float:
        expected = sum(
            condition(means[i], means[i + 1], wave["speed"], density)
            for i, wave in enumerate(waves)
        )
        return 1 - expected / (means[0][profile] - means[-1][profile])

    def slope(numbers: dict[str, float], key: str) -> float:
        kept = numbers[key]
        numbers[key] += NUDGE
        nudged, numbers[key] = share(), kept
        return (nudged - share()) / NUDGE

    errors = [slope(wave, "speed") * s.error for wave, s in zip(waves, speeds, strict=True)]
    for state, values in zip(states, means, strict=True):
        errors.append(state.combined({name: slope(values, name) for name in values}).error)
    return Estimate(share(), hypot(*errors))
