"""Single values as people type them: numbers with units, counts, switches, names and paths.

Each reader takes the text of a YAML scalar or a Python value, and raises ValueError with the fix.
"""

import difflib
import math
import numbers
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from pathlib import Path

Units = Mapping[str, str]  # spelling -> exact factor to the working unit, which comes first

TIME: Units = {"ps": "1", "fs": "1e-3", "ns": "1e3", "µs": "1e6", "us": "1e6"}
LENGTH: Units = {"Å": "1", "A": "1", "angstrom": "1", "nm": "10", "pm": "0.01", "µm": "1e4"}
PER_LENGTH: Units = {"1/Å": "1", "1/A": "1", "1/nm": "0.1"}
RATE: Units = {"1/ps": "1", "1/fs": "1e3", "1/ns": "1e-3"}
SPEED: Units = {
    "km/s": "1",
    "m/s": "1e-3",
    "mm/µs": "1",
    "nm/ps": "1",
    "Å/ps": "0.1",
    "A/ps": "0.1",
}
STRESS: Units = {"GPa": "1", "MPa": "1e-3", "kbar": "0.1", "Mbar": "100"}
DENSITY: Units = {"g/cm³": "1", "g/cc": "1", "kg/m³": "1e-3"}
MASS: Units = {"u": "1", "amu": "1", "Da": "1", "g/mol": "1"}
TEMPERATURE: Units = {"K": "1", "kelvin": "1"}
ENERGY: Units = {
    "eV": "1",
    "meV": "1e-3",
    "kJ/mol": "0.01036426966",
    "kcal/mol": "0.04336410424",
    "K": "8.617333262e-5",  # ε/k, as Lennard-Jones constants are tabulated
}
FORCE: Units = {"eV/Å": "1", "eV/A": "1"}
BOND_LENGTHS: Units = {"r0": "1"}
FRACTION: Units = {"%": "0.01"}
PURE: Units = {}

LARGEST_STRAIN = 0.5

_NUMBER = re.compile(
    r"([+-]?(?:\d+(?:_\d{3})*\.?\d*|\.\d+)(?:[ed][+-]?\d{1,3})?)(.*)", re.I | re.A | re.S
)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_SWITCH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def shown(value: object) -> str:
    """A value as it is quoted in a message: short, on one line, without control characters."""
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    text = "an empty value" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that `word` most likely misspells, if any is close."""
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=likeness)
    return folded[matches[0]] if matches else None


def _unit_key(unit: str) -> str:
    """One spelling for `ps^-1`, `ps⁻¹`, `/ps` and `1/ps`, and for `cm³` and `cm^3`."""
    key = unicodedata.normalize("NFKC", unit).casefold().replace("−", "-")
    key = re.sub(r"[\s^]", "", key).replace("μ", "u")
    return "/" + key[:-2] if key.endswith("-1") else re.sub(r"^1/", "/", key)


def _match_number(value: object) -> re.Match[str] | None:
    text = value.strip().replace("−", "-").replace("–", "-") if isinstance(value, str) else ""
    return _NUMBER.fullmatch(text)


def unit_of(value: object) -> str:
    """What follows the number in a value, if it has both."""
    match = _match_number(value)
    return match[2].strip() if match else ""


def _decimal(value: object, units: Units) -> Decimal:
    """Decimal arithmetic makes `5%` and `1 fs` the very floats that 0.05 and 0.001 are."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if isinstance(value, numbers.Integral):
            return Decimal(int(value))
        if math.isfinite(value):
            return Decimal(repr(float(value)))
    match = _match_number(value)
    if match is None:
        raise ValueError(f"expected a finite number, not {shown(value)}")
    digits, unit = Decimal(match[1].lower().replace("d", "e")), match[2].strip()
    if not unit:
        return digits
    factors = {_unit_key(name): factor for name, factor in units.items()}
    if _unit_key(unit) in factors:
        return digits * Decimal(factors[_unit_key(unit)])
    if re.match(r",\s*\d", unit):
        raise ValueError(comma_advice(match[0]))
    if not re.match(r"[^\W\d]|[%°/]|1/", unit) or unicodedata.category(unit[0]) == "No":
        raise ValueError(f"{shown(value)} is not one decimal number; write it like 2500 or 1e-3")
    allowed = f"use {', '.join(units)} or no unit" if units else "it takes a bare number"
    raise ValueError(f"the unit {shown(unit)} does not fit this key; {allowed}")


def comma_advice(text: str) -> str:
    return (
        f"the comma in {shown(text)} is ambiguous; write decimals with a point (0.05) "
        "and thousands without a separator (2500)"
    )


def number(value: object, units: Units) -> float:
    """A real number, bare or in any of `units`."""
    result = float(_decimal(value, units))
    if not math.isfinite(result):
        raise ValueError(f"expected a finite number, not {shown(value)}")
    return result + 0.0  # no negative zero


def rate(value: object) -> float:
    """In 1/ps. A time, which is how LAMMPS takes a damping, stands for its inverse."""
    if _unit_key(unit_of(value)) not in map(_unit_key, TIME):
        try:
            return number(value, RATE)
        except ValueError as error:
            raise ValueError(f"{error}; give a rate, or a time such as 0.1 ps") from None
    if number(value, TIME) <= 0:
        raise ValueError(f"a time here must be above 0, not {shown(value)}; a bare 0 is no damping")
    return float(1 / _decimal(value, TIME))


def within(size: float, low: float, high: float, units: Units, positive: bool = False) -> float:
    """`size` is in the first of `units`; `positive` excludes zero."""
    if low <= size <= high and not (positive and size == 0):
        return size
    unit = f" {next(iter(units))}" if units else ""
    span = "above 0 and at most" if positive else f"from {low:g} to"
    others = f" (a bare number is in{unit}; write any other unit after it)" * (len(units) > 1)
    raise ValueError(f"{size:.12g}{unit} is out of range; it must be {span} {high:g}{unit}{others}")


def count_within(size: int, low: int, high: int) -> int:
    if not low <= size <= high:
        raise ValueError(f"{Decimal(size):.20g} is out of range; it must be from {low} to {high}")
    return size


def count(value: object) -> int:
    """A whole number, always decimal: `010` is ten, and `2e6` is allowed."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d00", value.strip()):
        raise ValueError(f"{shown(value)} is ambiguous; write a whole number without a separator")
    result = _decimal(value, PURE)
    if result != result.to_integral_value():
        raise ValueError(f"expected a whole number, not {shown(value)}")
    return int(result)


def strain(value: object) -> float:
    """A compression. The paper writes it with a minus sign, so the sign is dropped."""
    size = abs(number(value, FRACTION))
    if size >= LARGEST_STRAIN:
        advice = f"; for {size:g}% write {size / 100:g} or {size:g}%"
        meant_percent = size < 100 * LARGEST_STRAIN and "%" not in str(value)
        raise ValueError(
            f"{shown(value)} means a compression of {100 * size:g}%, and the limit is "
            f"{100 * LARGEST_STRAIN:g}%{advice if meant_percent else ''}"
        )
    return size


def switch(value: object) -> bool:
    word = str(value).strip().casefold()
    if word not in _SWITCH:
        raise ValueError(f"expected true or false, not {shown(value)}")
    return _SWITCH[word]


def is_word(value: object, word: str) -> bool:
    return isinstance(value, str) and value.strip().casefold() == word


def is_absent(value: object) -> bool:
    return value is None or is_word(value, "none")


def choice(value: object, options: Collection[str]) -> str:
    """One of `options`, in any case and with `_` or a space for `-`."""
    word = re.sub(r"[\s_–]+", "-", unicodedata.normalize("NFKC", str(value)).strip().casefold())
    for option in options:
        if value is not None and word == option.casefold():
            return option
    close = nearest(word, options) if isinstance(value, str) and not word.isdigit() else None
    hint = f" (did you mean {close}?)" if close else ""
    raise ValueError(f"expected one of {', '.join(options)}, not {shown(value)}{hint}")


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or _CONTROL.search(value):
        raise ValueError(f"expected one line of text, not {shown(value)}")
    return value.strip()


def label(value: object) -> str:
    return unicodedata.normalize("NFC", text(value))


def path(value: object) -> Path:
    """An absolute path, so that the resolved config means the same from any folder."""
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    return Path(os.path.abspath(os.path.expanduser(text(name))))
