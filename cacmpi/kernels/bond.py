"""The force in one bond: a fitted polynomial, and the exact formula outside its range.

A bond with current vector d pulls its first end with g·d, where g = Π'(r)/r. Kernels work in
t = r² − centre, the variable of the polynomial.
"""

import math
from typing import Any, NamedTuple

from cacmpi.arrays import Floats
from cacmpi.kernels.jit import inline, routine
from cacmpi.kernels.simd import (
    LANES,
    any_above,
    fma,
    lane,
    load,
    magnitude,
    splat,
    store,
    where_above,
    with_lane,
)

TWO_EXPONENTIALS, LENNARD_JONES, TABLE = 0, 1, 2
BATCH = 3 * LANES  # bonds evaluated together


class Law(NamedTuple):
    centre: float  # of the fitted range of r², Å²
    half_width: float  # Å²; negative sends every bond to the exact formula
    cutoff: float  # r² beyond which there is no force, Å²; infinite for fixed bonds
    shift: float  # Π at the cutoff, eV
    coefficients: Floats  # of g(t), highest power first
    exact: Floats  # the kind of potential, then its constants


@routine
def exact_bond(exact: Floats, r_squared: float) -> tuple[float, float]:
    """Π in eV and g in eV/Å²."""
    r = math.sqrt(r_squared)
    if exact[0] == TWO_EXPONENTIALS:
        first = exact[1] * math.exp(-exact[2] * (r - exact[5]))
        second = exact[3] * math.exp(-exact[4] * (r - exact[5]))
        return first + second, -(exact[2] * first + exact[4] * second) / r
    if exact[0] == LENNARD_JONES:
        ratio = exact[2] * exact[2] / r_squared
        sixth = ratio * ratio * ratio
        return 4 * exact[1] * sixth * (sixth - 1), 24 * exact[1] * sixth * (
            1 - 2 * sixth
        ) / r_squared
    # A table: its number of intervals, their knots, then six coefficients for each.
    intervals = int(exact[1])
    low, high = 0, intervals
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if exact[2 + middle] <= r else (low, middle)
    end = exact[2 + intervals]
    offset = min(r, end) - exact[2 + low]
    energy, slope = 0.0, 0.0
    for power in range(5, -1, -1):
        slope = slope * offset + energy
        energy = energy * offset + exact[3 + intervals + 6 * low + power]
    return energy, (0.0 if r > end else slope / r)


@routine
def _mend(centre: float, half_width: float, exact: Floats, t: Any, g: Any) -> Any:
    for index in range(LANES):
        if abs(lane(t, index)) > half_width:
            g = with_lane(g, exact_bond(exact, lane(t, index) + centre)[1], index)
    return g


@inline
def stretch(law: Law, dx: Any, dy: Any) -> Any:
    return fma(dx, dx, fma(dy, dy, splat(-law.centre)))


@inline
def tensions(law: Law, t0: Any, t1: Any, t2: Any) -> tuple[Any, Any, Any]:
    """g for three vectors of bonds at once, so that their Horner chains overlap."""
    g0 = g1 = g2 = splat(law.coefficients[0])
    for power in range(1, len(law.coefficients)):
        coefficient = splat(law.coefficients[power])
        g0, g1, g2 = fma(g0, t0, coefficient), fma(g1, t1, coefficient), fma(g2, t2, coefficient)
    a, b, c = magnitude(t0), magnitude(t1), magnitude(t2)
    a = where_above(a, b, a, b)
    if any_above(where_above(a, c, a, c), splat(law.half_width)):
        g0 = _mend(law.centre, law.half_width, law.exact, t0, g0)
        g1 = _mend(law.centre, law.half_width, law.exact, t1, g1)
        g2 = _mend(law.centre, law.half_width, law.exact, t2, g2)
    return g0, g1, g2


@routine
def pulls(law: Law, dx: Floats, dy: Floats, count: int) -> None:
    """Replace `count` bond vectors by their pulls g·d. The arrays have room for a batch more."""
    for spare in range(count, count + BATCH, LANES):
        store(dx, spare, splat(math.sqrt(law.centre)))
        store(dy, spare, splat(0.0))
    zero, last = splat(0.0), splat(law.cutoff - law.centre)
    for a in range(0, count, BATCH):
        b, c = a + LANES, a + 2 * LANES
        ta = stretch(law, load(dx, a), load(dy, a))
        tb = stretch(law, load(dx, b), load(dy, b))
        tc = stretch(law, load(dx, c), load(dy, c))
        if law.cutoff == math.inf:
            ga, gb, gc = tensions(law, ta, tb, tc)
        else:
            ga, gb, gc = tensions(
                law,
                where_above(ta, last, zero, ta),
                where_above(tb, last, zero, tb),
                where_above(tc, last, zero, tc),
            )
            ga = where_above(ta, last, zero, ga)
            gb = where_above(tb, last, zero, gb)
            gc = where_above(tc, last, zero, gc)
        _scale(dx, dy, a, ga)
        _scale(dx, dy, b, gb)
        _scale(dx, dy, c, gc)


@inline
def _scale(dx: Floats, dy: Floats, index: int, g: Any) -> None:
    store(dx, index, load(dx, index) * g)
    store(dy, index, load(dy, index) * g)
