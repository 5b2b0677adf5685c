"""A checksum of a whole file, kept in the user block that HDF5 leaves free at its start.

It is checked before HDF5 reads anything: damage to the library's records can crash or hang it.
"""

import operator
import zlib
from functools import reduce
from pathlib import Path

from cacmpi.io.skeleton import BLOCK_BYTES, Field
from cacmpi.parallel.world import World

SEAL_BYTES = 512
_POLYNOMIAL = 0xEDB88320  # CRC-32's; bit 31 is the constant term


def shared_checksum(world: World, checksum: int, following: int) -> int:
    """The CRC-32 of all ranks' pieces, from each one's own and the number of bytes after it."""
    return reduce(operator.xor, world.gather_objects(_advance(checksum, following)))


def seal(path: Path, data: Field, checksum: int) -> None:
    """Seal a file. The `checksum` of its dataset comes from memory, so a lost write shows."""
    size = path.stat().st_size
    start = data.offset if data.size else size
    stop = start + data.size
    whole = _advance(_checksum(path, SEAL_BYTES, start), size - start)
    whole ^= _advance(checksum, size - stop) ^ _checksum(path, stop, size)
    with path.open("r+b") as file:
        file.write(_seal_text(size, whole))


def find_damage(path: Path, world: World) -> str | None:
    """What is wrong with a sealed file, or None. Each rank reads an equal share of it."""

    def read_seal() -> tuple[int, bytes] | str:
        try:
            with path.open("rb") as file:
                return path.stat().st_size, file.read(SEAL_BYTES)
        except OSError as error:
            return f"it cannot be read: {error.strerror}"

    found = world.on_root(read_seal)
    if isinstance(found, str):
        return found
    size, text = found
    if size <= SEAL_BYTES or not text.startswith(_seal_text(size, 0).partition(b"crc32")[0]):
        return "it is truncated, or its first bytes are damaged"
    start, stop = (
        SEAL_BYTES + (size - SEAL_BYTES) * rank // world.size
        for rank in (world.rank, world.rank + 1)
    )
    try:
        mine, problem = _checksum(path, start, stop), ""
    except OSError as error:
        mine, problem = 0, f"it cannot be read: {error.strerror}"
    if problem := max(world.gather_objects(problem)):
        return problem
    sound = text == _seal_text(size, shared_checksum(world, mine, size - stop))
    return None if sound else "its checksum does not match"


def _seal_text(size: int, checksum: int) -> bytes:
    return f"cacmpi state\nbytes {size}\ncrc32 {checksum:08x}\n".encode().ljust(SEAL_BYTES, b"\0")


def _checksum(path: Path, start: int, stop: int) -> int:
    checksum = 0
    with path.open("rb") as file:
        file.seek(start)
        for at in range(start, stop, BLOCK_BYTES):
            checksum = zlib.crc32(file.read(min(BLOCK_BYTES, stop - at)), checksum)
    return checksum


def _advance(checksum: int, length: int) -> int:
    """Multiply by x^(8·length), so that crc(a + b) = _advance(crc(a), len(b)) ^ crc(b)."""
    power = 1 << (31 - 8)
    while length:
        if length & 1:
            checksum = _multiply(checksum, power)
        power, length = _multiply(power, power), length >> 1
    return checksum


def _multiply(a: int, b: int) -> int:
    product = 0
    for bit in range(31, -1, -1):
        if a >> bit & 1:
            product ^= b
        b = b >> 1 ^ (_POLYNOMIAL if b & 1 else 0)
    return product
