"""What a relaxation found, as text and as files. Reading them needs neither PETSc nor Numba."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cacmpi.errors import InputError
from cacmpi.io.storage.folder import write_text

JSON_FILE, CSV_FILE = "relaxation.json", "relaxation.csv"
UNITS = {
    "strain": "1",
    "stress": "GPa",
    "energy": "eV",
    "iterations": "1",
    "residual": "eV/Å",
    "defects": "atoms",
}


class LoadStep(NamedTuple):
    strain: float
    stress: float  # σxx in GPa, compression positive
    energy: float  # eV
    iterations: int
    residual: float  # the largest force left on a point, eV/Å
    defects: int  # atoms with a wrong coordination, those around a void among them


@dataclass(frozen=True)
class Relaxation:
    sites: int  # the atoms that are left, and the sites of the elements
    steps: tuple[LoadStep, ...]  # the first is at domain.strain

    def summary(self) -> str:
        lines = [
            f"Relaxed {self.sites:,} lattice sites at 0 K",
            "   strain   stress (GPa)         energy (eV)  iterations  residual (eV/Å)  defects",
        ]
        lines += [
            f"{strain:9.6f} {stress:z14.7f} {energy:19.8f} {count:11} {residual:16.1e} {defects:8}"
            for strain, stress, energy, count, residual, defects in self.steps
        ]
        return "\n".join(lines)

    def as_json(self) -> dict[str, Any]:
        steps = [step._asdict() for step in self.steps]
        return {"kind": "relaxation", "sites": self.sites, "steps": steps, "units": UNITS}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Relaxation":
        return cls(content["sites"], tuple(LoadStep(**step) for step in content["steps"]))


def write_results(folder: Path, relaxation: Relaxation) -> None:
    rows = [LoadStep._fields, *relaxation.steps]
    write_text(folder / CSV_FILE, "".join(",".join(map(str, row)) + "\n" for row in rows))
    write_text(folder / JSON_FILE, json.dumps(relaxation.as_json(), indent=2) + "\n")


def read_results(folder: Path) -> Relaxation | None:
    """None if the folder holds no relaxation."""
    path = folder / JSON_FILE
    try:
        return Relaxation.from_json(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot read {path} ({error}). Restore it, or relax again.") from None
