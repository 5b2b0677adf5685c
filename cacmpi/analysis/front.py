"""Find the front in every frame, from the velocity profile alone."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from cacmpi.analysis.runfile import TRANSIENT_SHARE, NotMeasurable, RunFile
from cacmpi.analysis.statistics import Estimate, drift_rate
from cacmpi.analysis.width import RISE, Step, measure_width
from cacmpi.analysis.zones import Zone, measure_state, place_zones
from cacmpi.arrays import Floats

MARGIN = 10  # columns kept between the front's rise and a zone or a band
SIGNIFICANCE = 5  # standard errors by which the jump and the speed must exceed zero
NO_FRONT = "no front stands out of the thermal noise; use a stronger shock, more rows or more time"


@dataclass(frozen=True)
class Front:
    positions: Floats  # reference x in every frame, Å; meaningless from frames.stop on
    path: Floats  # the same up to frames.stop, without the scatter from frame to frame
    frames: slice  # after the transient, while the front is in the window
    speed: Estimate  # Å/ps
    step: Step
    width: float  # Å; good enough to place zones, even where no width can be reported
    behind: Zone
    ahead: Zone


def follow_front(run: RunFile) -> Front:
    """Positions need the levels on either side and the levels need positions, so iterate."""
    run.frames_after(0, run.frames)
    step, width = _first_guess(run), 4 * run.spacing
    for _ in range(3):
        positions = locate(run, step, width)
        clearance = width + MARGIN * run.spacing
        stop = _frames_inside(run, positions, clearance + 3 * step.blur * run.spacing)
        frames = _steady_frames(run, stop)
        speed = drift_rate(run.time[frames], positions[frames])
        if speed.value <= SIGNIFICANCE * speed.error:
            raise NotMeasurable(NO_FRONT)
        line = speed.value * run.time[:stop]
        path = line + median_filter(positions[:stop] - line, 5, mode="mirror")
        # What the front passed while it was forming says nothing about the steady shock.
        formed = (run.time[0] + run.time[frames.start]) / 2
        oldest = float(np.interp(formed, run.time[:stop], path))
        zones = place_zones(run, frames, path[frames], clearance, oldest)
        step = _measure_step(run, *zones)
        with suppress(NotMeasurable):
            width = measure_width(run, frames, positions, step, width).value
    return Front(positions, path, frames, speed, step, width, *zones)


def locate(run: RunFile, step: Step, width: float) -> Floats:
    """Reference x (Å) of the smooth step that fits each frame's velocity best.

    The misfit of a sharp step falls as the running sum of v − v_middle rises, and smoothing that
    sum smooths the step. Its highest point is the best fit over the whole window.
    """
    positions = np.zeros(run.frames)
    smoothing = max(2, min(max(width / RISE / run.spacing, step.blur), run.columns.min() / 16))
    for block, velocity in run.blocks("velocity_x", slice(0, run.frames)):
        excess = np.nan_to_num(velocity, nan=step.ahead) - (step.behind + step.ahead) / 2
        score = gaussian_filter1d(excess.cumsum(axis=1), smoothing, axis=1, mode="nearest")
        best = np.clip(score.argmax(axis=1), 1, score.shape[1] - 2)
        left, middle, right = (score[np.arange(len(best)), best + shift] for shift in (-1, 0, 1))
        vertex = np.clip((right - left) / np.maximum(4 * middle - 2 * (left + right), 1e-30), -1, 1)
        # A running sum through column i belongs to the gap between i and i + 1.
        positions[block] = run.low[block] + (best + vertex + 0.5) * run.spacing
    return positions


def _first_guess(run: RunFile) -> Step:
    """Levels from the ends of the window in the first frames, before the front can reach them."""
    velocity = run.window("velocity_x", slice(0, 3))[:, : run.columns[:3].min()]
    third = max(velocity.shape[1] // 3, 1)
    behind, ahead = velocity[:, :third], velocity[:, -third:]
    step = Step(float(behind.mean()), float(np.median(ahead.mean(axis=1))), float(behind.std()))
    if step.jump <= 0:
        raise NotMeasurable(NO_FRONT)
    return step


def _measure_step(run: RunFile, behind: Zone, ahead: Zone) -> Step:
    states = [measure_state(run, zone, ("velocity_x",)) for zone in (behind, ahead)]
    high, low = (state.means["velocity_x"] for state in states)
    jump = high.minus(low)
    if jump.value <= SIGNIFICANCE * jump.error:
        raise NotMeasurable(NO_FRONT)
    variance = np.mean([state.velocity_variance for state in states])
    return Step(high.value, low.value, float(np.sqrt(variance)))


def _frames_inside(run: RunFile, positions: Floats, clearance: float) -> int:
    """Frames before the front comes near a band. One or two stray positions do not count."""
    room = np.minimum(positions - run.low, run.high - positions)
    outside = np.append(room < np.minimum(clearance, (run.high - run.low) / 4), [True] * 3)
    return int((outside[:-2] & outside[1:-1] & outside[2:]).argmax())


def _steady_frames(run: RunFile, stop: int) -> slice:
    """Leave out the transient: the first quarter, or up to half if that renews the window."""
    start, end = run.time[0], run.time[max(stop - 1, 0)]
    steady = start + TRANSIENT_SHARE * (end - start)
    renewed = run.time[run.low > run.high[0]]
    if len(renewed) and renewed[0] <= (start + end) / 2:
        with suppress(NotMeasurable):
            return run.frames_after(max(steady, renewed[0]), stop)
    try:
        return run.frames_after(steady, stop)
    except NotMeasurable as reason:
        if stop == run.frames:
            raise
        raise NotMeasurable(
            f"the front is not found inside the undamped window after {end:g} ps, which leaves "
            f"too few frames; use a moving window, raise domain.fine_columns or lower "
            "output.profile_every"
        ) from reason
