"""The front's position as that of a sharp step with the same momentum (equal areas).

Behind a weak shock a train of waves keeps growing for many picoseconds. Its first crest runs
faster than the shock, and the troughs behind fall back by as much. Momentum is conserved, so the
equivalent step moves at the shock's speed whatever the train does.
"""

from collections.abc import Mapping

import numpy as np

from cacmpi.analysis.runfile import RunFile, split_frames
from cacmpi.arrays import Floats

# How far momentum is summed, in r0: behind, past the train; ahead, past the front's foot.
BEHIND, AHEAD = 320, 60
ROOM_SHARE = 0.9  # of the way to a band, at most


def equal_area_positions(
    run: RunFile,
    frames: slice,
    path: Floats,
    width: float,
    levels: Mapping[str, tuple[float, float]],
) -> Floats:
    """Reference x (Å) in each frame of `path`, which must lie somewhere in the front.

    `frames` are the steady ones, which set the range of the sum, and `width` (Å) is the front's.
    `levels` has the values behind and ahead of each profile that is summed; they count alike.
    """
    stop, r0 = len(path), run.neighbour_distance
    behind, ahead = (
        np.clip(
            room, run.spacing, min(ROOM_SHARE * np.median(room[frames]), max(r0s * r0, 4 * width))
        )
        for room, r0s in ((path - run.low[:stop], BEHIND), (run.high[:stop] - path, AHEAD))
    )
    positions = path.copy()
    for block in split_frames(slice(0, stop)):
        distance = run.reference_x(block) - path[block, None]
        # The outer half of the range fades out, so that no crest enters the sum all at once.
        reach = np.where(distance < 0, behind[block, None], ahead[block, None])
        weight = np.clip(2 - 2 * np.abs(distance) / reach, 0, 1)
        sharp = np.clip(0.5 - distance / run.spacing, 0, 1)
        rises = [(run.window(n, block) - low) / (top - low) for n, (top, low) in levels.items()]
        excess = np.mean(rises, axis=0) - sharp
        positions[block] += run.spacing * np.nansum(weight * excess, axis=1)
    return positions
