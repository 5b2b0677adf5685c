"""The front's width and roughness against time under coarsen-refine, in the plane and the chain."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cacmpi.errors import RunError
from cacmpi.studies.hugoniot import STEPS
from cacmpi.studies.model import (
    Case,
    Measured,
    Report,
    Row,
    Study,
    column,
    grouped,
    percent,
    seeded_case,
)
from cacmpi.studies.request import Request, lattice_sizes

# fine columns, coarse columns behind, rows, ps, ps between frames
_SIZES = {
    ("quick", "plane"): (504, 54, 36, 150, 0.5),
    ("quick", "chain"): (6003, 108, 1, 150, 0.5),
    ("paper", "plane"): (2500, 250, 36, 5000, 2),
    ("paper", "chain"): (150000, 250, 1, 5000, 10),
}
BLOCKS = 12
_SERIES = ("material", "direction", "applied_strain")


def cases(request: Request) -> list[Case]:
    found = []
    for base in request.bases():
        for direction in request.sweeps["directions"]:
            shape = "chain" if direction == "chain" else "plane"
            fine, coarse, rows, duration, interval = _SIZES[request.preset, shape]
            sizes = lattice_sizes(base, fine, coarse, rows) | {
                "domain.right_columns": "auto",
                "window.method": "coarsen-refine",
                "time.duration": duration,
                "output.profile_every": interval,
                "shock.model": request.shock_model(),
            }
            for strain in request.sweeps["strains"]:
                config = request.config(
                    base,
                    suggested={"time.step": STEPS[request.preset]},
                    sizes=sizes,
                    swept={"direction": direction, "shock.strain": strain},
                )
                found.append(seeded_case(config, [percent(strain)], applied_strain=strain))
    return found


def measure(place: Path) -> Row:
    from cacmpi.analysis import front_history

    history = asdict(front_history(place, BLOCKS))
    if not np.isfinite(history["width"]).any():
        raise RunError("no front width: the front is too wide for the window, or too weak")
    blocks = [
        {"time": float(time)}
        | {
            f"front_{name}{end}": float(history[name + end][index])
            for name in ("width", "roughness")
            for end in ("", "_error")
        }
        for index, time in enumerate(history["time"])
    ]
    gaps = int(np.isnan(history["width"]).sum())
    warning = f"{gaps} of {len(blocks)} blocks of time have no width; raise domain.fine_columns"
    return {"blocks": blocks, "warnings": [warning] if gaps else []}


def report(done: Sequence[Measured]) -> Report:
    from cacmpi.analysis.result import with_error

    history = [case.labels | block for case, values in done for block in values["blocks"]]
    fits = [
        dict(zip(_SERIES, key, strict=True)) | growth(rows)
        for key, rows in grouped(history, *_SERIES).items()
    ]
    lines = ["Front width w ∝ tᵖ and roughness, without the first block of time"]
    for fit in fits:
        parts = [
            f"{name} {with_error(fit[key], fit[key + '_error'])}{unit}"
            for name, key, unit in [
                ("p", "width_exponent", ""),
                ("last width", "late_width", " Å"),
                ("roughness", "front_roughness", " Å"),
            ]
            if fit[key] is not None
        ]
        lines.append(
            f"  {fit['material']} {fit['direction']} at {fit['applied_strain']:.1%}: "
            + (", ".join(parts) or "too few blocks of time")
        )
    return Report(
        {"history": history, "fits": fits}, lines, {"front": partial(_draw, history, fits)}
    )


def growth(blocks: Sequence[Row]) -> Row:
    """Exponents of width and roughness, the last width and the mean roughness, with errors."""
    from cacmpi.analysis.statistics import power_law_exponent

    names = ("width_exponent", "roughness_exponent", "late_width", "front_roughness")
    found: Row = {name + end: None for name in names for end in ("", "_error")}
    for name in ("width", "roughness"):
        keys = ("time", f"front_{name}", f"front_{name}_error")
        # The first block holds the forming of the front from a sharp step.
        table = np.array([column(blocks[1:], key) for key in keys], float)
        time, value, error = table[:, np.isfinite(table).all(axis=0)]
        if len(time) >= 3 and (value > 0).all() and (error > 0).all():
            # Blocks scatter by more than their own errors, and a small block's error is small
            # because it is small; so they weigh alike, and the scatter gives the error.
            exponent = power_law_exponent(time, value)
            found[f"{name}_exponent"], found[f"{name}_exponent_error"] = exponent
        if name == "width" and len(time):
            found["late_width"], found["late_width_error"] = float(value[-1]), float(error[-1])
        if name == "roughness" and len(time) >= 3:
            found["front_roughness"] = float(value.mean())
            found["front_roughness_error"] = float(value.std(ddof=1) / len(value) ** 0.5)
    return found


def _draw(history: Sequence[Row], fits: Sequence[Row]) -> Any:
    from cacmpi.analysis.result import with_error
    from cacmpi.analysis.style import COLOURS
    from cacmpi.studies.drawing import LOOKS, direction_label, draw_points, material_panels

    if not history:
        return None
    labels = "front width, 10–90% (Å)", "front roughness, rms (Å)"
    figure, panels = material_panels(column(history, "material"), "time (ps)", *labels)
    one_strain = len(set(column(history, "applied_strain"))) == 1
    for fit, rows in zip(fits, grouped(history, *_SERIES).values(), strict=True):
        widths, roughnesses = panels[fit["material"]]
        look = LOOKS[fit["direction"]]
        if not one_strain:
            look = look | {"color": COLOURS[len(widths.containers) % len(COLOURS)]}
        label = f"{direction_label(fit['direction'])}, {100 * fit['applied_strain']:g}%"
        if (exponent := fit["width_exponent"]) is not None:
            label += f": p = {with_error(exponent, fit['width_exponent_error'])}"
            time, width = np.log([column(rows[1:], "time"), column(rows[1:], "front_width")])
            line = np.nanmean(width - exponent * time) + exponent * time
            widths.plot(np.exp(time), np.exp(line), color=look["color"], linewidth=0.8)
        draw_points(widths, rows, "time", "front_width", label=label, **look)
        if np.isfinite(column(rows, "front_roughness")).any():
            draw_points(roughnesses, rows, "time", "front_roughness", **look)
    for widths, roughnesses in panels.values():
        widths.set_yscale("log")
        widths.yaxis.set_major_formatter("{x:g}")
        widths.yaxis.set_minor_formatter("")
        widths.set_ylim(10 ** np.floor(np.log10(widths.dataLim.minposy)), None)
        widths.legend(title="w ∝ tᵖ", title_fontsize=8)
        roughnesses.set(xlim=(0, None), ylim=(0, 1.3 * roughnesses.get_ylim()[1]))
    return figure


STUDY = Study(
    name="structure",
    purpose="front width and planarity against time, in the plane and in the chain",
    sweeps={"materials": (), "directions": ("112", "chain"), "strains": (0.06,)},
    cases=cases,
    measure=measure,
    report=report,
    owns={
        "direction": "use --directions",
        "shock.strain": "use --strains",
        "shock.particle_velocity": "use --strains",
    },
    expected_notices=("enough for the whole run",),
)
