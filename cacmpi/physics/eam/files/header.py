"""The lines of an EAM file that are not arrays, and what tells its format."""

from dataclasses import dataclass

from cacmpi.errors import InputError
from cacmpi.physics.text_files import Line, as_number, parse_number

_HEADER_LINES = 12  # searched for the grid; LAMMPS has it on line 3 or 5
_FEWEST_KNOTS = 6
_GRID = "'Nrho drho Nr dr cutoff'"
_EAM_STYLES = "Use a file for pair_style eam, eam/alloy or eam/fs."


@dataclass(frozen=True)
class Header:
    line: int  # of the grid, which ends the header
    previous: Line  # the symbols, or funcfl's element
    symbols: tuple[str, ...]  # none in funcfl
    densities: int
    density_step: float
    radii: int
    radius_step: float  # Å
    cutoff: float  # Å


def read_header(lines: list[Line]) -> Header:
    """It is found by its shape, so a comment line more or less does no harm."""
    start = lines[:_HEADER_LINES]
    found = [pair for pair in zip(start, start[1:], strict=False) if _is_grid(pair[1])]
    if not found:
        raise InputError(_why_no_header(start))
    # The comments of a setfl file may quote the header of the funcfl file that it came from.
    previous, (at, words) = next((pair for pair in found if _lists_symbols(pair[0])), found[0])
    densities, density_step, radii, radius_step, cutoff = (parse_number(at, w) for w in words[:5])
    # eam/he gives the last density there, and its table then starts below zero.
    last_density = as_number(words[5]) if len(words) > 5 else None
    if last_density and last_density < (densities - 2) * density_step:
        raise InputError(
            f"line {at}: a sixth number follows {_GRID}, as in a file for pair_style eam/he, "
            f"whose densities may be negative. {_EAM_STYLES}"
        )
    if min(densities, radii) < _FEWEST_KNOTS or min(density_step, radius_step, cutoff) <= 0:
        raise InputError(
            f"line {at}: in {_GRID}, the counts must be {_FEWEST_KNOTS} or more, and the rest "
            "above 0."
        )
    symbols = _symbols(previous) if _lists_symbols(previous) else ()
    return Header(
        at, previous, symbols, int(densities), density_step, int(radii), radius_step, cutoff
    )


def read_element(line: Line, name: str) -> tuple[float, float]:
    """The atomic number and the mass, u. The lattice that follows is often wrong, and unused."""
    number, mass, *_ = [*map(as_number, line.words), None]
    if number is None or not number.is_integer() or mass is None or not 0 <= mass < 1e4:
        raise InputError(
            f"line {line.number}: expected the atomic number and the mass of {name}, not "
            f"{' '.join(line.words)[:60]!r}. If those are an array's values, the counts in the "
            "header do not match the arrays."
        )
    return number, mass


def _is_grid(line: Line) -> bool:
    numbers = [as_number(word) for word in line.words[:5]]
    if len(numbers) < 5 or None in numbers:
        return False
    return all(count and count.is_integer() and count > 1 for count in numbers[0:3:2])


def _lists_symbols(line: Line) -> bool:
    return len(line.words) > 1 and line.words[0].isdigit() and line.words[1][0].isalpha()


def _symbols(line: Line) -> tuple[str, ...]:
    """Of two species with one name, the first is used, as in LAMMPS."""
    count, *symbols = line.words
    if count.lstrip("0") != str(len(symbols)):
        raise InputError(
            f"line {line.number}: expected the number of elements and as many symbols, "
            f"not {' '.join(line.words)[:60]!r}."
        )
    return tuple(symbols)


def _why_no_header(start: list[Line]) -> str:
    if not start:
        return "it is empty."
    for number, words in start:
        if words[0] == "N" and len(words) > 1 and words[1].isdigit():
            return f"line {number}: it is a pair table, not EAM. Set potential.style to table."
        if words[0].lower().startswith(("<!doctype", "<html")):
            return f"line {number}: it is a web page. Download the potential file itself."
    for before, line in zip(start, start[1:], strict=False):
        numeric = as_number(line.words[0]) is not None
        if numeric and line.number in (3, 5) and as_number(before.words[0]) is not None:
            return (
                f"line {line.number}: expected {_GRID}, not {' '.join(line.words)[:60]!r}. It is "
                f"damaged, or of another format such as MEAM. {_EAM_STYLES}"
            )
    return (
        f"neither line 3 (funcfl) nor line 5 (setfl, fs) is {_GRID}. It is cut off, or of "
        f"another format such as MEAM. {_EAM_STYLES}"
    )
