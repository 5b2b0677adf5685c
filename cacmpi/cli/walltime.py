"""The value of `--walltime`."""

import re
from argparse import ArgumentTypeError

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def walltime(text: str) -> float | None:
    """Seconds, from `600`, `90m`, `2h` or a time as SLURM prints it; None for `UNLIMITED`."""
    word = text.strip().lower()
    seconds = 0.0
    if word == "unlimited":
        return None
    if match := re.fullmatch(r"((?:\d{1,9}\.?\d*|\.\d+)(?:e[+-]?\d)?) *(s|m|min|h|d|)", word):
        seconds = float(match[1]) * _SECONDS[match[2]]
    elif match := re.fullmatch(r"(\d{1,4})-(\d\d?)(?::([0-5]?\d)(?::([0-5]?\d))?)?", word):
        seconds = _clock(*match.groups())
    elif match := re.fullmatch(r"(?:(\d{1,6}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]?\d)", word):
        seconds = _clock(None, *match.groups())
    if seconds <= 0:
        raise ArgumentTypeError(
            f"{text!r} is not a positive time; write seconds (600), 90m, 2h or [D-]HH:MM:SS"
        )
    return seconds


def _clock(*fields: str | None) -> float:
    days, hours, minutes, seconds = (int(field or 0) for field in fields)
    return ((days * 24 + hours) * 60 + minutes) * 60.0 + seconds
