"""Material constants, with Cu and Al from the tables of Davis & Agrawal (arXiv:2209.10985)."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import model_validator

from cacmpi.config import values
from cacmpi.config.fields import Label, Section, real

# C111 and C1111 are the tables' Eulerian (hatted) constants; C11 is the same in both forms.
PRESETS: dict[str, dict[str, float]] = {
    "Cu": dict(mass=63.55, r0=2.5471, D0=0.5869, alpha=1.1857, B=2.265, density=8.96)
    | dict(C0=3.94, S=1.49, gamma1=1.97, C11=166, C111=722, C1111=2000),
    "Al": dict(mass=26.98, r0=2.8485, D0=0.3976, alpha=1.1611, B=2.5, density=2.70)
    | dict(C0=5.33, S=1.34, gamma1=2.17, C11=107, C111=204, C1111=10500),
}
ELASTIC_LIMITS = {"Cu": 0.09, "Al": 0.08}
_FULL_NAMES = {"copper": "Cu", "aluminium": "Al", "aluminum": "Al"}


def _preset(value: object) -> dict[str, object]:
    try:
        name = _FULL_NAMES.get(str(value).strip().casefold()) or values.choice(value, PRESETS)
    except ValueError as error:
        raise ValueError(
            f"{error}; for any other, give its constants: see `cacmpi init custom-material`"
        ) from None
    return {"name": name, **PRESETS[name]}


class Material(Section):
    """The potential's constants, and the optional ones of the literature shock models."""

    name: Label = "custom"
    mass: Annotated[float, real(values.MASS, 0.1, 1000)]
    r0: Annotated[float, real(values.LENGTH, 0.5, 20)]
    D0: Annotated[float, real(values.ENERGY, 0, 100, positive=True)]
    alpha: Annotated[float, real(values.PER_LENGTH, 0.01, 20)]
    B: Annotated[float, real(values.PURE, 0.51, 100)]  # the potential is singular at B = 1/2
    density: Annotated[float | None, real(values.DENSITY, 0.01, 100, optional=True)] = None
    C0: Annotated[float | None, real(values.SPEED, 0.01, 50, optional=True)] = None
    S: Annotated[float | None, real(values.PURE, 0, 10, optional=True)] = None
    gamma1: Annotated[float | None, real(values.PURE, -20, 20, optional=True)] = None
    gamma11: Annotated[float | None, real(values.PURE, -100, 100, optional=True)] = None
    C11: Annotated[float | None, real(values.STRESS, 0.01, 1e4, optional=True)] = None
    C111: Annotated[float | None, real(values.STRESS, -1e5, 1e5, optional=True)] = None
    C1111: Annotated[float | None, real(values.STRESS, -1e6, 1e6, optional=True)] = None

    @model_validator(mode="before")
    @classmethod
    def _expand_preset(cls, given: object) -> object:
        if isinstance(given, Material):
            return given
        if not isinstance(given, Mapping):
            return _preset(given)
        constants = {key: value for key, value in given.items() if key != "base"}
        return _preset(given["base"]) | constants if "base" in given else constants
