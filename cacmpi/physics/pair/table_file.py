"""Read one section of a LAMMPS `pair_style table` file."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import dropwhile, islice
from pathlib import Path

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.errors import InputError
from cacmpi.physics.text_files import (
    LARGEST_FILE,
    Line,
    as_number,
    content_lines,
    energy_unit,
    parse_number,
    read_text,
    without_fortran,
)

_PARAMETER_VALUES = {"N": 1, "R": 2, "RSQ": 2, "BITMAP": 2, "FPRIME": 2}
_GRID_POWERS = {"R": 1, "RSQ": 2}  # the power of r that is evenly spaced


@dataclass(frozen=True)
class TableRows:
    lines: Ints  # where each row is in the file
    radii: Floats  # Å
    energies: Floats  # eV
    forces: Floats  # eV/Å
    rounding: Floats  # (radius, energy, force; row): the unit of the last printed digit

    def __getitem__(self, keep: slice) -> "TableRows":
        columns = self.lines, self.radii, self.energies, self.forces, self.rounding
        return TableRows(*(column[..., keep] for column in columns))  # type: ignore[arg-type]


def read_rows(path: Path, keyword: str | None) -> TableRows:
    """The section named `keyword`, or the only one. Errors do not repeat the file's name."""
    text = read_text(path)
    lines = content_lines(text)
    sections: dict[str, tuple[int, dict[str, list[float]], list[Line]]] = {}
    name = ""
    for at, words in lines:
        numeric = [as_number(word) is not None for word in words[:4]]
        if sum(numeric) >= 3 and numeric[0]:
            cause = "the N above it is too small" if sections else "no 'N <rows>' comes before it"
            raise InputError(f"line {at} is a row outside any section: {cause}.")
        if not (words[0] in _PARAMETER_VALUES and "N" in words and any(numeric[1:2])):
            name = words[0]  # the last line before N; any others are titles
            continue
        parameters = _parameters(at, words)
        count = int(parameters["N"][0])
        rows = list(islice(dropwhile(_is_heading, lines), count))
        if len(rows) < count:
            raise InputError(f"line {at}: N is {count}, but only {len(rows)} rows follow.")
        sections.setdefault(name, (at, parameters, rows))
        if name == keyword:
            return _rows(*sections[name], energy_unit(text))
    if keyword is None and len(sections) == 1:
        return _rows(*sections.popitem()[1], energy_unit(text))
    if not sections:
        raise InputError("it holds no table: a name, a line 'N <rows>' and the rows.")
    problem = "it has several sections" if keyword is None else f"it has no section {keyword!r}"
    raise InputError(f"{problem}. Set potential.keyword to one of: {', '.join(sections)[:200]}.")


def _is_heading(line: Line) -> bool:
    """Such as 'index r energy force', on the line that LAMMPS skips."""
    return all(as_number(word) is None for word in line.words) and not line.words[0][0].isdigit()


def _parameters(number: int, words: list[str]) -> dict[str, list[float]]:
    parameters = {}
    remaining = iter(words)
    for name in remaining:
        if name not in _PARAMETER_VALUES:
            raise InputError(f"line {number}: {name[:40]!r} is not one of N, R, RSQ and FPRIME.")
        parameters[name] = [
            parse_number(number, w) for w in islice(remaining, _PARAMETER_VALUES[name])
        ]
        if len(parameters[name]) < _PARAMETER_VALUES[name]:
            raise InputError(f"line {number}: a value is missing after {name}.")
    count = parameters["N"][0]
    if not (2 <= count <= LARGEST_FILE and count.is_integer()):
        raise InputError(f"line {number}: N must be the number of rows, not {count:g}.")
    return parameters


def _rows(at: int, parameters: dict[str, list[float]], rows: list[Line], unit: float) -> TableRows:
    if "BITMAP" in parameters:
        raise InputError(f"line {at}: BITMAP tables are not supported. Write it with R or RSQ.")
    for number, words in rows:
        if len(words) < 4:
            raise InputError(
                f"line {number}: expected a row 'index r energy force' (line {at} says that "
                f"there are {len(rows)})."
            )
    values = np.array([[parse_number(number, w) for w in words[1:4]] for number, words in rows]).T
    rounding = np.array([_rounding([w[i + 1] for _, w in rows], values[i]) for i in range(3)])
    lines = np.array([number for number, _ in rows])
    radii = _even_radii(at, parameters, values[0], rounding[0])
    if radii is None:
        radii = values[0]
    else:
        rounding[0] = 0
    if (backward := np.flatnonzero(np.diff(radii) <= 0)).size:
        raise InputError(
            f"line {lines[backward[0] + 1]}: the radii must increase from row to row. Sort the "
            "rows, or print r with more digits."
        )
    rounding[1:] *= unit
    return TableRows(lines, radii, unit * values[1], unit * values[2], rounding)


def _even_radii(
    at: int, parameters: dict[str, list[float]], printed: Floats, rounding: Floats
) -> Floats | None:
    """The grid that R or RSQ gives, as in LAMMPS, or else one that rounds to the printed radii."""

    def grid(low: float, high: float, power: int) -> Floats:
        return np.linspace(low**power, high**power, len(printed)) ** (1 / power)

    for name in reversed(parameters):
        if name in _GRID_POWERS:
            low, high = parameters[name]
            if not 0 <= low < high < 1e6:
                raise InputError(f"line {at}: {name} needs two radii, the smaller one first.")
            return grid(low, high, _GRID_POWERS[name])
    if 0 <= printed[0] < printed[-1] < 1e6:
        for power in _GRID_POWERS.values():
            radii = grid(printed[0], printed[-1], power)
            if np.all(np.abs(radii - printed) <= rounding / 2 + 1e-12):
                return radii
    return None


def _rounding(words: list[str], values: Floats) -> Floats:
    """Judged from the whole column, since formats such as %g drop trailing zeros."""
    printed = [Decimal(without_fortran(word)).as_tuple() for word in words]
    digits = min(max(len(number.digits) for number in printed), 17)
    finest = min(min(int(number.exponent) for number in printed), 0)
    leading = np.floor(np.log10(np.maximum(np.abs(values), 1e-30)))
    return 10.0 ** np.maximum(leading - digits + 1, max(finest, -30))
