"""The tracker's scan of the velocities, which runs every few dozen steps."""

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.kernels.threads import share, threaded

_RESOLUTION = 1024  # steps into which the velocity jump is divided
_MOST = 64 * _RESOLUTION


def scan_front(vx: Floats, slots: Array, rows: int, jump: float) -> tuple[int, int, int]:
    """Add up (v − jump/2) from column to column: the running sum peaks at the front.

    The sums are integers, so ranks can continue each other's exactly. Returns the total, the peak
    and the columns before the peak.
    """
    excess = (column_totals(vx, slots, rows) / (rows * jump) - 0.5) * _RESOLUTION
    running = np.append(0, np.where(np.abs(excess) < _MOST, np.rint(excess), 0).cumsum())
    before = len(excess) - int(running[::-1].argmax())
    return int(running[-1]), int(running[before]), before


def column_totals(values: Floats, slots: Array, rows: int) -> Floats:
    """Of the `values` in these slots, so many `rows` to a column."""
    totals = np.empty(len(slots) // rows)
    _add_columns(values, slots, rows, totals)
    return totals


@threaded
def _add_columns(
    thread: int, threads: int, values: Floats, slots: Array, rows: int, totals: Floats
) -> None:
    first, stop = share(thread, threads, 0, len(totals))
    for column in range(first, stop):
        total = 0.0
        for slot in slots[column * rows : (column + 1) * rows]:
            total += values[slot]
        totals[column] = total
