"""What the exports of snapshots share."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.io.formats.snapshots import read_snapshot


def site_numbering(snapshots: list[Path]) -> Callable[[Ints], Ints]:
    """Positive ids by laboratory site, so that a point keeps its id however the window moves."""
    sites = (read_snapshot(path).site for path in snapshots)
    corners = np.concatenate([[site.min(axis=0), site.max(axis=0)] for site in sites])
    low, extent = corners.min(axis=0), np.ptp(corners, axis=0) + 1
    return lambda site: np.ravel_multi_index(tuple((site - low).T), tuple(extent)) + 1


def in_space(vectors: Floats) -> Floats:
    """With three components."""
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
