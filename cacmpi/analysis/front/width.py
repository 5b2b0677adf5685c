"""The front's width: the 10–90% rise of an error function fitted to the velocity profile.

Aligning noisy frames on their fitted positions sharpens or smears the front, depending on the
noise. So no frame is given a position: its likelihood is integrated over all positions nearby,
and only the width, common to all frames, is fitted.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp, ndtr, ndtri

from cacmpi.analysis.runfile import NotMeasurable, RunFile
from cacmpi.analysis.statistics import Estimate, block_starts, jackknife
from cacmpi.arrays import Floats

RISE = 2 * float(ndtri(0.9))  # the 10–90% rise in standard deviations
NARROWEST = 0.25  # columns; the lattice cannot tell sharper fronts apart
SPREAD = 4  # trial widths run from 1/SPREAD to SPREAD times the current guess
BLOCKS = 10


@dataclass(frozen=True)
class Step:
    """The velocities on either side of the front and the noise of one column, km/s."""

    behind: float
    ahead: float
    noise: float  # the rms of both sides
    noise_ahead: float

    @property
    def jump(self) -> float:
        return self.behind - self.ahead

    @property
    def blur(self) -> float:
        """Columns that must be averaged before the jump stands out of the noise."""
        return (self.noise / self.jump) ** 2


def measure_width(
    run: RunFile, frames: slice, positions: Floats, step: Step, guess: float
) -> Estimate:
    """The width in Å over `frames`. `positions` (all frames) and `guess`, in Å, seed the search.

    Guess high: each soliton of a wide train is itself a narrow front, and a local best fit.
    """
    widest = float(run.columns[frames].min())
    scale = guess / run.spacing
    weights = run.durations(frames) / run.durations(frames).max()
    for _ in range(8):
        trials = np.geomspace(max(scale / SPREAD, NARROWEST), min(scale * SPREAD, widest), 17)
        likelihoods = _log_likelihoods(run, frames, positions, step, trials) * weights[:, None]
        width = _mean_width(trials, likelihoods.sum(axis=0))
        previous, scale = scale, max(width.value, 1)
        if 0.5 < scale / previous < 2:
            break
    if likelihoods.sum(axis=0).argmax() == len(trials) - 1:
        raise NotMeasurable(
            "no-front-width", "no front width: the front is too wide for the window, or too weak"
        )
    sums = np.add.reduceat(likelihoods, block_starts(weights, BLOCKS))
    scatter = jackknife(sums, lambda total: _mean_width(trials, total).value).error
    return Estimate(width.value * run.spacing, max(scatter, width.error) * run.spacing)


def _log_likelihoods(
    run: RunFile, frames: slice, positions: Floats, step: Step, widths: Floats
) -> Floats:
    """(frame, trial width), up to a constant for each frame. Lengths are in columns."""
    half_window = run.columns[frames].max() / 2
    reach = min(3 + widths[-1] / SPREAD + 10 * step.blur, half_window)
    extent = int(min(reach + widths[-1], half_window)) + 1
    offsets = np.arange(-extent, extent + 1)
    centres = np.linspace(-reach, reach, 81)
    shapes = ndtr(RISE * (centres[:, None] - offsets) / widths[:, None, None])
    shapes = shapes.reshape(-1, len(offsets)).T
    squares = shapes**2
    # The floor keeps a noiseless profile from resolving the spacing of the trial centres.
    variance = max(step.blur, 0.02**2)

    rows = []
    for block, velocity in run.blocks("velocity_x", frames):
        nearest = np.rint((positions[block] - run.low[block]) / run.spacing).astype(int)
        index = nearest[:, None] + offsets
        inside = (index >= 0) & (index < run.columns[block, None])
        near = np.take_along_axis(velocity, np.where(inside, index, 0), axis=1)
        rise = np.where(inside, (near - step.ahead) / step.jump, 0)
        fit = (rise @ shapes - inside @ squares / 2) / variance
        rows.append(logsumexp(fit.reshape(len(fit), len(widths), -1), axis=2))
    return np.concatenate(rows)


def _mean_width(widths: Floats, log_likelihood: Floats) -> Estimate:
    """The mean and spread of the width, weighted by its likelihood."""
    fine = np.geomspace(widths[0], widths[-1], 4001)
    curve = CubicSpline(np.log(widths), log_likelihood)(np.log(fine))
    weights = np.exp(curve - curve.max()) * fine
    mean = np.average(fine, weights=weights)
    return Estimate(float(mean), float(np.sqrt(np.average((fine - mean) ** 2, weights=weights))))
