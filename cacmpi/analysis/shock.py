"""The results of a shock run: speed, jumps, structure, and how well the jump conditions hold."""

from math import hypot

import numpy as np

from cacmpi.analysis.front import MARGIN, Front
from cacmpi.analysis.result import Result, record
from cacmpi.analysis.roughness import measure_roughness
from cacmpi.analysis.runfile import NotMeasurable, RunFile
from cacmpi.analysis.statistics import Estimate, drift_rate
from cacmpi.analysis.width import measure_width
from cacmpi.analysis.zones import LARGEST_FRONT_SHARE, State, measure_state
from cacmpi.physics.units import KM_PER_S

# A departure earns a warning when it exceeds both this and several standard errors.
JUMP_TOLERANCE = 0.02
SPEED_TOLERANCE = 0.01


def measure_shock(run: RunFile, front: Front, result: Result) -> None:
    frames, warnings = front.frames, result["warnings"]
    speed = Estimate(front.speed.value / KM_PER_S, front.speed.error / KM_PER_S)
    record(result, shock_speed=speed)
    centre = (run.low + run.high)[: frames.stop] / 2
    result["largest_front_offset"] = float(np.abs(front.path - centre).max() / run.spacing)
    if frames.stop < run.frames:
        warnings.append(
            f"the front is near or past a band after {run.time[frames.stop - 1]:g} ps; "
            "later frames are left out"
        )
    _check_steadiness(run, front, warnings)

    room = np.minimum(front.path[frames] - run.low[frames], run.high[frames] - front.path[frames])
    if front.width + MARGIN * run.spacing > LARGEST_FRONT_SHARE * np.median(room):
        raise NotMeasurable(
            f"the front, about {front.width / run.spacing:.0f} columns wide, leaves no uniform "
            "material in the window, so only its speed is measured; raise domain.fine_columns"
        )
    behind, ahead = measure_state(run, front.behind), measure_state(run, front.ahead)
    _record_states(behind, ahead, result)
    _check_jump_conditions(speed, float(run.file.attrs["density"]), result)

    try:
        width = measure_width(run, frames, front.positions, front.step, front.width)
        record(result, front_width=width)
        if width.value < run.spacing / 2:
            warnings.append("the front rises within half a column, so its width is not resolved")
    except NotMeasurable as reason:
        warnings.append(str(reason))
    record(result, front_roughness=measure_roughness(run, frames, front.positions, front.width))


def _record_states(behind: State, ahead: State, result: Result) -> None:
    jump = {name: behind.means[name].minus(ahead.means[name]) for name in behind.means}
    record(
        result,
        particle_velocity=jump["velocity_x"],
        strain=jump["strain_xx"],
        stress_jump=jump["stress_xx"],
        temperature_behind=behind.means["temperature"],
        temperature_ahead=ahead.means["temperature"],
        stress_behind=behind.means["stress_xx"],
        stress_ahead=ahead.means["stress_xx"],
        velocity_ahead=ahead.means["velocity_x"],
        strain_ahead=ahead.means["strain_xx"],
        paper_stress_jump=_paper_stress(behind).minus(_paper_stress(ahead)),
    )


def _paper_stress(state: State) -> Estimate:
    """P_xx = (1 − ε)·σ."""
    stress, strain = state.means["stress_xx"], state.means["strain_xx"]
    stretch = 1 - strain.value
    error = hypot(stretch * stress.error, stress.value * strain.error)
    return Estimate(stretch * stress.value, error)


def _check_jump_conditions(speed: Estimate, density: float, result: Result) -> None:
    """v = ε·U and σ = ρ0·U·v; g/cm³ times (km/s)² is GPa."""
    velocity, strain, stress = (
        Estimate(result[key], result[f"{key}_error"])
        for key in ("particle_velocity", "strain", "stress_jump")
    )
    flux = Estimate(density * speed.value, density * speed.error)
    for name, departure in (
        ("mass", _departure(velocity, strain, speed)),
        ("momentum", _departure(stress, flux, velocity)),
    ):
        record(result, **{f"{name}_jump_departure": departure})
        if abs(departure.value) > max(JUMP_TOLERANCE, 3 * departure.error):
            result["warnings"].append(
                f"the {name} jump condition is off by {departure.value:+.1%}: the states measured "
                "are not those of one steady shock"
            )


def _departure(left: Estimate, first: Estimate, second: Estimate) -> Estimate:
    """(left − first·second) / left."""
    ratio = first.value * second.value / left.value
    error = hypot(first.error * second.value, first.value * second.error, ratio * left.error)
    return Estimate(1 - ratio, error / abs(left.value))


def _check_steadiness(run: RunFile, front: Front, warnings: list[str]) -> None:
    time, positions = run.time[front.frames], front.positions[front.frames]
    half = len(time) // 2
    if half < 10:
        return
    early, late = (
        drift_rate(time[:half], positions[:half]),
        drift_rate(time[half:], positions[half:]),
    )
    change = late.minus(early)
    if abs(change.value) > max(SPEED_TOLERANCE * front.speed.value, 4 * change.error):
        warnings.append(
            f"the front is not steady: its speed changes by {change.value / front.speed.value:+.1%}"
            " from the first half of the frames used to the second"
        )
