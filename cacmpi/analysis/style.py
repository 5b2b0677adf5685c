"""One look for every figure. Nothing here imports pyplot or changes Matplotlib's global state."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cacmpi.io.storage.atomic import discard, temporary_beside

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK = COLOURS
# The hues that OVITO has made the custom.
STRUCTURE_COLOURS = {"fcc": GREEN, "hcp": RED, "bcc": BLUE, "other": "#B8B8B8"}
NM = 10.0  # Å; figures give lengths in nm

_SETTINGS: dict[Any, Any] = {
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.titlesize": 9,
    "errorbar.capsize": 2,
    "figure.titlesize": 10,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # TrueType: journals refuse Type 3
    "savefig.dpi": 200,
    "text.parse_math": False,  # a material's name may hold a dollar sign
    "xtick.direction": "in",
    "xtick.top": True,
    "ytick.direction": "in",
    "ytick.right": True,
}


@contextmanager
def publication_style() -> Iterator[None]:
    """Build figures inside this, as a `with` block or a decorator. Text is never mathtext."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (5.0, 3.6), **options: Any
) -> tuple[Figure, Any]:
    """A figure of `size` inches and its axes, as from `Figure.subplots(rows, columns, ...)`."""
    figure = Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, **options)


@publication_style()
def save(figure: Figure, stem: str | Path) -> list[Path]:
    """Write <stem>.png and <stem>.pdf."""
    paths = [Path(f"{stem}.png"), Path(f"{stem}.pdf")]
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    for path in paths:
        temporary = temporary_beside(path)  # a full disk must not cost the earlier figure
        try:
            figure.savefig(temporary, format=path.suffix[1:])
            temporary.replace(path)
        finally:
            discard(temporary)
    return paths
