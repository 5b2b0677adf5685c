"""Read one section of a LAMMPS `pair_style table` file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from math import isfinite
from pathlib import Path

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.errors import InputError

_LARGEST_FILE = 64 * 2**20  # bytes
_PARAMETER_VALUES = {"N": 1, "R": 2, "RSQ": 2, "BITMAP": 2, "FPRIME": 2}
_Line = tuple[int, list[str]]  # its number and its words


@dataclass(frozen=True)
class TableRows:
    lines: Ints  # where each row is in the file
    radii: Floats  # Å
    energies: Floats  # eV
    forces: Floats  # eV/Å
    rounding: Floats  # (radius, energy, force; row): the unit of the last printed digit


def read_rows(path: Path, keyword: str | None) -> TableRows:
    """The section named `keyword`, or the only one. Errors do not repeat the file's name."""
    lines = _content(_read_text(path))
    sections: dict[str, tuple[int, dict[str, list[float]], list[_Line]]] = {}
    for number, (name, *_) in lines:
        at, words = next(lines, (number, []))
        parameters = _parameters(at, words, f"{name[:40]!r} on line {number}")
        count = int(parameters["N"][0])
        rows = list(islice(lines, count))
        if len(rows) < count:
            raise InputError(f"line {at}: N is {count}, but only {len(rows)} rows follow.")
        sections.setdefault(name, (at, parameters, rows))
        if name == keyword:
            return _rows(*sections[name])
    if keyword is None and len(sections) == 1:
        return _rows(*sections.popitem()[1])
    if not sections:
        raise InputError("it holds no table.")
    problem = "it has several sections" if keyword is None else f"it has no section {keyword!r}"
    raise InputError(f"{problem}. Set potential.keyword to one of: {', '.join(sections)[:200]}.")


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}). Check potential.file.") from None
    if len(data) > _LARGEST_FILE:
        raise InputError(f"it is over the limit of {_LARGEST_FILE >> 20} MB. Use fewer rows.")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = data.decode(encoding, errors="replace")
    units = re.match(r"[^\r\n]*UNITS:[ \t]*(\w+)", text)
    if units and units[1] != "metal":
        raise InputError(f"line 1: its units are {units[1]}. Convert it to metal units (Å, eV).")
    return text


def _content(text: str) -> Iterator[_Line]:
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        if words := line.partition("#")[0].split():
            yield number, words


def _parameters(number: int, words: list[str], section: str) -> dict[str, list[float]]:
    if "N" not in words:
        raise InputError(
            f"line {number}: expected 'N <rows>' after the section name {section}. If that line "
            "is a row, the N above it is too small; if it is a comment, start it with #."
        )
    parameters = {}
    remaining = iter(words)
    for name in remaining:
        if name not in _PARAMETER_VALUES:
            raise InputError(f"line {number}: {name[:40]!r} is not one of N, R, RSQ and FPRIME.")
        parameters[name] = [_number(number, w) for w in islice(remaining, _PARAMETER_VALUES[name])]
        if len(parameters[name]) < _PARAMETER_VALUES[name]:
            raise InputError(f"line {number}: a value is missing after {name}.")
    count = parameters["N"][0]
    if not (2 <= count <= _LARGEST_FILE and count.is_integer()):
        raise InputError(f"line {number}: N must be the number of rows, not {count:g}.")
    return parameters


def _rows(at: int, parameters: dict[str, list[float]], rows: list[_Line]) -> TableRows:
    if "BITMAP" in parameters:
        raise InputError(f"line {at}: BITMAP tables are not supported. Write it with R or RSQ.")
    for number, words in rows:
        if len(words) < 4:
            raise InputError(
                f"line {number}: expected a row 'index r energy force' (line {at} says that "
                f"there are {len(rows)})."
            )
    values = np.array([[_number(number, w) for w in words[1:4]] for number, words in rows]).T
    rounding = np.array([_rounding([w[i + 1] for _, w in rows], values[i]) for i in range(3)])
    lines = np.array([number for number, _ in rows])
    radii = values[0]
    # As in LAMMPS, R and RSQ replace the radii of the rows.
    for name, power in (("R", 1), ("RSQ", 2)):
        if name in parameters:
            low, high = parameters[name]
            if not 0 <= low < high < 1e6:
                raise InputError(f"line {at}: {name} needs two radii, the smaller one first.")
            radii = np.linspace(low**power, high**power, len(rows)) ** (1 / power)
            rounding[0] = 0
    if (backward := np.flatnonzero(np.diff(radii) <= 0)).size:
        raise InputError(f"line {lines[backward[0] + 1]}: the radii must increase from row to row.")
    return TableRows(lines, radii, values[1], values[2], rounding)


def _number(line: int, word: str) -> float:
    try:
        if isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise InputError(f"line {line}: {word[:40]!r} is not a finite number such as -1.25e-3.")


def _rounding(words: list[str], values: Floats) -> Floats:
    """Judged from the whole column, since formats such as %g drop trailing zeros."""
    printed = [Decimal(word).as_tuple() for word in words]
    digits = min(max(len(number.digits) for number in printed), 17)
    finest = min(min(int(number.exponent) for number in printed), 0)
    leading = np.floor(np.log10(np.maximum(np.abs(values), 1e-30)))
    return 10.0 ** np.maximum(leading - digits + 1, max(finest, -30))
