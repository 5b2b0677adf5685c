"""Readers of option values, and the options that verbs and studies share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cacmpi.cli.walltime import walltime
from cacmpi.mpi.launcher import MOST_THREADS

Reader = Callable[[str], Any]


def path(text: str) -> Path:
    if not text:  # an unset shell variable would otherwise mean the working folder
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def one(read: Reader) -> Reader:
    """`read`, with the text of its ValueError shown to the user."""

    def parse(text: str) -> Any:
        try:
            return read(text.strip())
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def items(read: Reader, most: int = 1000) -> Reader:
    """A list with commas, without repeats; numbers are sorted."""

    def parse(text: str) -> list[Any]:
        found = list(dict.fromkeys(map(one(read), text.split(","))))
        if len(found) > most:
            raise argparse.ArgumentTypeError(f"give at most {most}")
        return found if isinstance(found[0], str) else sorted(found)

    return parse


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="overrides",
        metavar="KEY=VALUE",
        help="change a key, as in time.duration=500; may be repeated",
    )


def add_walltime(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--walltime",
        type=walltime,
        metavar="TIME",
        help="checkpoint and exit 75 within this budget: seconds, 90m, 2h or [D-]HH:MM:SS",
    )


def thread_count(text: str) -> int | str:
    if text.lower() == "auto":
        return "auto"
    if not (text.isascii() and text.isdecimal() and 0 < int(text) <= MOST_THREADS):
        raise ValueError(f"{text!r} is not a number of threads; write 1 to {MOST_THREADS}, or auto")
    return int(text)


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads",
        type=one(thread_count),
        metavar="N",
        help="for each rank, or auto for one on each of its cores (default: OMP_NUM_THREADS, "
        "then SLURM_CPUS_PER_TASK, then 1)",
    )
