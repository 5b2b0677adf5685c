"""A measured figure and its target."""

from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: str
    target: str = ""  # none where the figure is only reported
    missed: bool = False

    def __str__(self) -> str:
        verdict = ("MISSED" if self.missed else "met") if self.target else ""
        return f"  {self.name:<52} {self.value:<32} {self.target:<21} {verdict}".rstrip()


def close_to(name: str, value: float, error: float, reference: float, share: float) -> Figure:
    departure = value / reference - 1
    text = f"{value:.5g} ± {error:.2g} ({departure:+.2%})"
    return Figure(name, text, f"{reference:.5g} within {share:.1%}", not abs(departure) <= share)


def under(name: str, value: float, limit: float | None, form: str = ".1e") -> Figure:
    if limit is None:
        return Figure(name, f"{value:{form}}")
    return Figure(name, f"{value:{form}}", f"under {limit:{form}}", not abs(value) < limit)
