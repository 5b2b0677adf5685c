"""Fit a spline to a table's forces, as closely as their scatter warrants and no closer.

A warm shock depends on three derivatives of the force, which rounding would swamp if the spline
followed it. So the degree is high, and a knot is added only where the rows call for it. Knots are
placed by row number, which keeps enough rows between them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_lsq_spline

from cacmpi.arrays import Flags, Floats

_DEGREE = 7
_FLATTENING = 8  # the spline is of force·r⁸, which takes the steepness out of the repulsive wall
_DIFFERENCE_ORDER = 12  # of the differences that measure scatter
_FINEST = 1e-10  # of the force: no fit needs to come closer
_SIGNIFICANT = 6.0  # the fall in χ² that earns a knot; noise alone gives about 1
_MOST_KNOTS = 300  # a formula needs about 100; rows interpolated from other rows would take all
_ALTERNATIVES = 8


@dataclass(frozen=True)
class ForceFit:
    spline: Any

    @property
    def knots(self) -> Floats:
        return np.unique(self.spline.t)

    def __call__(self, r: Floats) -> Floats:
        return self.spline(r) / r**_FLATTENING


def fit_forces(radii: Floats, forces: Floats, rounding: Floats) -> list[ForceFit]:
    """The best fit, then others that show how far it may be off.

    Those have their knots elsewhere, which shows what too few rows leave open, and are fitted to
    forces with fresh noise, which shows what too few digits do.
    """
    values = forces * radii**_FLATTENING
    printed = _rounding_error(forces, rounding) * radii**_FLATTENING
    floor = _FINEST * (np.abs(values) + np.median(np.abs(values)))
    scatter = np.maximum.reduce([printed, _roughness(radii, values), floor])
    knots = _choose_knots(radii, values, scatter)
    splines = [_spline(radii, values, scatter, knots)]
    noise = np.random.default_rng(0).standard_normal((_ALTERNATIVES, len(radii)))
    for shift, deviates in zip(np.linspace(-0.5, 0.5, _ALTERNATIVES), noise, strict=True):
        moved = np.interp(np.arange(1, len(knots) - 1) + shift, np.arange(len(knots)), knots)
        moved = np.concatenate([knots[:1], moved[_has_room(moved, len(radii))], knots[-1:]])
        splines.append(_spline(radii, values + scatter * deviates, scatter, moved))
    return [ForceFit(spline) for spline in splines]


def _rounding_error(forces: Floats, rounding: Floats) -> Floats:
    """Rows that repeat a value share one error, of the size of the step to the next value."""
    starts = np.flatnonzero(np.diff(forces, prepend=np.nan))
    repeats = np.diff(starts, append=len(forces))
    steps = np.abs(np.diff(forces[starts], prepend=np.inf, append=np.inf))
    steps = np.nan_to_num(np.minimum(steps[:-1], steps[1:]), posinf=0) * (repeats > 1)
    unit = np.maximum(rounding, np.repeat(steps, repeats))
    return unit * np.sqrt(np.repeat(repeats, repeats) / 12)


def _roughness(radii: Floats, values: Floats) -> Floats:
    """Noise that the digits do not show: high divided differences cancel all else."""
    width = min(_DIFFERENCE_ORDER + 1, len(radii))
    r = sliding_window_view(radii, width)
    r = (r - r[:, :1]) / (r[:, -1:] - r[:, :1])
    weights = np.ones_like(r)
    for k in range(width):
        weights /= np.where(np.arange(width) == k, 1, r - r[:, k : k + 1])
    left_over = np.sum(weights * sliding_window_view(values, width), axis=1)
    variance = left_over**2 / np.sum(weights**2, axis=1)
    # Neighbouring differences are much alike, so a steady mean needs many.
    half = int(np.clip(len(radii) // 40, 1, 25))
    variance = np.pad(variance, (width // 2 + half, (width - 1) // 2 + half), mode="edge")
    return np.sqrt(sliding_window_view(variance, 2 * half + 1).mean(axis=1))


def _choose_knots(radii: Floats, values: Floats, scatter: Floats) -> Floats:
    """Row numbers, the first and last among them, two or more apart."""
    knots = np.array([0.0, len(radii) - 1])
    while True:
        middles = (knots[:-1] + knots[1:]) // 4 * 2
        can_split = (np.diff(knots) >= 4) & _has_room(middles, len(radii))
        if len(knots) > _MOST_KNOTS or not can_split.any():
            return knots
        fit = _spline(radii, values, scatter, knots)(radii)
        finer = _spline(radii, values, scatter, np.union1d(knots, middles[can_split]))(radii)
        starts = knots[:-1].astype(int)
        gain = np.add.reduceat(((finer - fit) / scatter) ** 2, starts)
        # One knot gains little on a narrow feature, which shows in the misfit instead.
        misfit = np.maximum.reduceat(((values - fit) / scatter) ** 2, starts)
        need = np.maximum(gain, misfit / 5) * can_split
        if need.max() < _SIGNIFICANT:
            return knots
        # The worst go first, since they spoil the fit of their neighbours.
        knots = np.union1d(knots, middles[need >= max(_SIGNIFICANT, need.max() / 10)])


def _has_room(knots: Floats, rows: int) -> Flags:
    """The end intervals need more rows, or the fit is not determined."""
    return (knots > _DEGREE / 2) & (knots < rows - 1 - _DEGREE / 2)


def _spline(radii: Floats, values: Floats, scatter: Floats, knots: Floats) -> Any:
    places = np.pad(np.interp(knots, np.arange(len(radii)), radii), _DEGREE, mode="edge")
    return make_lsq_spline(radii, values, places, k=_DEGREE, w=1 / scatter)
