"""Zones behind and ahead of the front, clear of the front and of the bands."""

from dataclasses import dataclass

import numpy as np

from cacmpi.analysis.runfile import RunFile
from cacmpi.arrays import Floats

MARGIN = 8  # r0 kept between the front's rise and a zone or a band
# Shares of the stretch between the front and a band that a zone leaves out.
MARGIN_SHARE = 0.1  # at either end
OSCILLATION_SHARE = 0.2  # just behind the front, where its oscillation has not yet become heat
LARGEST_FRONT_SHARE = 0.75
# In the front's wake its oscillation bears part of the stress, so velocity and strain fall short
# of the final state: in Cu and Al sheets by about 5% at 30 r0, 1.5% at 100 r0 and under 1% at this.
WAKE = 160  # r0
LARGEST_WAKE_SHARE = 0.6
# Its tail is long: at 3% strain they are still 0.5% short at 300 r0. A long window leaves that out.
TAIL, LARGEST_TAIL_SHARE = 400, 0.45  # r0, and a share of the stretch


@dataclass(frozen=True)
class Zone:
    """A range of reference x (Å) in each of `frames`; it may be empty in some."""

    frames: slice
    low: Floats
    high: Floats

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    def halves(self) -> tuple["Zone", "Zone"]:
        """The one at lower x first."""
        return Zone(self.frames, self.low, self.middle), Zone(self.frames, self.middle, self.high)

    def during(self, frames: slice) -> "Zone":
        rows = slice(frames.start - self.frames.start, frames.stop - self.frames.start)
        return Zone(frames, self.low[rows], self.high[rows])


def margin(run: RunFile) -> float:
    """Å."""
    return MARGIN * run.neighbour_distance


def zone_behind(run: RunFile, frames: slice, front: Floats, width: float, oldest: float) -> Zone:
    """Material below reference x `oldest` is left out."""
    low = run.low[frames]
    stretch = front - np.maximum(low, oldest)
    wake = np.minimum(WAKE * run.neighbour_distance, LARGEST_WAKE_SHARE * stretch)
    wake = np.maximum(wake, np.minimum(TAIL * run.neighbour_distance, LARGEST_TAIL_SHARE * stretch))
    gap = np.maximum(_gap(run, width, stretch, OSCILLATION_SHARE), wake)
    return Zone(frames, np.maximum(low + MARGIN_SHARE * (front - low), oldest), front - gap)


def zone_ahead(run: RunFile, frames: slice, front: Floats, width: float) -> Zone:
    high = run.high[frames]
    stretch = high - front
    gap = _gap(run, width, stretch, MARGIN_SHARE)
    return Zone(frames, front + gap, high - MARGIN_SHARE * stretch)


def _gap(run: RunFile, width: float, stretch: Floats, share: float) -> Floats:
    return np.clip(1.5 * width + margin(run), share * stretch, LARGEST_FRONT_SHARE * stretch)
