"""Sizes that are a count of columns or a length, and the width across the shock."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from math import floor

from cacmpi.config.text import values

MOST_COLUMNS = 10**9
_LONGEST = 1e9  # Å
_WIDTHS = (5.0, 1e5)  # Å; anything narrower is most likely in nm, with the unit left out


@dataclass(frozen=True)
class Length:
    """A size along x, which becomes a count of columns once their spacing is known."""

    angstrom: float

    def __str__(self) -> str:
        # Moving the decimal point is exact, so the text reads back as the same float.
        return f"{Decimal(repr(float(self.angstrom))).scaleb(-1).normalize():f} nm"


def in_columns(value: int | Length, spacing: float) -> int:
    """The nearest count of columns `spacing` Å apart; at least 1 for a positive length."""
    if not isinstance(value, Length):
        return value
    return max(floor(value.angstrom / spacing + 0.5), 1 if value.angstrom > 0 else 0)


def columns(value: object) -> int | Length:
    """A bare number is a count. A length of zero is the count 0, so that none has one spelling."""
    if isinstance(value, Length):
        value = str(value)
    if values.unit_of(value):
        length = values.within(values.number(value, values.LENGTH), 0, _LONGEST, {"Å": "1"})
        return Length(length) if length else 0
    try:
        count = values.count(value)
    except ValueError as error:
        raise ValueError(f"{error}; a length needs its unit, as in 60 nm") from None
    return values.count_within(count, 0, MOST_COLUMNS)


def width(value: object) -> tuple[float, float]:
    """Along y and z, in Å."""
    pair = value if isinstance(value, list | tuple) else [value, value]
    if len(pair) != 2 or isinstance(value, Mapping):
        raise ValueError("give one length, or two as in [2.5 nm, 4 nm] for y and z")
    y, z = (
        values.within(values.number(side, values.LENGTH), *_WIDTHS, values.LENGTH) for side in pair
    )
    return y, z
