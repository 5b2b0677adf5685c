"""A piston's velocity against time, from a CSV file as a spreadsheet saves it."""

import csv
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.config.text import values
from cacmpi.errors import InputError
from cacmpi.physics.text_files import as_number, read_text

LARGEST_FILE = 16 * 2**20  # bytes
FASTEST = 10.0  # km/s
_TIME = re.compile(r"\b(t|time|zeit|temps|tiempo)\b", re.I)
_VELOCITY = re.compile(r"\b(u|v|up|vx|vel\w*|speed|geschw\w*|vitesse)\b", re.I)
_TIME_UNITS = {**values.TIME, "s": "1e12", "ms": "1e9"}
_SPEED_UNITS = {**values.SPEED, "cm/µs": "10", "µm/ns": "1"}
_FORM = "Give two columns, time (ps) and velocity (km/s); a header may name other units."


class History(NamedTuple):
    """Linear between its points, zero before the first, and constant after the last."""

    times: Floats  # ps
    velocities: Floats  # km/s

    def at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.velocities, left=0.0))


def read_history(path: Path) -> History:
    try:
        return _parse(read_text(path, "shock.history", LARGEST_FILE).rstrip("\x1a"))
    except InputError as error:
        raise InputError(f"shock.history {path}: {error}") from None


def _parse(text: str) -> History:
    if "\0" in text:
        raise InputError("it is not text. Save the sheet as CSV.")
    rows, has_decimal_comma = _rows(text)

    def number(cell: str) -> float | None:
        return as_number(cell.replace(",", ".") if has_decimal_comma else cell)

    start = next(
        (n for n, (_, row) in enumerate(rows) if sum(number(c) is not None for c in row) > 1), None
    )
    if start is None:
        raise InputError(f"no row has two numbers. {_FORM}")
    heads = [row for _, row in rows[max(start - 2, 0) : start] if sum(map(bool, row)) > 1]
    titles = [" ".join(row[n] for row in heads if n < len(row)) for n in range(len(rows[start][1]))]
    columns = _columns(titles, [number(cell) is not None for cell in rows[start][1]])
    table = []
    # A row just above with one number in those columns is faulty data, not a header.
    while (
        start
        and any(
            number(cell) is not None for n, cell in enumerate(rows[start - 1][1]) if n in columns
        )
        and not rows[start - 1][1][0].startswith("#")
    ):
        start -= 1
    for line, row in rows[start:]:
        cells = [row[n] if n < len(row) else "" for n in columns]
        for cell in cells:
            if number(cell) is None:
                raise InputError(f"line {line}: {cell[:40]!r} is not a number such as 0.25.")
        if len(list(filter(None, row))) > len(titles):
            raise InputError(
                f"line {line} has more cells than the first. Write decimals with a point."
            )
        table.append([line, *map(number, cells)])
    lines, times, velocities = np.array(table, float).T
    times = times * _factor(titles[columns[0]], _TIME_UNITS)
    return _checked(lines, History(times, velocities * _factor(titles[columns[1]], _SPEED_UNITS)))


def _rows(text: str) -> tuple[list[tuple[int, list[str]]], bool]:
    """Those with any content, each with its line; and whether commas are decimal ones."""
    lines = [
        (n, line.strip(" ")) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')
    ]
    numeric = [line for _, line in lines if re.match(r"[\s\"',;]*[-+]?[.,]?\d", line)]
    marks = (mark for mark in ";\t|," if numeric and all(mark in line for line in numeric))
    if (mark := next(marks, None)) is None:
        return [
            (n, re.findall(r"[^\s#]+(?:\s*[(\[][^)\]]*[)\]])?", line)) for n, line in lines
        ], False
    cells = (next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for _, line in lines)
    rows = [(n, [cell.strip() for cell in row]) for (n, _), row in zip(lines, cells, strict=True)]
    rows = [(n, row) for n, row in rows if not (row[0].startswith("#") and len(row) == 1)]
    with_comma = [
        (n, cell)
        for n, row in rows
        for cell in row
        if re.fullmatch(r"[-+\d.,eE]*,[-+\d.,eE]*", cell)
    ]
    # 1,250 may be either, unless another cell shows which.
    is_clear = any(
        not re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", cell) for _, cell in with_comma
    )
    if with_comma and not is_clear:
        raise InputError(f"line {with_comma[0][0]}: {values.comma_advice(with_comma[0][1])}.")
    return rows, is_clear


def _columns(titles: list[str], is_number: list[bool]) -> list[int]:
    """Of the time and the velocity."""
    numbered = [n for n, flag in enumerate(is_number) if flag]
    named = [
        [n for n in numbered if name.search(titles[n].replace("_", " "))]
        for name in (_TIME, _VELOCITY)
    ]
    if all(len(found) == 1 for found in named) and named[0] != named[1]:
        return [found[0] for found in named]
    if len(numbered) == 2:
        return numbered[::-1] if named[0] == numbered[1:] or named[1] == numbered[:1] else numbered
    raise InputError(
        f"it has {len(numbered)} columns of numbers, and no header tells which are `time` and "
        f"`velocity`. Write decimals with a point, or save it with semicolons. {_FORM}"
    )


def _factor(title: str, units: values.Units) -> float:
    """To ps or km/s, from a unit in a column's title."""
    bracketed = re.search(r"[(\[]([^)\]]*)[)\]]", title)
    tail = re.split(r"[\s_/,]+", title.strip(), maxsplit=1)[1:]
    words = [bracketed[1]] if bracketed else [*tail, *title.split()[-1:], *title.split("_")[-1:]]
    for word in words:
        spelled = re.sub(r"[_ ](per[_ ])?(?=[a-zµ]*s$)", "/", word.strip()).replace("kms", "km/s")
        with suppress(ValueError):
            return values.number(f"1 {spelled}", units)
    if bracketed:
        raise InputError(f"the unit in {title[:40]!r} is not one of {', '.join(units)}.")
    return 1.0


def _checked(lines: Floats, history: History) -> History:
    times, velocities = history
    if len(times) < 2:
        raise InputError(f"it has only one row. {_FORM}")
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        raise InputError(
            f"line {lines[back[0] + 1]:.0f}: the time goes back. Sort the rows by time."
        )
    if not 0 < velocities.max() <= np.abs(velocities).max() <= FASTEST:
        raise InputError(
            f"its velocities run from {velocities.min():g} to {velocities.max():g} km/s, and a "
            f"piston's must rise above 0 and stay within {FASTEST:g}. {_FORM}"
        )
    if not times[-1] > 0.01:
        raise InputError(f"it ends at {times[-1]:g} ps, within the first steps. {_FORM}")
    return history
