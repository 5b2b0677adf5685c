"""Means, slopes and exponents with standard errors that allow for correlation in time."""

from collections.abc import Callable
from dataclasses import dataclass
from math import hypot
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cacmpi.arrays import Floats

FEWEST_BLOCKS = 5
MOST_BLOCKS = 24
TINY = 1e-300  # keeps the logarithm of a perfect fit finite
WALK_MEMORIES = (1e-3, 0.03, 0.1, 0.3)  # as shares of the series' length


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate."""
        return Estimate(self.value - other.value, hypot(self.error, other.error))


@dataclass(frozen=True)
class Line:
    """y = intercept + slope·x."""

    slope: float
    slope_error: float
    intercept: float
    intercept_error: float
    covariance: float  # of slope and intercept
    reduced_chi_square: float | None  # None without errors on y, or with only two points


def correlation_time(series: ArrayLike) -> float:
    """Samples per independent sample: 1 + 2·Σρ(lag), summed while ρ stays positive."""
    values = np.asarray(series, float)
    values = values - values.mean()
    if not values.any():
        return 1.0
    power = np.abs(np.fft.rfft(values, 2 * len(values))) ** 2
    covariance = np.fft.irfft(power)[: len(values)]
    # The covariances of a centred series sum to zero, so one of them is negative.
    stop = np.argmax(covariance <= 0)
    return float(1 + 2 * covariance[1:stop].sum() / covariance[0])


def block_mean(series: ArrayLike, weights: ArrayLike | None = None) -> Estimate:
    """The mean of a correlated series, with the error from the scatter of its block means.

    Blocks are ten correlation times long where that leaves at least five of them.
    """
    values = np.asarray(series, float)
    weight = np.ones_like(values) if weights is None else np.asarray(weights, float)
    if len(values) < 2:
        raise ValueError("a mean with an error needs at least 2 samples")
    count = np.clip(len(values) // (10 * correlation_time(values)), FEWEST_BLOCKS, MOST_BLOCKS)
    starts = block_starts(len(values), int(count))
    sums = np.add.reduceat(np.column_stack([weight * values, weight]), starts)
    return jackknife(sums, lambda total: total[0] / total[1])


def block_starts(samples: int, blocks: int) -> list[int]:
    """First index of each of at most `blocks` consecutive blocks of nearly equal length."""
    blocks = min(blocks, samples)
    return [index * samples // blocks for index in range(blocks)]


def jackknife(sums: Floats, statistic: Callable[[Floats], float]) -> Estimate:
    """A statistic of the total over blocks (axis 0), with the leave-one-block-out error."""
    total = sums.sum(axis=0)
    without = np.array([statistic(total - block) for block in sums])
    return Estimate(float(statistic(total)), float(np.sqrt((len(sums) - 1) * without.var())))


def drift_rate(time: ArrayLike, series: ArrayLike) -> Estimate:
    """The slope of a series that is a line plus a random walk plus short-lived noise.

    Block means make the short-lived noise white. For each size and memory of the walk, generalised
    least squares gives a slope and its variance. These are averaged by their restricted likelihood:
    the single best fit to a short series often has no walk, and an error far too small.
    """
    times, values = np.asarray(time, float), np.asarray(series, float)
    if len(times) < FEWEST_BLOCKS:
        raise ValueError(f"a drift rate needs at least {FEWEST_BLOCKS} samples")
    span = times[-1] - times[0]
    cuts = block_starts(len(times), min(max(len(times) // 4, 8), MOST_BLOCKS))[1:]
    blocks = np.split((times - times[0]) / span, cuts)
    means = np.array([block.mean() for block in np.split(values - values[0], cuts)])
    design = np.array([[1, block.mean()] for block in blocks])
    noise = np.diag([len(times) / len(blocks) / len(block) for block in blocks])
    walks = np.array([_walk_covariance(blocks, memory) for memory in WALK_MEMORIES])
    ratios = np.geomspace(0.1, 1e3 * len(blocks), 30)
    covariances = np.concatenate([noise + ratio * walks for ratio in ratios])
    likelihoods, slopes, variances = _fit_slopes(design, means, covariances)
    weights = np.exp(likelihoods - likelihoods.max())
    slope = np.average(slopes, weights=weights)
    # A geometric mean, because a few unlikely large walks would dominate a plain one.
    spread = np.log(variances + (slopes - slope) ** 2 + TINY)
    error = np.exp(np.average(spread, weights=weights) / 2) if variances.any() else 0
    return Estimate(float(slope / span), float(error / span))


def _walk_covariance(blocks: list[Floats], memory: float) -> Floats:
    """Between block means of a unit random walk whose steps stay alike for the time `memory`."""
    samples = np.array([np.linspace(block[0], block[-1], 4) for block in blocks])
    first, second = samples[:, None, :, None], samples[None, :, None, :]
    fading = [np.exp(-lag / memory) for lag in (first, second, np.abs(first - second))]
    covariance = np.minimum(first, second) + memory / 2 * (fading[0] + fading[1] - fading[2] - 1)
    return covariance.mean(axis=(2, 3))


def _fit_slopes(design: Floats, values: Floats, covariances: Floats) -> Floats:
    """Restricted log-likelihood, slope and its variance for each covariance, up to its scale."""
    factors = np.linalg.cholesky(covariances)
    whitened = np.linalg.solve(factors, np.column_stack([design, values])[None])
    # The triangle holds the fit in its last column, and the misfit in its last entry.
    triangle = np.asarray(np.linalg.qr(whitened, mode="r"))
    freedom = len(values) - 2
    scale = triangle[:, 2, 2] ** 2 / freedom
    volume = np.abs(triangle[:, 0, 0] * triangle[:, 1, 1])
    likelihood = -np.log(volume) - freedom * np.log(scale + TINY) / 2
    likelihood -= np.log(np.einsum("nii->ni", factors)).sum(axis=1)
    pivot = triangle[:, 1, 1]
    return np.array([likelihood, triangle[:, 1, 2] / pivot, scale / pivot**2])


def fit_line(x: ArrayLike, y: ArrayLike, errors: ArrayLike | None = None) -> Line:
    """Least squares through independent points, weighted by the standard errors of y.

    Uncertainties grow with the scatter where it exceeds the errors, and never shrink below what
    the errors imply. Without errors they come from the scatter alone.
    """
    xs, ys = np.asarray(x, float), np.asarray(y, float)
    sigma = np.ones_like(ys) if errors is None else np.asarray(errors, float)
    if not (np.isfinite([xs, ys, sigma]).all() and (sigma > 0).all()):
        raise ValueError("a line fit needs finite points and positive errors")
    if len(np.unique(xs)) < 2 or (errors is None and len(xs) < 3):
        raise ValueError("a line fit needs 2 different x, and 3 points if no errors are given")
    (slope, intercept), covariance = np.polyfit(xs, ys, 1, w=1 / sigma, cov="unscaled")
    chi_square = None
    if len(xs) > 2:
        chi_square = float(np.sum(((ys - intercept - slope * xs) / sigma) ** 2) / (len(xs) - 2))
        covariance = covariance * (chi_square if errors is None else max(chi_square, 1))
    return Line(
        slope=float(slope),
        slope_error=float(np.sqrt(covariance[0, 0])),
        intercept=float(intercept),
        intercept_error=float(np.sqrt(covariance[1, 1])),
        covariance=float(covariance[0, 1]),
        reduced_chi_square=None if errors is None else chi_square,
    )


def power_law_exponent(x: ArrayLike, y: ArrayLike, errors: ArrayLike | None = None) -> Estimate:
    """p in y ∝ xᵖ, from a line through the logarithms."""
    xs, ys = np.asarray(x, float), np.asarray(y, float)
    if not ((xs > 0).all() and (ys > 0).all()):
        raise ValueError("a power law needs positive x and y")
    relative = None if errors is None else np.asarray(errors, float) / ys
    line = fit_line(np.log(xs), np.log(ys), relative)
    return Estimate(line.slope, line.slope_error)
