"""The field types that the schema is written in: each reads a value, then checks its range."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from cacmpi.config import values


class Section(BaseModel):
    """A frozen mapping with known keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def _reader(read: Callable[[object], Any], optional: bool, auto: bool = False) -> BeforeValidator:
    def validate(value: object) -> object:
        if optional and values.is_absent(value):
            return None
        return "auto" if auto and values.is_word(value, "auto") else read(value)

    return BeforeValidator(validate)


def real(
    units: values.Units,
    low: float,
    high: float,
    *,
    positive: bool = False,
    optional: bool = False,
    auto: bool = False,
) -> BeforeValidator:
    """A number from `low` to `high` in the first of `units`; `positive` excludes zero."""
    unit = f" {next(iter(units))}" if units else ""
    others = (
        f" (a bare number is in{unit}; write any other unit after it)" if len(units) > 1 else ""
    )

    def read(value: object) -> float:
        result = values.number(value, units)
        if not low <= result <= high or (positive and result == 0):
            span = "above 0 and at most" if positive else f"from {low:g} to"
            raise ValueError(
                f"{result:.12g}{unit} is out of range; it must be {span} {high:g}{unit}{others}"
            )
        return result

    return _reader(read, optional, auto)


def whole(low: int, high: int, *, auto: bool = False) -> BeforeValidator:
    def read(value: object) -> int:
        result = values.count(value)
        if not low <= result <= high:
            raise ValueError(
                f"{values.shown(value)} is out of range; it must be from {low} to {high}"
            )
        return result

    return _reader(read, False, auto)


def one_of(*options: str) -> BeforeValidator:
    return BeforeValidator(lambda value: values.choice(value, options))


Strain = Annotated[float, BeforeValidator(values.strain)]
OptionalStrain = Annotated[float | None, _reader(values.strain, optional=True)]
Switch = Annotated[bool, BeforeValidator(values.switch)]
Label = Annotated[str, BeforeValidator(values.label)]
OptionalText = Annotated[str | None, _reader(values.text, optional=True)]
OptionalPath = Annotated[Path | None, _reader(values.path, optional=True)]
OR_ABSENT = _reader(lambda value: value, optional=True)
OR_DEFAULTS = BeforeValidator(lambda value: {} if value is None else value)
