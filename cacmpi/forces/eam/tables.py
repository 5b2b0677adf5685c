"""An embedded-atom potential as the kernels take it: cubics in r², as few as are accurate."""

import zlib
from dataclasses import replace
from math import ceil, log2

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.forces.eam.kernels.splines import LOW_BITS, Tables
from cacmpi.physics.eam import Eam

_INTERVALS = (384, 512, 768, 1024, 1536, 2048, 3072, 4096, 8192)
# Of a bond's force, in eV/Å or as a share of one over 1 eV/Å: the rms error, and the largest.
RMS_TOLERANCE, TOLERANCE = 1e-5, 1e-4
NEGLIGIBLE = 2e-7  # eV and eV/Å
TINY = 1e-100  # in place of 0, which setting its last bits would make subnormal, and slow
# From the powers of the place in an interval to those of the place less ½.
CENTRED = np.array([[1, 0, 0, 0], [1 / 2, 1, 0, 0], [1 / 4, 1, 1, 0], [1 / 8, 3 / 4, 3 / 2, 1]])


def rounding_constant(largest: float) -> float:
    """Adding and subtracting it puts terms up to `largest` on one grid, where sums are exact."""
    return 1.5 * 2.0 ** ceil(log2(2 * largest))


def exact_range(constant: float) -> float:
    """The largest sum that is exact on the grid of a `rounding_constant`."""
    return constant / 3


def without_tail(eam: Eam, density: float) -> Eam:
    """Some tables go on for Å after they have died away. `density` is the crystal's ρ."""
    r, weight = np.linspace(0, eam.cutoff, 2001), _density_weight(eam, density)
    size = np.maximum(*(np.abs(_functions(eam, r, order)) for order in (0, 1)))
    felt = (size * np.array([[weight], [1]])).max(axis=(0, 1, 2)) > NEGLIGIBLE
    return replace(eam, cutoff=float(r[min(np.flatnonzero(felt)[-1] + 1, len(r) - 1)]))


def fit_cubics(eam: Eam, density: float, shortest: float) -> tuple[Floats, float]:
    """(own species, other's, 2, interval, power), of the density received and φ; and
    the largest error in a bond's force, eV/Å, if that misses its tolerance, or else 0.

    `density` is the crystal's ρ; forces are met from `shortest` Å out.
    """
    r = np.linspace(shortest, eam.cutoff, 9973, endpoint=False)
    exact, weights = _functions(eam, r, 1), np.array([[_density_weight(eam, density)], [1]])
    for intervals in _INTERVALS:
        scale = intervals / eam.cutoff**2
        knots = np.minimum(np.sqrt(np.arange(intervals + 1) / scale), eam.cutoff)
        rises = _functions(eam, knots, 1) / (2 * scale * np.maximum(knots, knots[1]))
        # Past a table's last knot LAMMPS keeps both value and slope; only the force can be met.
        beyond = np.maximum(knots - eam.densities.last_knot, 0) * 2 * scale * knots
        cubics = _hermite(_functions(eam, knots, 0) + beyond * rises, rises)
        interval, t = np.divmod(r * r * scale, 1)
        c = cubics[..., interval.astype(int), :]
        slopes = ((3 * c[..., 3] * t + 2 * c[..., 2]) * t + c[..., 1]) * 2 * scale * r
        errors = (weights * np.abs(slopes - exact)).sum(axis=2)
        errors /= np.maximum(np.abs(exact[:, :, 1]), 1)
        if errors.max() < TOLERANCE and np.sqrt((errors**2).mean(axis=-1)).max() < RMS_TOLERANCE:
            return cubics, 0.0
    return cubics, float((errors * np.maximum(np.abs(exact[:, :, 1]), 1)).max())


def table_checksum(eam: Eam, cubics: Floats) -> int:
    """Checkpoints and relaxed states hold it, so what it covers and their order must stay."""
    received, pair = cubics[:, :, 0], cubics[:, :, 1] * [1, 1, 2, 3]
    parts = [received, pair] + [received.swapaxes(0, 1)] * (len(cubics) > 1)
    rows = np.pad(np.concatenate(parts, axis=-1)[:, :, 1:], [(0, 0), (0, 0), (1, 1), (0, 0)])
    return zlib.crc32(np.append(rows, embedding_cubics(eam)).astype(np.float32).tobytes())


def build_tables(eam: Eam, cubics: Floats, density: float) -> Tables:
    intervals, cubics = cubics.shape[-2], cubics @ CENTRED
    scale = intervals / eam.cutoff**2
    linear, square = _packed(cubics[..., 2] * 4 * scale, cubics[..., 3] * 6 * scale)
    cubics[..., 2], cubics[..., 3] = linear / (4 * scale), square / (6 * scale)
    words = np.concatenate([cubics[..., 1] * 2 * scale, linear], axis=2)
    densities, slopes = _rows(cubics[:, :, 0]), _rows(np.moveaxis(words, 2, -1))
    slopes[1::4] += TINY
    grids = rounding_constant(256 * max(density, 1e-6)), rounding_constant(256)
    sizes, embedding = (
        (len(eam.symbols), intervals, scale),
        (embedding_cubics(eam), 1 / eam.density_step),
    )
    return Tables(densities, slopes, _rows(cubics[:, :, 1]), *sizes, *embedding, *grids)


def _packed(linear: Floats, square: Floats) -> tuple[Floats, Floats]:
    """What two coefficients become in one word, which halves what a pair must load.

    They keep 24 and 16 bits, and are small corrections: a force moves by about a part in 10⁹.
    """
    dropped = np.uint64(64 - LOW_BITS)
    low = ((square + TINY).view(np.uint64) + (np.uint64(1) << dropped - np.uint64(1))) >> dropped
    high = (linear + TINY).view(np.uint64) >> np.uint64(LOW_BITS) << np.uint64(LOW_BITS)
    return (high | low).view(float), (low << dropped).view(float)


def _rows(entries: Floats) -> Floats:
    """A table from (own species, other's, interval, 4)."""
    if len(entries) > 1:
        entries = np.concatenate([entries, entries.swapaxes(0, 1)], axis=-1)
    # No first interval, since a vector's spare lanes pair an atom with itself.
    return np.pad(entries[:, :, 1:], [(0, 0), (0, 0), (2, 1), (0, 0)]).ravel()


def _functions(eam: Eam, r: Floats, order: int) -> Floats:
    """(own species, other's, 2, r): the density received, and φ."""
    own, other = np.indices([len(eam.symbols)] * 2)[..., None]
    return np.stack([eam.density(other, own, r, order), eam.pair(own, other, r, order)], axis=2)


def _density_weight(eam: Eam, density: float) -> float:
    """The largest 2·F′ of a solid: what turns an error in a density into one in energy."""
    species = np.arange(len(eam.symbols))[:, None]
    return 2 * float(np.abs(eam.embedding(species, density * np.linspace(0.5, 1.5, 9), 1)).max())


def embedding_cubics(eam: Eam) -> Floats:
    species = np.arange(len(eam.symbols))[:, None]
    knots = np.arange(round(eam.last_density / eam.density_step) + 2) * eam.density_step
    values, rises = (eam.embedding(species, knots, n) * eam.density_step**n for n in (0, 1))
    cubics = _hermite(values, rises)
    cubics[:, -1, 2:] = 0
    return cubics


def _hermite(values: Floats, rises: Floats) -> Floats:
    """(..., interval, power) from the values and slopes at the knots."""
    change, first, last = np.diff(values), rises[..., :-1], rises[..., 1:]
    higher = 3 * change - 2 * first - last, first + last - 2 * change
    return np.stack([values[..., :-1], first, *higher], axis=-1)
