"""The figures of `analyze`."""

from math import ceil
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cacmpi.analysis.front import Front
from cacmpi.analysis.rest import window_means
from cacmpi.analysis.result import Result, with_error
from cacmpi.analysis.runfile import FIELDS, RunFile
from cacmpi.analysis.style import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    RED,
    SKY,
    new_figure,
    publication_style,
    save,
)
from cacmpi.arrays import Floats

LABELS = {
    "velocity_x": "Velocity (km/s)",
    "stress_xx": "Stress σxx (GPa)",
    "strain_xx": "Strain",
    "temperature": "Temperature (K)",
}
NM = 10.0  # Å
MOST_PIXELS = 500  # along either axis of the x–t diagram


@publication_style()
def draw_plots(run: RunFile, front: Front | None, result: Result, folder: Path) -> list[Path]:
    """Draw whatever the frames allow, and return the PNG files. Each has a PDF beside it."""
    figures = {"profiles": _profiles(run, front)}
    if run.has_shock and run.frames > 1:
        figures["xt"] = _space_time(run)
    if front:
        figures["front"] = _front_position(run, front, result)
    if not run.has_shock:
        figures["history"] = _history(run, result)
    return [save(figure, folder / "plots" / name)[0] for name, figure in figures.items()]


def _title(run: RunFile) -> str:
    direction = run.config["direction"]
    direction = direction if direction == "chain" else f"[{direction}]"
    return f"{run.config['material']['name']} {direction}"


def _profiles(run: RunFile, front: Front | None) -> Figure:
    frame = (front.frames.stop if front else run.frames) - 1
    stored = {
        name: run.file["profiles"][name][frame] for name in (*FIELDS, "reference_x", "columns")
    }
    x = stored["reference_x"] / NM
    window = slice(run.first[frame], run.first[frame] + run.columns[frame])
    group = max(run.columns[frame] // 100, 1)
    # Far coarse material would squeeze the window to a sliver.
    length = x[window][-1] - x[window][0]
    limits = max(x[0], x[window][0] - length / 2), min(x[-1], x[window][-1] + length / 2)

    figure, panels = new_figure(4, size=(6.5, 7), sharex=True)
    for axes, (name, label) in zip(panels, LABELS.items(), strict=True):
        axes.plot(x, stored[name], color=SKY, linewidth=0.5, label="each bin")
        if group > 1:
            means = (_group_means(values[window], group) for values in (x, stored[name]))
            axes.plot(*means, color=BLUE, label=f"mean of {group} columns")
        _mark_regions(axes, x, stored["columns"], window, run.spacing / NM)
        for zone in (front.behind, front.ahead) if front else ():
            span = zone.low[-1] / NM, zone.high[-1] / NM
            axes.axvspan(*span, ymax=0.04, color=GREEN, linewidth=0, label="measured zones")
        axes.set(ylabel=label, xlim=limits)
    panels[-1].set_xlabel("Reference position (nm)")
    handles, labels = panels[0].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    panels[0].legend(
        entries.values(), entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3
    )
    figure.suptitle(f"{_title(run)} at {run.time[frame]:g} ps")
    return figure


def _mark_regions(axes: Axes, x: Floats, columns: Floats, window: slice, spacing: float) -> None:
    """Shade the damped atoms and the coarse bins on either side of the undamped window."""
    edges = np.append(x - columns * spacing / 2, x[-1] + columns[-1] * spacing / 2)
    coarse = np.flatnonzero(columns > 1)
    first = coarse[coarse < window.start].max(initial=-1) + 1
    stop = coarse[coarse >= window.stop].min(initial=len(x))
    for low, high, colour, label in (
        (first, window.start, ORANGE, "thermostat bands"),
        (window.stop, stop, ORANGE, "thermostat bands"),
        (0, first, "grey", "elements"),
        (stop, len(x), "grey", "elements"),
    ):
        if high > low:
            axes.axvspan(edges[low], edges[high], color=colour, alpha=0.25, lw=0, label=label)


def _group_means(values: Floats, group: int) -> Floats:
    """Means of consecutive groups along the last axis, without the remainder."""
    count = values.shape[-1] // group
    return values[..., : count * group].reshape(*values.shape[:-1], count, group).mean(axis=-1)


def _space_time(run: RunFile) -> Figure:
    """Velocity in the frame of the window: in the laboratory's it would be a thin diagonal."""
    columns = int(run.columns.min())
    group = ceil(columns / MOST_PIXELS)
    frames = np.arange(0, run.frames, ceil(run.frames / MOST_PIXELS))
    rows = [run.window("velocity_x", slice(frame, frame + 1))[0, :columns] for frame in frames]
    velocity = _group_means(np.array(rows), group)
    x = _group_means(np.arange(columns, dtype=float) - (columns - 1) / 2, group) * run.spacing / NM
    low, high = np.percentile(velocity, [1, 99])

    figure, axes = new_figure(size=(6, 4.2))
    mesh = axes.pcolormesh(
        x, run.time[frames], velocity, vmin=low, vmax=high, shading="nearest", rasterized=True
    )
    figure.colorbar(mesh, label=LABELS["velocity_x"])
    travel = (run.low[-1] - run.low[0]) / NM
    axes.set(xlabel="Reference position from the window's centre (nm)", ylabel="Time (ps)")
    axes.set_title(f"{_title(run)}: the window travels {travel:.0f} nm")
    return figure


def _front_position(run: RunFile, front: Front, result: Result) -> Figure:
    time, positions = run.time[: front.frames.stop], front.positions[: front.frames.stop]
    line = front.speed.value * time
    line += (positions - line)[front.frames].mean()
    speed = with_error(result["shock_speed"], result["shock_speed_error"])

    figure, (upper, lower) = new_figure(2, size=(5, 4.6), sharex=True, height_ratios=(2, 1))
    upper.plot(time, positions / NM, ".", label="measured")
    upper.plot(time[front.frames], line[front.frames] / NM, color=RED, label=f"U = {speed} km/s")
    lower.plot(time, positions - line, ".-", linewidth=0.5, markersize=2)
    lower.axhline(0, color=RED)
    for axes in (upper, lower):
        _mark_transient(axes, time[0], result["time_start"])
    upper.set(ylabel="Front's reference position (nm)", title=_title(run))
    lower.set(xlabel="Time (ps)", ylabel="Residual (Å)")
    upper.legend()
    return figure


def _history(run: RunFile, result: Result) -> Figure:
    means = window_means(run)
    figure, panels = new_figure(2, size=(5, 4.6), sharex=True)
    for axes, key in zip(panels, ("temperature", "stress_xx"), strict=True):
        axes.plot(run.time, means[key], ".-", linewidth=0.7, markersize=2)
        axes.set_ylabel(LABELS[key])
        if result[key] is not None:
            label = f"{with_error(result[key], result[f'{key}_error'])} {result['units'][key]}"
            span = result["time_start"], result["time_end"]
            axes.plot(span, [result[key]] * 2, color=RED, label=label)
            _mark_transient(axes, run.time[0], result["time_start"])
            axes.legend()
    panels[0].set_title(f"{_title(run)}, undamped window")
    panels[-1].set_xlabel("Time (ps)")
    return figure


def _mark_transient(axes: Axes, start: float, end: float) -> None:
    axes.axvspan(start, end, color=BLACK, alpha=0.08, linewidth=0, label="transient, left out")
