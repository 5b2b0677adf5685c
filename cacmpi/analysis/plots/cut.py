"""What a picture shows of a snapshot: a thin cut in the x–y plane, or all of a flat lattice."""

from dataclasses import dataclass

import numpy as np

from cacmpi.arrays import NODE, Floats, Ints
from cacmpi.io.formats.snapshots import Snapshot

THICKNESS = 1.9  # neighbour distances: enough for the atoms to cover the cut
HEXAHEDRON_EDGES = np.array(
    [[0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3], [1, 2, 3, 0, 5, 6, 7, 4, 4, 5, 6, 7]]
)


@dataclass(frozen=True)
class Cut:
    """Lengths are in Å."""

    snapshot: Snapshot
    y: Floats  # of every point
    points: Ints  # those in the cut, the furthest from the viewer first
    z: float | None = None  # of the face toward the viewer; None for a flat lattice
    spacing: float | None = None  # between neighbours, if they were close-packed

    def outlines(self, elements: Ints) -> tuple[Ints, list[Floats]]:
        """A row of `elements` for each polygon in which the cut meets one, and those polygons."""
        corners = self.snapshot.position[elements]
        if self.z is None:
            return elements, list(corners)
        height, depth = self.snapshot.box[2:]
        owners, polygons = [], []
        for index, element in enumerate(corners):
            for plane in self.z + depth * _images(element[:, 2] - self.z, depth):
                polygon = _section(element, plane)
                # Every periodic image in y that reaches into the box.
                for image in _images(np.append(polygon[:, 1], polygon[:, 1] - height), height):
                    inside = _clipped(polygon - (0, image * height), height)
                    if len(inside):
                        owners.append(index)
                        polygons.append(inside)
        return elements[owners], polygons


def cut_through(snapshot: Snapshot) -> Cut:
    position = snapshot.position
    if position.shape[1] < 3:
        return Cut(snapshot, position[:, 1], np.arange(len(position)))
    height, depth = snapshot.box[2:]
    x = position[snapshot.kind != NODE, 0]
    volume = np.ptp(x) * height * depth / len(x) if len(x) > 1 else 0.0
    spacing = float(np.cbrt(np.sqrt(2) * volume)) or min(height, depth) / 10
    # The seams and the face are set off from zero, where a plane of atoms would straddle them.
    face = seam = spacing / 4
    below = (face - position[:, 2]) % depth
    points = np.flatnonzero(below < THICKNESS * spacing)
    y = (position[:, 1] + seam) % height - seam
    return Cut(snapshot, y, points[np.argsort(-below[points])], face, spacing)


def _images(values: Floats, period: float) -> Floats:
    """The whole numbers of periods that lie strictly within the range of the values."""
    return np.arange(np.floor(values.min() / period) + 1, np.ceil(values.max() / period))


def _section(corners: Floats, z: float) -> Floats:
    """The polygon (x, y) in which a plane cuts a hexahedron."""
    start, end = corners[HEXAHEDRON_EDGES]
    crosses = (start[:, 2] < z) != (end[:, 2] < z)
    start, end = start[crosses], end[crosses]
    points = (start + (end - start) * (z - start[:, 2:]) / (end - start)[:, 2:])[:, :2]
    x, y = (points - points.mean(axis=0)).T
    return points[np.argsort(np.arctan2(y, x))]


def _clipped(polygon: Floats, height: float) -> Floats:
    """To 0 ≤ y ≤ height. An element's faces at constant x make the section a rectangle."""
    inside = np.column_stack([polygon[:, 0], polygon[:, 1].clip(0, height)])
    return inside if np.ptp(inside[:, 1]) > 0.01 * height else inside[:0]
