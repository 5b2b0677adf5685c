"""The commented example configs."""

from pathlib import Path

from cacmpi.config.text.values import choice
from cacmpi.errors import InputError


def _folder() -> Path:
    """A wheel has them inside the package; a checkout, installed or not, beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "examples"
    return installed if installed.is_dir() else package.parent / "configs"


def example_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.yaml"))


def example_text(name: str) -> str:
    try:
        name = choice(name.removesuffix(".yaml"), example_names())
    except ValueError as error:
        raise InputError(f"no such example: {error}") from None
    return (_folder() / f"{name}.yaml").read_text(encoding="utf-8")
