"""The results of an impact on a finite target."""

from typing import NamedTuple

import numpy as np

from cacmpi.analysis.impact.damage import Voids, find_voids, peak_tension
from cacmpi.analysis.impact.trace import Pullback, Pulse, Trace, read_trace
from cacmpi.analysis.impact.window import check_window
from cacmpi.analysis.result import Result, warn
from cacmpi.analysis.runfile import RunFile
from cacmpi.physics.units import KM_PER_S

NARROWEST = 40  # r0. Voids nucleate about half of this apart, and need room to grow side by side.
WEAKEST = 0.05  # of the drive's particle velocity: the least that counts as its arrival
OPENING = 0.05  # growth of the void fraction in the last picosecond


class Impact(NamedTuple):
    trace: Trace
    pulse: Pulse | None
    pullback: Pullback | None
    voids: Voids | None  # in the last frame


def measure_impact(run: RunFile, result: Result) -> Impact:
    attributes, trace = run.file.attrs, read_trace(run)
    thickness, sound = float(attributes["target_thickness"]), float(attributes["sound_speed"])
    drive = run.driving_state["particle_velocity"]
    result |= {"target_thickness": thickness, "sound_speed": sound}
    result["density_ahead"] = float(attributes["density"])
    # No shock is as fast as this. The way back and forth is at least as slow as a release wave.
    earliest = thickness / (1.3 * sound + 2 * drive) / KM_PER_S
    echo = 2 * thickness / (sound + 2 * drive) / KM_PER_S
    pulse = trace.first_pulse(earliest, echo, WEAKEST * drive) if len(trace.time) > 1 else None
    voids = None
    if run.frames > 1:
        voids = _record_damage(run, result)
    else:
        text = "the tension and the voids need frames; run for longer or lower output.profile_every"
        warn(result, "too-few-frames", text)
    if len(trace.time):
        result |= {"time_start": 0.0, "time_end": float(trace.time[-1])}
    pullback = None
    if pulse is not None:
        until = pulse.arrival + 2.5 * thickness / sound / KM_PER_S
        pullback = trace.pullback(pulse, until, _least_pullback(pulse, voids, result))
    impact = Impact(trace, pulse, pullback, voids)
    _record_pulse(run, impact, result)
    check_window(run, result)
    return impact


def _least_pullback(pulse: Pulse, voids: Voids | None, result: Result) -> float:
    """km/s. A smaller dip is the ringing of the plateau, in a run that ended before the release.

    In a whole target the release takes the surface most of the way back to rest. Damage cuts it
    short, at about the fall that the peak tension stands for.
    """
    if voids is None or not (voids.is_damaged or voids.is_broken):
        return pulse.peak / 2
    impedance = result["density_ahead"] * result["sound_speed"]
    return float(min(0.3 * 2 * result["peak_tension"] / impedance, pulse.peak / 2))


def _record_damage(run: RunFile, result: Result) -> Voids:
    voids, tension = find_voids(run, run.frames - 1), peak_tension(run)
    result |= {"frames_used": run.frames, "peak_tension": tension}
    result |= {"spalled": voids.is_broken, "void_fraction": voids.fraction}
    result["spall_thickness"] = voids.beyond if voids.is_broken else None
    earlier = find_voids(run, int(np.searchsorted(run.time, run.time[-1] - 1)))
    if voids.is_damaged and not voids.is_broken and voids.fraction > earlier.fraction + OPENING:
        text = "voids are still growing at the end, so the target may yet break; run for longer"
        warn(result, "voids-growing", text)
    # Voids that opened and closed again have shaped the trace all the same.
    was_damaged = any(find_voids(run, frame).is_damaged for frame in range(run.frames))
    voids = voids._replace(is_damaged=was_damaged)
    width, needed = run.file.attrs["width"].min(), NARROWEST * run.neighbour_distance
    if voids.is_damaged and width < needed:
        warn(
            result,
            "too-narrow-for-voids",
            f"at {width / 10:.2g} nm the sample is too narrow for voids to grow apart: each meets "
            "its own periodic image, so the pullback and the time to break are those of a row of "
            f"voids; raise domain.width to {np.ceil(needed / 10):g} nm or more",
        )
    return voids


def _record_pulse(run: RunFile, impact: Impact, result: Result) -> None:
    _, pulse, pullback, voids = impact
    if pulse is None:
        text = "no wave has reached the free surface, so the trace has no peak and no pullback"
        remedy = "run for longer"
        if run.frames and run.scalar("moves")[-1] < run.file.attrs["last_move"]:
            remedy = f"the far face has not entered the window; {remedy}"
        return warn(result, "ended-before-pullback", f"{text}; {remedy}")
    result |= {"arrival_time": pulse.arrival, "free_surface_peak": pulse.peak}
    if pullback is None:
        shock = run.config["shock"]
        if shock["model"] == "piston" and not shock.get("duration") and not shock.get("history"):
            text = (
                "the piston never stops, so the trace has no pullback; give shock.duration for one"
            )
            return warn(result, "no-pullback", text)
        echo = 2 * result["target_thickness"] / result["sound_speed"] / KM_PER_S
        if result["spalled"] and result["time_end"] > pulse.arrival + echo:
            text = (
                "the target broke with no pullback that stands out, as a melt does: it has no "
                "spall strength to measure"
            )
            return warn(result, "no-pullback", text)
        text = (
            "the free surface's velocity has reached no minimum after its peak, so there is no "
            "pullback, and the peak, the tension and the verdict on spall may not be final; run "
            "for longer, or shorten the pulse if it is longer than the target"
        )
        return warn(result, "ended-before-pullback", text)
    fall, sound = pullback.fall, result["sound_speed"]
    result |= {"pullback": fall, "pullback_time": pullback.time}
    result["strain_rate"] = fall / (2 * sound * pullback.duration) * 1e12
    # Without damage the pullback only repeats the drive's own fall, and is no strength.
    if voids is not None and (voids.is_damaged or voids.is_broken):
        result["spall_strength"] = result["density_ahead"] * sound * fall / 2
