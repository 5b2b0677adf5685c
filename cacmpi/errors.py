"""The two kinds of failure that users see as a message rather than a traceback."""

from typing import TypeVar


class InputError(ValueError):
    """Bad input, found before any work starts. The command exits with status 2."""

    collective = False


class RunError(RuntimeError):
    """Work that started and could not finish. The command exits with status 1."""

    collective = False


Failure = TypeVar("Failure", InputError, RunError)


def everywhere(error: Failure) -> Failure:
    """Mark an error that every rank raises alike, so that it is printed once, with no abort."""
    error.collective = True
    return error
