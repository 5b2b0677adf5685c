"""Pydantic's findings, reworded as a key and a fix."""

from collections.abc import Iterator
from typing import get_args

from pydantic import ValidationError

from cacmpi.config.fields import Section
from cacmpi.config.materials import LENNARD_JONES
from cacmpi.config.rules.conflicts import Problem
from cacmpi.config.schema import Config
from cacmpi.config.text.values import nearest, shown


def known_keys(section: type[Section] = Config, prefix: str = "") -> Iterator[str]:
    """Every dotted key, sections included, in the schema's order."""
    if prefix == "material.":
        yield from (prefix + name for name in ("base", *LENNARD_JONES))
    for name, field in section.model_fields.items():
        yield prefix + name
        for kind in get_args(field.annotation) or (field.annotation,):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from known_keys(kind, f"{prefix}{name}.")


def _keys_of(section: str) -> list[str]:
    parts = (key.rpartition(".") for key in known_keys())
    return [name for parent, _, name in parts if parent == section]


def _unknown_key(section: str, name: str) -> str:
    siblings = _keys_of(section)
    if name in known_keys() and "." in name:
        parent, _, leaf = name.rpartition(".")
        return f"unknown key; in a file, write `{leaf}:` indented under `{parent}:`"
    close = nearest(name, siblings)
    homes = [key for key in known_keys() if key.rpartition(".")[2] == name]
    if homes and (close is None or close.casefold() != name.casefold()):
        places = [key if "." in key else f"{key}, at the top level" for key in homes]
        return f"unknown key here; did you mean {' or '.join(places)}?"
    longer = [key for key in siblings if name.casefold() in key.split("_")]
    if close or longer:
        return f"unknown key; did you mean {close or ' or '.join(longer)}?"
    elsewhere = nearest(name, {key.rpartition(".")[2] for key in known_keys()})
    if elsewhere:
        places = [key for key in known_keys() if key.rpartition(".")[2] == elsewhere]
        return f"unknown key; did you mean {' or '.join(places)}?"
    return f"unknown key; the keys here are {', '.join(siblings)}"


def reworded(error: ValidationError) -> list[Problem]:
    problems = []
    missing: dict[str, list[str]] = {}
    for finding in error.errors():
        key = ".".join(str(part) for part in finding["loc"])
        section = ".".join(str(part) for part in finding["loc"][:-1])
        match finding["type"]:
            case "extra_forbidden" | "invalid_key":
                problems.append((key, _unknown_key(section, str(finding["loc"][-1]))))
            case "missing":
                missing.setdefault(section, []).append(str(finding["loc"][-1]))
            case "model_type":
                keys = ", ".join(_keys_of(key))
                problems.append(
                    (
                        key,
                        f"expected a mapping of {keys}; found {shown(finding['input'])}",
                    )
                )
            case _:
                problems.append((key, finding["msg"].removeprefix("Value error, ")))
    for section, names in missing.items():
        problems.append((section, f"give its {', '.join(names)}"))
    return problems
