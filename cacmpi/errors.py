"""The two kinds of failure that users see as a message rather than a traceback."""


class InputError(ValueError):
    """Bad input, found before any work starts. The command exits with status 2."""


class RunError(RuntimeError):
    """Work that started and could not finish. The command exits with status 1."""
