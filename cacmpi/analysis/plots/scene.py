"""Draw one snapshot: the whole domain as a strip, and any stretch of it atom by atom."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection

from cacmpi.analysis.plots.cut import cut_through
from cacmpi.analysis.style import BLACK, BLUE, NM, ORANGE, RED
from cacmpi.arrays import ATOM, DAMPED_ATOM, NODE, Floats
from cacmpi.io.formats.snapshots import Snapshot

REGION_COLOURS = {"undamped atoms": BLUE, "thermostat bands": ORANGE, "elements": "0.7"}
SLICES = 150  # of the atomistic region, in the strip


class Scene:
    """A snapshot with its regions found. Lengths are current positions in nm."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.cut = cut_through(snapshot)
        self.x, self.y = snapshot.position[:, 0] / NM, self.cut.y / NM
        self.velocity = snapshot.velocity[:, 0]
        self.ends = float(self.x.min()), float(self.x.max())
        self.chain = not np.ptp(snapshot.site[:, 1])
        kind = snapshot.kind
        # With no undamped atom, the thermostatted ones, or else the nodes, stand in for the window.
        self.core = kind == kind.min()
        self.window = float(self.x[self.core].min()), float(self.x[self.core].max())
        nodes = self.x[kind == NODE]
        self.interfaces = (
            float(nodes[nodes <= self.window[0]].max(initial=self.ends[0])),
            float(nodes[nodes >= self.window[1]].min(initial=self.ends[1])),
        )
        self.element_length = float(np.ptp(self.x[snapshot.elements[:1]], axis=1).sum())

    def front(self) -> float:
        """Where a single step fits the window's velocities best. Only for aiming close-ups."""
        order = np.argsort(self.x[self.core])
        velocity = self.velocity[self.core][order]
        return float(self.x[self.core][order][np.argmax(np.cumsum(velocity - velocity.mean()))])

    def profile(self) -> tuple[Floats, Floats]:
        """Edges and mean velocities of slices along x, finer among the atoms than outside."""
        bounds = [self.ends[0], *self.interfaces, self.ends[1]]
        pieces = map(np.linspace, bounds[:-1], bounds[1:], (SLICES // 4, SLICES, SLICES // 4))
        edges = np.unique(np.concatenate(list(pieces)))
        count, total = (np.histogram(self.x, edges, weights=w)[0] for w in (None, self.velocity))
        centres, filled = (edges[:-1] + edges[1:]) / 2, count > 0
        return edges, np.interp(centres, centres[filled], total[filled] / count[filled])

    def draw_strip(self, axes: Axes, colours: ScalarMappable) -> None:
        """Velocity along the whole domain, under a bar that shows the regions."""
        edges, velocity = self.profile()
        axes.pcolormesh(edges, [0, 1], colours.to_rgba(velocity[None]), rasterized=True)
        spans = {"elements": self.ends} if len(self.snapshot.elements) else {}
        spans["thermostat bands"] = self.interfaces
        if self.snapshot.kind.min() == ATOM:
            spans["undamped atoms"] = self.window
        for name, span in spans.items():  # each covers the middle of the one before
            axes.fill_between(span, 1.05, 1.3, color=REGION_COLOURS[name], linewidth=0, label=name)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.35), ncols=3)
        axes.set(xlim=self.ends, ylim=(0, 1.3), yticks=[])

    def draw_close_up(
        self, axes: Axes, colours: ScalarMappable, centre: float, length: float
    ) -> None:
        """Atoms as discs, ringed if thermostatted and crossed if a defect; elements as tiles."""
        snapshot, low, high = self.snapshot, centre - length / 2, centre + length / 2
        corners = snapshot.elements
        if len(corners):
            corners = corners[(self.x[corners].max(1) > low) & (self.x[corners].min(1) < high)]
        corners, tiles = self.cut.outlines(corners)
        tiles = [tile / NM for tile in tiles]
        if self.chain:
            tiles = [t[[0, 1, 1, 0]] + np.outer([-1, -1, 1, 1], [0, length / 200]) for t in tiles]
        faces = colours.to_rgba(self.velocity[corners].mean(axis=1))
        axes.add_collection(PolyCollection(tiles, fc=faces, ec=BLACK, linewidth=0.4))

        shown = self.cut.points[
            (self.x[self.cut.points] >= low) & (self.x[self.cut.points] <= high)
        ]
        size = (0.8 * 72 * 6 * self.atom_spacing() / length) ** 2  # on axes about 6 inches wide
        for kind, marker, edge, scale in (
            (ATOM, "o", "none", 1),
            (DAMPED_ATOM, "o", ORANGE, 0.8),
            (NODE, "s", BLACK, 0.4),
        ):
            chosen = shown[snapshot.kind[shown] == kind]
            faces = colours.to_rgba(self.velocity[chosen])
            style = {"fc": faces, "ec": edge, "linewidth": np.sqrt(size) / 7, "rasterized": True}
            axes.scatter(self.x[chosen], self.y[chosen], size * scale, marker=marker, **style)
        if snapshot.structure is None:  # which has a picture of its own
            # Atoms at the domain's ends lack neighbours without being defects.
            column = snapshot.site[:, 0]
            inner = (
                (snapshot.kind != NODE) & (column > column.min() + 1) & (column < column.max() - 1)
            )
            defect = shown[(inner & (snapshot.coordination != (2 if self.chain else 6)))[shown]]
            axes.scatter(self.x[defect], self.y[defect], size / 2, RED, marker="x", linewidth=0.6)
        bottom, top = self.y.min() - length / 50, self.y.max() + length / 50
        axes.set(xlim=(low, high), ylim=(bottom, top), aspect="equal")
        if self.chain:
            axes.set_yticks([])

    def atom_spacing(self) -> float:
        """Roughly the distance between neighbours, from the room that a site takes."""
        if self.cut.spacing:
            return self.cut.spacing / NM
        along = np.ptp(self.x) / max(int(np.ptp(self.snapshot.site[:, 0])), 1)
        if self.chain:
            return float(along)
        return float(np.sqrt(2 * along * np.ptp(self.y) / np.ptp(self.snapshot.site[:, 1])))

    def close_up_length(self) -> float:
        """Enough for a band and two elements, and for the full height in a flat panel."""
        band = self.window[0] - self.interfaces[0]
        wanted = max(4 * np.ptp(self.y), 2.4 * band, 4 * self.element_length)
        return float(max(wanted, 60 * self.atom_spacing()))
