"""The time that CAC saves against all atoms on the same kernels, by size and by coarse share."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from cacmpi.studies.efficiency.cases import SWEEPS, cases
from cacmpi.studies.model import Measured, Report, Row, Study, column, grouped
from cacmpi.studies.timings import (
    measure_timing,
    over_repeats,
    plus_minus,
    time_ratio,
    timing_rows,
)

PAPER_SAVING = 0.81
_LATTICE = ("sweep", "material", "columns", "rows", "ranks")


def report(done: Sequence[Measured]) -> Report:
    runs, points = timing_rows(done), []
    means = over_repeats(runs, *_LATTICE, "element_sites", "fine_columns")
    lines = ["Time saved against all atoms, on whole steps"]
    for key, rows in grouped(means, *_LATTICE).items():
        twin = next((row for row in rows if not row["element_sites"]), None)
        if twin is None:
            lines.append(f"  no all-atom run of {key[2]} columns on {key[4]} ranks to compare with")
            continue
        for row in (row for row in rows if row is not twin):
            ratio, error = time_ratio(row, twin)
            sites, share = row["columns"] * row["rows"], 1 - row["fine_columns"] / row["columns"]
            points.append(
                {"sites": sites, "coarse_share": share, "saved": 1 - ratio, "saved_error": error}
                | row
                | {f"all_atom_step_time{end}": twin[f"step_time{end}"] for end in ("", "_error")}
            )
            lines.append(
                f"  {row['material']}, {sites:,} sites, {share:.0%} in {row['element_sites']}-site "
                f"elements, {'shock' if row['sweep'] == 'size' else 'at rest'}: "
                f"{plus_minus(100 * (1 - ratio), 100 * error, 1)}%"
            )
    fits = _share_lines([row for row in points if row["sweep"] == "share"])
    lines += [
        f"  {fit['material']}, {fit['element_sites']}-site elements: saved = "
        f"{fit['slope']:.3f} × coarse share, to within {100 * fit['largest_residual']:.1f} points"
        for fit in fits
    ]
    if len(set(column(runs, "host"))) > 1:
        lines.append("Warning: the cases ran on several hosts; the ratios hold only if those match")
    tables = {"points": points, "fits": fits, "runs": runs}
    return Report(tables, lines, {"saved": partial(_draw, points)})


def _share_lines(points: Sequence[Row]) -> list[Row]:
    """Lines through the origin, since no elements save no time."""
    fits = []
    for (material, sites), rows in grouped(points, "material", "element_sites").items():
        share, saved = (np.array(column(rows, key)) for key in ("coarse_share", "saved"))
        if len(rows) > 1:
            slope = float(share @ saved / (share @ share))
            residual = float(np.abs(saved - slope * share).max())
            fits.append(
                {"material": material, "element_sites": sites}
                | {"slope": slope, "largest_residual": residual}
            )
    return fits


def _draw(points: Sequence[Row]) -> Any:
    from cacmpi.analysis.style import new_figure
    from cacmpi.studies.drawing import GREY, draw_points, with_legend

    if not points:
        return None
    figure, (by_size, by_share) = new_figure(1, 2, (7.0, 3.3))
    series = grouped(points, "material", "element_sites")
    for index, ((material, sites), rows) in enumerate(series.items()):
        look = {"color": f"C{index}", "marker": "os^D"[index % 4], "linestyle": "-"}
        look["label"] = f"{sites}-site elements, {material}"
        for (sweep,), part in grouped(rows, "sweep").items():
            if sweep == "size":
                draw_points(by_size, part, "sites", "saved", (1e-6, 100), **look)
            else:
                origin = {"coarse_share": 0, "saved": 0, "saved_error": 0}
                draw_points(by_share, [origin, *part], "coarse_share", "saved", (100, 100), **look)
    reference = {"color": GREY, "linewidth": 0.8}
    by_size.axhline(100 * PAPER_SAVING, linestyle="--", label="Davis & Agrawal", **reference)
    by_size.axhline(90, linestyle=":", label="elements at no cost", **reference)
    by_share.plot([0, 100], [0, 100], ":", **reference)
    by_size.set(title="shock, one tenth atoms", xlabel="lattice sites (millions)", xlim=(0, None))
    by_share.set(title="lattice at rest", xlabel="coarse share of the lattice (%)")
    by_size.set_ylabel("time saved against all atoms (%)")
    return with_legend(figure)


STUDY = Study(
    name="efficiency",
    purpose="time saved against all atoms, by domain size and by coarse share",
    sweeps=SWEEPS,
    cases=cases,
    measure=measure_timing,
    report=report,
    owns={
        "mesh.element_sites": "use --element-sites",
        **{f"domain.{k}_columns": "use --columns and --shares" for k in ("fine", "left", "right")},
    },
    timed=True,
    expected_codes=("no-undamped-window",),
)
