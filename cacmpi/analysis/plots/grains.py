"""A cut through the atoms, coloured by the orientation of the lattice around each."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.spatial import cKDTree
from scipy.special import eval_legendre

from cacmpi.analysis.plots.scene import Scene
from cacmpi.analysis.plots.structure import WIDTH, draw_balls
from cacmpi.analysis.style import BLACK, NM, STRUCTURE_COLOURS, new_figure
from cacmpi.arrays import Floats

NEIGHBOURS = 12
# Any three directions do, if no symmetry of the box relates them.
PROBES = np.array([[1.0, 0.0, 0.0], [0.28, 0.96, 0.0], [0.36, 0.48, 0.8]])


def orientation_colours(scene: Scene) -> Floats:
    """RGB for each atom of the cut: grey without a crystal structure, and alike within a grain.

    A channel is a sixth-order harmonic of the bonds' directions, which the lattice's own
    symmetries leave unchanged. The mean over the neighbours takes out the thermal noise.
    """
    snapshot, cut = scene.snapshot, scene.cut
    assert snapshot.structure is not None and cut.z is not None
    box = np.array([2 * np.ptp(snapshot.position[:, 0]) + 50, *snapshot.box[2:]])
    depth = (snapshot.position[:, 2] - cut.z + box[2] / 2) % box[2] - box[2] / 2
    near = np.flatnonzero(np.abs(depth) < 5 * NM * scene.atom_spacing())
    points = snapshot.position[near] % box % box  # twice, for what rounds up to the box's length
    others = cKDTree(points, boxsize=box).query(points, NEIGHBOURS + 1)[1]
    bonds = (points[others[:, 1:]] - points[:, None] + box / 2) % box - box / 2
    bonds /= np.linalg.norm(bonds, axis=2, keepdims=True)
    harmonics = eval_legendre(6, bonds @ PROBES.T).mean(axis=1)
    is_crystal = snapshot.structure[near] != 0
    weights = is_crystal[others][..., None]
    means = (harmonics[others] * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1)
    colours = np.where(
        is_crystal[:, None], 0.55 + 0.42 * np.tanh(means / 0.12), to_rgb(STRUCTURE_COLOURS["other"])
    )
    return colours[near.searchsorted(cut.points)]


def draw_grains(scene: Scene, has_front: bool) -> Figure:
    height = np.ptp(scene.y) + 2 * scene.atom_spacing()
    inches = min((WIDTH - 0.6) * height / np.ptp(scene.window), 5)
    figure, axes = new_figure(size=(WIDTH, inches + 1))
    draw_balls(axes, scene, scene.window, orientation_colours(scene))
    if has_front:
        axes.axvline(scene.front(), color=BLACK, linestyle="--", label="the front, moving right")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.1)
    title = f"Lattice orientation at {scene.snapshot.time:g} ps; grey has no crystal structure"
    axes.set_title(title, loc="left")
    axes.set_xlabel("x (nm)")
    return figure
