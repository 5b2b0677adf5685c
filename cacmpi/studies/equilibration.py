"""The temperature of the undamped window of a lattice at rest, for a range of targets."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import cacmpi
from cacmpi.errors import RunError
from cacmpi.studies.model import Case, Measured, Report, Row, Study, column, grouped, seeded_case
from cacmpi.studies.request import Request

_SIZES = {"quick": (18, 300, 200), "paper": (40, 1000, 1000)}  # rows, ps, frames


def cases(request: Request) -> list[Case]:
    rows, duration, frames = _SIZES[request.preset]
    found = []
    for base in request.bases():
        sites = base.mesh.element_sites
        wraps = request.preset == "quick" or base.mesh.edges == "wrap" or rows < sites
        sizes = {
            "direction": request.direction(),
            "domain.fine_columns": 100,
            "domain.left_columns": 50,
            "domain.right_columns": 50,
            "domain.rows": max(round(rows / sites), 1) * sites if wraps else rows,
            "thermostat.band_columns": 5,
            "window.method": "none",
            "time.duration": duration,
        }
        for target in request.sweeps["temperatures"]:
            config = request.config(base, sizes=sizes, swept={"temperature": target}, frames=frames)
            found.append(seeded_case(config, [f"{target:.10g}K"], target=target))
    return found


def measure_at_rest(place: Path) -> Row:
    """The result of `analyze`, and under `history` the window's means in every frame."""
    from cacmpi.analysis import window_history

    result = cacmpi.analyze(place, plots=False)
    if result["temperature"] is None:
        raise RunError("; ".join(result["warnings"]))
    return result | {"history": window_history(place)}


def report(done: Sequence[Measured]) -> Report:
    from cacmpi.analysis.result import with_error

    points, history = [], []
    for item in done:
        row, course = item.row(["temperature", "strain"]), item.values["history"]
        row["departure"] = row["temperature"] / row["target"] - 1
        row["departure_error"] = row["temperature_error"] / row["target"]
        points.append(row)
        history += [
            item.case.labels | {"time": time, "temperature": temperature}
            for time, temperature in zip(
                course.time.tolist(), course.temperature.tolist(), strict=True
            )
        ]
    lines = ["Mean temperature of the undamped window"] + [
        f"  {row['material']} at {row['target']:g} K: "
        f"{with_error(row['temperature'], row['temperature_error'])} K ({row['departure']:+.2%})"
        for row in points
    ]
    figures = {"history": partial(_draw_history, history), "means": partial(_draw_means, points)}
    return Report({"points": points, "history": history}, lines, dict(figures))


def _draw_history(history: Sequence[Row]) -> Any:
    from cacmpi.studies.drawing import material_panels, with_legend

    if not history:
        return None
    label = "window temperature (K)"
    figure, panels = material_panels(column(history, "material"), "time (ps)", label)
    targets = sorted(set(column(history, "target")))
    for (material, target), rows in grouped(history, "material", "target").items():
        (axes,) = panels[material]
        look = {"color": f"C{targets.index(target)}", "linewidth": 0.7, "label": f"{target:g} K"}
        axes.plot(column(rows, "time"), column(rows, "temperature"), **look)
        axes.axhline(target, color="black", linestyle="--", linewidth=0.6)
        axes.margins(x=0)
    return with_legend(figure, 6)


def _draw_means(points: Sequence[Row]) -> Any:
    from cacmpi.studies.drawing import GREY, draw_points, material_panels

    if not points:
        return None
    labels = "target temperature (K)", "mean temperature − target (%)"
    figure, panels = material_panels(column(points, "material"), *labels)
    for (material,), rows in grouped(points, "material").items():
        (axes,) = panels[material]
        axes.axhline(0, color=GREY, linewidth=0.6)
        draw_points(axes, rows, "target", "departure", (1, 100))
    return figure


STUDY = Study(
    name="equilibration",
    purpose="temperature of the undamped window against time, for a range of targets",
    sweeps={"materials": (), "temperatures": (10.0, 100.0, 200.0, 300.0, 400.0, 500.0)},
    cases=cases,
    measure=measure_at_rest,
    report=report,
    owns={"temperature": "use --temperatures", "shock": "its lattice is at rest"},
)
