"""Spall strength against strain rate, from impacts of several velocities or thicknesses."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import cacmpi
from cacmpi.analysis.result import IMPACT_UNITS
from cacmpi.analysis.statistics import power_law_exponent
from cacmpi.config import parse_config
from cacmpi.errors import InputError
from cacmpi.studies.model import (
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
from cacmpi.studies.sizes import on_any_sample

# By preset: the targets' thicknesses, Å, and their width. The second leaves room for voids.
THICKNESSES = {"quick": (100.0, 200.0, 400.0), "paper": (250.0, 500.0, 1000.0, 2000.0)}
WIDTHS = {"quick": "2.5 nm", "paper": "12 nm"}
USUAL_DRIVE = {"model": "flyer", "velocity": 1.4, "thickness": 100.0}
USUAL_THICKNESS = 200.0  # Å
_SCALED = ("thickness", "duration", "rise")  # keys of the drive that follow the target's thickness


def cases(request: Request) -> list[Case]:
    drive, thickness, usual = _experiment(request)
    velocities, thicknesses = request.sweeps["velocities"], request.sweeps["thicknesses"]
    key = "velocity" if drive["model"] == "flyer" else "particle_velocity"
    if velocities and key not in drive:
        raise InputError("--velocities cannot change a shock.history. Sweep --thicknesses instead.")
    thicknesses = thicknesses or ([thickness] if velocities else [*THICKNESSES[request.preset]])
    found = []
    for base, velocity, target in product(request.bases(), velocities or [None], thicknesses):
        settings = {
            f"shock.{name}": value * target / thickness if name in _SCALED else value
            for name, value in drive.items()
        }
        swept = {"target.thickness": target} | ({f"shock.{key}": velocity} if velocity else {})
        config = request.unsized(base, usual | settings, swept)
        applied = getattr(config.shock, key)
        parts = [f"{applied:.10g}kms"] * bool(applied) + [f"{target / 10:.10g}nm"]
        for n in range(1, request.sweeps["repeats"][0] + 1):
            found.append(
                seeded_case(config, [*parts, f"seed{n}"], applied_velocity=applied, seed=n)
            )
    return found


def _experiment(request: Request) -> tuple[dict[str, Any], float, dict[str, Any]]:
    """The drive, the thickness (Å) that it is meant for, and the other settings of every case."""
    usual = {
        "domain.width": WIDTHS[request.preset],
        "time.duration": "default",
        "window.method": "none",
    }
    usual |= request.own_width() | request.along(request.direction())
    base = parse_config(request.base) if request.base else None
    if base is None or base.shock is None or base.target is None or not base.target.thickness:
        return USUAL_DRIVE, USUAL_THICKNESS, usual
    if "domain.width" in request.stated:
        usual["domain.width"] = base.model_dump(mode="json")["domain"]["width"]
    if base.window.method == "conveyor":
        usual["window.method"] = "conveyor"
        usual["domain.fine_columns"] = base.model_dump(mode="json")["domain"]["fine_columns"]
    return base.shock.model_dump(mode="json", exclude_none=True), base.target.thickness, usual


def measure(place: Path) -> Row:
    result = cacmpi.analyze(place)
    if result["pullback"] is None:
        raise Unmeasured(result["warnings"])
    return result


def report(done: Sequence[Measured]) -> Report:
    points = [item.row(IMPACT_UNITS) for item in done]
    lines, fits = ["Spall strength ρ0·c·Δu/2, with the longitudinal sound speed as c"], []
    for (material, direction), rows in grouped(points, "material", "direction").items():
        lines += [f"  {material} {direction}, {_finding(row)}" for row in rows]
        broken = [row for row in rows if row["spall_strength"] is not None]
        if len(set(column(broken, "strain_rate"))) >= 3:
            law = power_law_exponent(
                column(broken, "strain_rate"), column(broken, "spall_strength")
            )
            fit = {"material": material, "direction": direction, "points": len(broken)}
            fits.append(fit | {"exponent": law.value, "exponent_error": law.error})
            lines.append(
                f"  The strength goes as the strain rate to the power {law.value:.2f} ± "
                f"{law.error:.2f}"
            )
    return Report({"points": points, "fits": fits}, lines, {"strength": lambda: _figure(points)})


def _finding(row: Row) -> str:
    text = f"{row['target_thickness'] / 10:.3g} nm"
    text += f" at {row['applied_velocity']:g} km/s" if row["applied_velocity"] else ""
    text += f": {row['peak_tension']:.3g} GPa of tension, "
    if row["spall_strength"] is None:
        return text + "no voids"
    verdict = "spalled" if row["spalled"] else "voids but no break"
    return (
        text + f"{verdict}, strength {row['spall_strength']:.3g} GPa at {row['strain_rate']:.2g}/s"
    )


def _figure(points: Sequence[Row]) -> Any:
    from cacmpi.analysis.style import BLUE, RED
    from cacmpi.studies.drawing import GREY, draw_points, logarithmic, material_panels, with_legend

    if not points:
        return None
    figure, panels = material_panels(
        column(points, "material"), "strain rate (1/s)", "stress (GPa)"
    )
    for (material,), rows in grouped(points, "material").items():
        (axes,) = panels[material]
        broken = [row for row in rows if row["spall_strength"] is not None]
        whole = [row for row in rows if row["spall_strength"] is None]
        hollow: dict[str, Any] = {"marker": "s", "markerfacecolor": "none"}
        for chosen, key, label, look in (
            (broken, "spall_strength", "spall strength, from the pullback", {"color": BLUE}),
            (broken, "peak_tension", "peak tension", {"color": RED, **hollow}),
            (whole, "peak_tension", "tension borne without voids", {"color": GREY, **hollow}),
        ):
            if chosen:
                draw_points(axes, chosen, "strain_rate", key, label=label, **look)
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
        logarithmic(axes, "x")
    return with_legend(figure, 2)


STUDY = Study(
    name="spall",
    purpose="spall strength against strain rate, by flyer velocity or target thickness",
    sweeps=on_any_sample({"materials": (), "velocities": (), "thicknesses": (), "repeats": (1,)}),
    cases=cases,
    measure=measure,
    report=report,
    owns={"target.thickness": "use --thicknesses"},
)
