"""Whether the bands bring the undamped window of a colder lattice to a range of targets."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import cacmpi
from cacmpi.studies.model import (
    PAPER_MATERIALS,
    Case,
    Measured,
    Report,
    Row,
    Study,
    Unmeasured,
    column,
    grouped,
    seeded_case,
)
from cacmpi.studies.runner.request import Request
from cacmpi.studies.sizes import SHEET, Size, on_metals

_SIZES = {
    SHEET: {"quick": Size(100, 50, 18, 300, 200), "paper": Size(100, 50, 40, 1000, 1000)},
    **on_metals(
        {
            "quick": Size("10 nm", "4 nm", "1.8 nm", 100, 200),
            "paper": Size("22 nm", "11 nm", "3.6 nm", 1000, 1000),
        }
    ),
}
_BANDS = {SHEET: 5, **on_metals("1 nm")}
TARGETS = (10.0, 100.0, 200.0, 300.0, 400.0, 500.0)  # K
START_SHARE = 0.5  # of the target: only the thermostat can make up the rest
TOLERANCE = 0.03


def cases(request: Request) -> list[Case]:
    found = []
    for base in request.bases():
        size = _SIZES[base.lattice][request.preset]
        usual = {
            "direction": request.direction(),
            "thermostat.band_columns": _BANDS[base.lattice],
            "window.method": "none",
        }
        rows, sites = size.across, base.mesh.element_sites
        is_papers = request.preset == "paper" and base.mesh.edges != "wrap"
        if is_papers and isinstance(rows, int) and rows >= int(sites):
            usual["domain.rows"] = rows  # with seams of atoms, if elements do not fill them
        for target in request.sweeps["temperatures"]:
            start = {"thermostat.start_temperature": START_SHARE * target}
            config = request.config(base, size, usual | start, {"temperature": target})
            found.append(seeded_case(config, [f"{target:.10g}K"], target=target))
    return found


def measure_at_rest(place: Path) -> Row:
    """The result of `analyze`, and under `history` the window's means in every frame."""
    from cacmpi.analysis import window_history

    result = cacmpi.analyze(place, plots=False)
    if result["temperature"] is None:
        raise Unmeasured(result["warnings"])
    return result | {"history": window_history(place)}


def measure(place: Path) -> Row:
    """The first half of the run is left to the warming."""
    from cacmpi.analysis.statistics import block_mean

    result = measure_at_rest(place)
    history = result["history"]
    for key in ("temperature", "strain"):
        result[key], result[f"{key}_error"] = block_mean(
            getattr(history, key)[len(history.time) // 2 :]
        )
    return result


def report(done: Sequence[Measured]) -> Report:
    from cacmpi.analysis.result import with_error

    points, history = [], []
    for item in done:
        row, course = item.row(["temperature", "strain"]), item.values["history"]
        row["departure"] = row["temperature"] / row["target"] - 1
        row["departure_error"] = row["temperature_error"] / row["target"]
        row["start"] = float(course.temperature[0])
        row["reached"] = abs(row["departure"]) <= TOLERANCE
        points.append(row)
        history += [
            item.case.labels | {"time": time, "temperature": temperature}
            for time, temperature in zip(
                course.time.tolist(), course.temperature.tolist(), strict=True
            )
        ]
    lines = ["Mean temperature of the undamped window, over the second half of the run"] + [
        f"  {row['material']} at {row['target']:g} K: "
        f"{with_error(row['temperature'], row['temperature_error'])} K ({row['departure']:+.2%}), "
        f"from {row['start']:.3g} K; {'within' if row['reached'] else 'MISSES'} {TOLERANCE:.0%}"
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
    sweeps={
        SHEET: {"materials": PAPER_MATERIALS, "temperatures": TARGETS},
        **on_metals({"materials": (), "temperatures": TARGETS}),
    },
    cases=cases,
    measure=measure,
    report=report,
    owns={"temperature": "use --temperatures", "shock": "its lattice is at rest"},
)
