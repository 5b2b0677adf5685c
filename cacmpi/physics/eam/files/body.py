"""The arrays of an EAM file, and the signs that it is cut off or holds more than EAM."""

import re
from itertools import pairwise

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.errors import InputError, Notice
from cacmpi.physics.eam.files.header import Header
from cacmpi.physics.text_files import Line, as_number, parse_number

DIED_AWAY = 0.01  # of an array's largest value past its core: where a whole array ends
LONGEST_SINGULAR_START = 0.2  # of an array
_NOT_FINITE = re.compile(r"[+-]?(inf(inity)?|nan\S*|1\.#\w+)", re.IGNORECASE)


class Body:
    """The lines after the header, taken in order."""

    def __init__(self, lines: list[Line], last_read: int) -> None:
        self.lines, self.at, self.last_read = lines, 0, last_read
        self._last_array = np.zeros(1)

    def upcoming(self) -> Line | None:
        return self.lines[self.at] if self.at < len(self.lines) else None

    def take(self, wanted: str) -> Line:
        if (line := self.upcoming()) is None:
            raise InputError(
                f"line {self.last_read}: the file ends here, {wanted}. It is cut off, or the "
                "counts in its header are too large. Copy it again."
            )
        self.at, self.last_read = self.at + 1, line.number
        return line

    def array(self, count: int, name: str) -> Floats:
        """Each array starts on a line of its own, and what is left on its last is discarded."""
        first, words = self.at, list[str]()
        while len(words) < count and self.at < len(self.lines):
            words += self.take("").words
        try:
            values = np.array(words[:count], dtype=float)
        except ValueError:
            values = np.array([np.nan])
        if not np.isfinite(values).all():
            placed = [(n, word) for n, row in self.lines[first : self.at] for word in row]
            try:
                values = _with_finite_ends(placed[:count])
            except InputError as error:
                start = self.lines[first].number
                raise InputError(
                    f"{error} The {count} values of {name} start on line {start}."
                ) from None
        self._last_array = values
        if len(words) < count:
            self.take(f"after {len(words)} of the {count} values of {name}")
        return values

    def check_end(self, header: Header) -> tuple[Notice, ...]:
        """LAMMPS ignores what follows the last array, though it may show a misread file."""
        rest = [line for line in self.lines[self.at :] if as_number(line.words[0]) is not None]
        if not rest:
            return ()
        count, species = sum(len(line.words) for line in rest), len(header.symbols)
        found = f"line {rest[0].number}: {count} more values follow the last array"
        is_padding = not any(as_number(word) for line in rest for word in line.words)
        last = np.abs(self._last_array)
        if not is_padding and species and count >= species * (species + 1) * header.radii:
            kind = "It looks like an angular-dependent potential (adp), which is not EAM"
        elif species == 2 and len(rest) == 1 and 2 < count == parse_number(0, rest[0].words[0]) + 2:
            kind = "It looks like a concentration-dependent potential (cdeam), which is not EAM"
        elif (doubled := self._doubled_line()) is not None:
            kind = f"Line {doubled} repeats the one before it, which shifts all later values"
        elif is_padding:
            return ()
        elif last[-1] > DIED_AWAY * last[len(last) // 3 :].max():
            kind = f"The counts on line {header.line} are too small, or it is not plain EAM"
        else:
            text = f"In the EAM file, {found}. They are ignored, as LAMMPS ignores them."
            return (Notice("potential-form", text),)
        raise InputError(f"{found}. {kind}. Use a file for pair_style eam, eam/alloy or eam/fs.")

    def _doubled_line(self) -> int | None:
        for before, line in pairwise(self.lines):
            if before.words == line.words and len(set(map(as_number, line.words))) > 1:
                return line.number
        return None


def _with_finite_ends(placed: list[tuple[int, str]]) -> Floats:
    """Many files have INF or NAN where a formula is singular: at r = 0, ρ = 0 or the cutoff.

    No atom ever gets there, so those knots take the value of the nearest sound one.
    """
    sound = [at for at, (_, word) in enumerate(placed) if not _NOT_FINITE.fullmatch(word)]
    first, last = (sound[0], sound[-1]) if sound else (0, len(placed) - 1)
    first *= first <= max(LONGEST_SINGULAR_START * len(placed), 1)
    last = last if last >= len(placed) - 3 else len(placed) - 1
    values = [parse_number(*word) for word in placed[first : last + 1]]
    return np.pad(values, (first, len(placed) - 1 - last), mode="edge")


def check_last_number(lines: list[Line]) -> None:
    """A cut inside the last number leaves a number: -3.25 of -3.25e-04."""
    *_, before, last = [word for line in lines[-2:] for word in line.words]
    value, previous = as_number(last), as_number(before)
    if value and previous and len(last) < len(before) and abs(value) > 5 * abs(previous):
        raise InputError(
            f"line {lines[-1].number}: the file is cut off inside the number {last!r}. "
            "Copy it again."
        )
