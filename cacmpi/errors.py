"""What users see as a message: two kinds of failure, and warnings."""

from typing import TypeVar


class InputError(ValueError):
    """Bad input, found before any work starts. The command exits with status 2."""

    collective = False


class RunError(RuntimeError):
    """Work that started and could not finish. The command exits with status 1."""

    collective = False


class Notice(str):
    """A warning's text. Programs match on its `code`, which is stable, and never on its words."""

    code: str

    def __new__(cls, code: str, text: str) -> "Notice":
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


Failure = TypeVar("Failure", bound=InputError | RunError)


def everywhere(error: Failure) -> Failure:
    """Mark an error that every rank raises alike, so that it is printed once, with no abort."""
    error.collective = True
    return error
