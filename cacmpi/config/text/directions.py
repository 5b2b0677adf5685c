"""Crystal directions, as Miller or Miller–Bravais indices."""

import re
from math import gcd

from cacmpi.config.text import values

LARGEST_INDEX = 20
_NAMED = ["112", "110", "chain", "100", "111"]  # the sheet's, and the usual cubic ones


def direction(value: object, lattice: str) -> str:
    """One spelling for `112`, `[112]`, `<1 -1 2>` and `[1, 1, 2]`.

    In a cubic crystal the order and the signs only pick among equal directions. In hcp they
    matter, and three indices are turned into four.
    """
    indices = _read(value)
    if indices is None or not any(indices):
        try:
            return values.choice(value, _NAMED)
        except ValueError as error:
            raise ValueError(
                f"{error}; a crystal takes any Miller indices, as in [2 1 0]"
            ) from None
    if max(map(abs, indices)) > 3 * LARGEST_INDEX:
        raise ValueError(f"an index is over {LARGEST_INDEX}; choose a nearby, simpler direction")
    if lattice == "hcp":
        return _written(_hexagonal(indices))
    if len(indices) == 4:
        raise ValueError("four indices are for `lattice: hcp`; give three")
    family = _written(sorted(map(abs, indices), reverse=True))
    return "112" if family == "211" else family


def miller_indices(written: str) -> list[int]:
    """Of a direction as a config holds it. hcp's are three too: along a1, a2 and c."""
    indices = _read(written)
    assert indices is not None
    if len(indices) == 3:
        return indices
    u, v, t, w = indices
    return [u - t, v - t, w]


def _read(value: object) -> list[int] | None:
    if isinstance(value, list | tuple) and all(isinstance(index, str | int) for index in value):
        value = " ".join(map(str, value))
    text = re.sub(r"(\d)[\u0304\u0305]", r"-\1", str(value)).replace("−", "-")  # an overbar
    words = re.sub(r"[,\[\]<>⟨⟩]", " ", text).split()
    if len(words) not in (3, 4):  # one digit to an index
        joined = "".join(words)
        words = re.findall(r"-?[0-9]", joined) if re.fullmatch(r"(-?[0-9])+", joined) else []
    if len(words) in (3, 4) and all(re.fullmatch(r"-?[0-9]{1,4}", word) for word in words):
        return list(map(int, words))
    return None


def _hexagonal(indices: list[int]) -> list[int]:
    if len(indices) == 3:
        u, v, w = indices
        return [2 * u - v, 2 * v - u, -u - v, 3 * w]
    if sum(indices[:3]):
        raise ValueError("the first three of four indices must add up to 0, as in [1 1 -2 0]")
    return indices


def _written(indices: list[int]) -> str:
    lowest = [index // gcd(*indices) for index in indices]
    return (" " if max(map(abs, lowest)) > 9 else "").join(map(str, lowest))
