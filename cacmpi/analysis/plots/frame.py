"""The figure of the last frame's profiles, with the bands, elements and zones marked."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cacmpi.analysis.front.tracking import FEWEST_COLUMNS, Front
from cacmpi.analysis.plots.titles import run_title
from cacmpi.analysis.result import without_rounding
from cacmpi.analysis.runfile import FIELDS, RunFile
from cacmpi.analysis.states.zones import Zone
from cacmpi.analysis.style import (
    BLUE,
    GREEN,
    NM,
    ORANGE,
    SKY,
    new_figure,
)
from cacmpi.arrays import Floats

LABELS = {
    "velocity_x": "Velocity (km/s)",
    "stress_xx": "Stress σxx (GPa)",
    "strain_xx": "Strain",
    "temperature": "Temperature (K)",
}


def last_frame(run: RunFile, front: Front | None) -> Figure:
    frame = (front.frames.stop if front else run.frames) - 1
    stored = {
        name: without_rounding(run.file["profiles"][name][frame])
        for name in (*FIELDS, "reference_x", "columns")
    }
    x = stored["reference_x"] / NM
    window = slice(run.first[frame], run.first[frame] + run.columns[frame])
    group = max(run.columns[frame] // 100, 1)
    # Far coarse material would squeeze the window to a sliver.
    shown = x[window] if run.columns[frame] >= FEWEST_COLUMNS else x
    length = shown[-1] - shown[0]
    limits = max(x[0], shown[0] - length / 2), min(x[-1], shown[-1] + length / 2)
    # An element has too few modes for its nodes' motion to be a temperature.
    stored["temperature"] = np.where(stored["columns"] > 1, np.nan, stored["temperature"])

    figure, panels = new_figure(4, size=(6.5, 7), sharex=True)
    for axes, (name, label) in zip(panels, LABELS.items(), strict=True):
        axes.plot(x, stored[name], color=SKY, linewidth=0.5, label="each bin")
        if group > 1:
            means = (group_means(values[window], group) for values in (x, stored[name]))
            axes.plot(*means, color=BLUE, label=f"mean of {group} columns")
        _mark_regions(axes, x, stored["columns"], window, run.spacing / NM)
        for zone in _zones(front):
            span = zone.low[-1] / NM, zone.high[-1] / NM
            axes.axvspan(*span, ymax=0.04, color=GREEN, linewidth=0, label="measured zones")
        axes.set(ylabel=label, xlim=limits if length else None)
    panels[-1].set_xlabel("Reference position (nm)")
    handles, labels = panels[0].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    panels[0].legend(
        entries.values(), entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3
    )
    figure.suptitle(f"{run_title(run.config)}; the frame at {run.time[frame]:g} ps")
    return figure


def _zones(front: Front | None) -> list[Zone]:
    if front is None:
        return []
    zones = [front.behind, front.ahead, *([front.precursor.zone] if front.precursor else [])]
    return [zone for zone in zones if zone.frames == front.frames]


def _mark_regions(axes: Axes, x: Floats, columns: Floats, window: slice, spacing: float) -> None:
    """Shade the damped atoms and the coarse bins on either side of the undamped window."""
    edges = np.append(x - columns * spacing / 2, x[-1] + columns[-1] * spacing / 2)
    coarse = np.flatnonzero(columns > 1)
    first = coarse[coarse < window.start].max(initial=-1) + 1
    stop = coarse[coarse >= window.stop].min(initial=len(x))
    for low, high, colour, label in (
        (first, window.start, ORANGE, "boundary bands"),
        (window.stop, stop, ORANGE, "boundary bands"),
        (0, first, "grey", "elements"),
        (stop, len(x), "grey", "elements"),
    ):
        if high > low:
            axes.axvspan(edges[low], edges[high], color=colour, alpha=0.25, lw=0, label=label)


def group_means(values: Floats, group: int) -> Floats:
    """Means of consecutive groups along the last axis, without the remainder."""
    count = values.shape[-1] // group
    return values[..., : count * group].reshape(*values.shape[:-1], count, group).mean(axis=-1)
