"""What a run keeps of its inputs: the config, a copy of its potential, and its calibration."""

import hashlib
import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

from cacmpi.config import Config, dump_config
from cacmpi.crystal.sizes import with_values
from cacmpi.driver.planning.plan import Plan
from cacmpi.driver.settling.keeping import fingerprint
from cacmpi.driver.settling.settle import needs_settling
from cacmpi.errors import InputError
from cacmpi.io.storage.atomic import reading, replacing
from cacmpi.io.storage.folder import (
    CALIBRATION_FILE,
    CONFIG_FILE,
    RELAXED_FILE,
    names_in,
    write_text,
)

POTENTIAL_COPY = "cacmpi-potential"  # and the ending of its kind of file
HISTORY_COPY = "cacmpi-history.csv"
_EAM_ENDING = re.compile(r"(\.eam(\.alloy|\.fs)?)?(\.gz)?$")

# What a run began with: `config` (YAML), `calibration`, and `inputs`, the SHA-256 of each file
# that it read, by config key. Checkpoints, run.h5 and calibration.json each hold it.
Setup = dict[str, Any]


def describe_setup(plan: Plan, inputs: dict[str, str]) -> Setup:
    calibration = plan.calibration
    if plan.block is not None:
        calibration = None if needs_settling(plan.config, plan.block) else fingerprint(plan.block)
    return {"config": dump_config(plan.config), "inputs": inputs, "calibration": calibration}


def input_files(config: Config) -> dict[str, Path]:
    """The files that a run reads, by config key."""
    relaxed = config.start_from and Path(config.start_from, RELAXED_FILE)
    files = {"potential.file": config.potential.file, "start_from": relaxed}
    files["sample.file"] = config.sample.file if config.sample else None
    files["shock.history"] = config.shock.history if config.shock else None
    files |= {f"potential.files.{word}": path for word, path in config.potential.files or ()}
    return {key: Path(path) for key, path in files.items() if path is not None}


def input_checksums(config: Config) -> dict[str, str]:
    """A file that is missing is left to its reader, which knows what to advise."""
    return {key: sha256(path) for key, path in input_files(config).items() if os.path.isfile(path)}


def sha256(path: Path) -> str:
    with reading(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_copies(config: Config) -> dict[str, str]:
    """By config key, the names of the run's own copies of the files that every job reads."""
    names = {}
    if config.potential.file is not None:
        ending = _EAM_ENDING.search(Path(config.potential.file).name.lower())
        kind = ".table" if config.potential.style == "table" else ending[0] if ending else ""
        names["potential.file"] = POTENTIAL_COPY + kind
    for number, (word, _) in enumerate(config.potential.files or (), 1):
        names[f"potential.files.{word}"] = f"{POTENTIAL_COPY}-{number}-{Path(word).name}"
    if config.shock and config.shock.history:
        names["shock.history"] = HISTORY_COPY
    return names


def store_config(folder: Path, config: Config) -> None:
    """Those files are copied in, so that the originals may be edited or moved."""
    originals = input_files(config)
    for key, name in input_copies(config).items():
        original, copy = originals[key], folder / name
        if name not in names_in(folder):
            with replacing(copy) as temporary:
                shutil.copyfile(original, temporary)
        elif sha256(copy) != sha256(original):
            raise InputError(
                f"{copy} is another {key.split('.')[0]} than {original}, and would be overwritten. "
                "Move it away first."
            )
        section, field, *word = key.split(".", 2)
        value: Any = Path(name)
        if word:
            value = tuple((dict(config.potential.files or ()) | {word[0]: value}).items())
        config = with_values(config, section, **{field: value})
    write_text(folder / CONFIG_FILE, dump_config(config))


def store_calibration(folder: Path, setup: Setup) -> None:
    """With the config and potential that it holds for, so that no other can take it up."""
    if setup["calibration"] is not None:
        write_text(folder / CALIBRATION_FILE, json.dumps(setup, indent=2) + "\n")


def read_calibration(folder: Path) -> Setup | None:
    if CALIBRATION_FILE not in names_in(folder):
        return None
    path = folder / CALIBRATION_FILE
    with reading(path):
        content = path.read_bytes()
    try:
        setup = json.loads(content)
        return {key: setup[key] for key in ("config", "inputs", "calibration")}
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged. Remove it: run.h5 and the checkpoints hold the same."
        ) from None
