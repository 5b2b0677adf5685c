"""Time per step against the number of ranks: one lattice (strong), or one a rank (weak)."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from cacmpi.config import flatten
from cacmpi.studies.model import Case, Measured, Report, Row, Study, case_name, column, grouped
from cacmpi.studies.runner.request import Request
from cacmpi.studies.sizes import SHEET, Size, longer, on_metals
from cacmpi.studies.timings import (
    PARTS,
    measure_timing,
    over_repeats,
    plus_minus,
    time_ratio,
    timing_rows,
)

_SIZES = {
    SHEET: {"quick": Size(2500, 250, 36, 4), "paper": Size(2500, 250, 36, 40)},  # the paper's run
    **on_metals(
        {
            "quick": Size("100 nm", "10 nm", "1.8 nm", 2),
            "paper": Size("200 nm", "20 nm", "7.2 nm", 4),
        }
    ),
}


def rank_counts(folder: Path, study: Study) -> set[int]:
    """The counts that have been timed in `folder`."""
    pattern = re.compile(rf".*_{study.name}_([1-9]\d*)ranks_repeat\d+")
    names = (pattern.fullmatch(path.parent.name) for path in folder.glob("cases/*/config.yaml"))
    return {int(name[1]) for name in names if name}


def cases(kind: str, request: Request) -> list[Case]:
    """A conveyor run. For weak scaling its lengths are those of one rank."""
    found = []
    for base in request.bases():
        usual = {
            "direction": request.direction(),
            "shock.strain": 0.05,
            "output.checkpoint_every": 0,
        }
        make = partial(request.config, base, _SIZES[base.lattice][request.preset])
        one = make(usual, {})
        if one.window.method == "coarsen-refine" and one.shock is not None:
            usual["domain.right_columns"] = "auto"
            one = make(usual, {})
        for ranks in request.ranks:
            config = make(usual, longer(one, ranks if kind == "weak" else 1))
            length = flatten(config)["domain.fine_columns"]
            labels = {"material": config.material.name, "fine_columns": length}
            for repeat in range(1, request.sweeps["repeats"][0] + 1):
                parts = f"scaling-{kind}", f"{ranks}ranks", f"repeat{repeat}"
                name = case_name(config.material.name, *parts)
                found.append(Case(name, config, labels | {"repeat": repeat}, ranks))
    return found


def report(kind: str, done: Sequence[Measured]) -> Report:
    runs = timing_rows(done)
    points = over_repeats(runs, "material", "ranks", "fine_columns")
    lines = [f"{kind.capitalize()} scaling, against the fewest ranks timed"]
    for rows in grouped(points, "material").values():
        for row in rows:
            ratio, error = time_ratio(rows[0], row)
            more = row["ranks"] / rows[0]["ranks"]
            work = more if kind == "weak" else 1
            row |= {"speed_up": work * ratio, "speed_up_error": work * error}
            row |= {"efficiency": work * ratio / more, "efficiency_error": work * error / more}
            lines.append(
                f"  {row['material']}, ranks {row['ranks']}: "
                f"{plus_minus(1e6 * row['step_time'], 1e6 * row['step_time_error'], 1)} µs a step, "
                f"speed-up {plus_minus(row['speed_up'], row['speed_up_error'], 2)}, "
                f"efficiency {row['efficiency']:.0%}"
            )
    return Report({"points": points, "runs": runs}, lines, {"speed": partial(_draw, kind, points)})


def _draw(kind: str, points: Sequence[Row]) -> Any:
    from cacmpi.analysis.style import COLOURS, new_figure
    from cacmpi.studies.drawing import GREY, draw_points

    if not points:
        return None
    figure, (speed, parts) = new_figure(1, 2, (7.0, 3.2))
    counts = sorted(set(column(points, "ranks")))
    strong = kind == "strong"
    for (material,), rows in grouped(points, "material").items():
        key, scale = ("speed_up", 1) if strong else ("efficiency", 100)
        draw_points(speed, rows, "ranks", key, (1, scale), linestyle="-", label=f" {material}")
    ideal = [count / counts[0] if strong else 100 for count in counts]
    speed.plot(counts, ideal, ":", color=GREY, label=" ideal")
    speed.set_xscale("log", base=2)
    speed.set_xticks(counts, map(str, counts))
    speed.set(xlabel="ranks", ylabel="speed-up" if strong else "efficiency (%)")
    speed.set_title(f"{kind} scaling")
    if strong:
        speed.set_yscale("log", base=2)
        speed.yaxis.set_major_formatter("{x:g}")
    else:
        speed.set_ylim(0, 1.08 * speed.get_ylim()[1])
    speed.legend()

    below = [0.0] * len(points)
    for part, colour in zip(PARTS, (*COLOURS, GREY), strict=True):
        shares = [100 * row[f"{part}_time"] / row["step_time"] for row in points]
        parts.bar(range(len(points)), shares, bottom=below, color=colour, label=part)
        below = [a + b for a, b in zip(below, shares, strict=True)]
    parts.set_xticks(range(len(points)), map(str, column(points, "ranks")))
    parts.set(xlabel="ranks", ylabel="share of a step (%)", title="where the time goes")
    parts.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    return figure


KINDS = {
    kind: Study(
        name=f"scaling-{kind}",
        purpose="time a run on this job's ranks, and plot it with the counts timed before",
        sweeps={lattice: {"materials": ("Cu",), "repeats": (3,)} for lattice in _SIZES},
        cases=partial(cases, kind),
        measure=measure_timing,
        report=partial(report, kind),
        timed=True,
    )
    for kind in ("strong", "weak")
}
