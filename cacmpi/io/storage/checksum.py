"""A checksum of a whole file, kept in the user block that HDF5 leaves free at its start.

It is checked before HDF5 reads anything: damage to the library's records can crash or hang it.
"""

import errno
import os
import zlib
from pathlib import Path

from cacmpi.io.storage.atomic import reading
from cacmpi.io.storage.folder import same_on_all_ranks
from cacmpi.io.storage.layout import BLOCK_BYTES
from cacmpi.parallel.world import World

USER_BLOCK_BYTES = 512


def write_checksum(path: Path, parts: list[tuple[int, int, int]]) -> None:
    """Fill the user block. `parts` are (offset, length, CRC-32) of what the ranks meant to write.

    They come from memory, so that a write which the file system lost cannot pass for sound.
    """
    if any(_crc32(path, start, start + length) != meant for start, length, meant in parts):
        raise OSError(errno.EIO, "the file system did not store the data")
    size = path.stat().st_size
    block = _user_block(size, _crc32(path, USER_BLOCK_BYTES, size))
    with path.open("r+b") as file:
        file.write(block)


def read_user_block(path: Path) -> tuple[int, bytes]:
    """The size of a file, and the first bytes, which tell it from any other."""
    with reading(path), path.open("rb") as file:
        return os.fstat(file.fileno()).st_size, file.read(USER_BLOCK_BYTES)


def find_damage(path: Path, world: World) -> str | None:
    """What is wrong with a file's content, or None. Collective.

    A file that some rank cannot read, or sees otherwise, may well be sound: that is an InputError.
    """
    size, block = same_on_all_ranks(world, path, lambda: read_user_block(path))
    if size <= USER_BLOCK_BYTES or not block.startswith(_user_block(size, 0).split(b"crc32")[0]):
        return "it is truncated, or its first bytes are damaged"

    def expected_block() -> bytes:
        with reading(path):
            return _user_block(size, _crc32(path, USER_BLOCK_BYTES, size))

    return None if block == world.on_root(expected_block) else "its checksum does not match"


def _user_block(size: int, checksum: int) -> bytes:
    text = f"cacmpi state\nbytes {size}\ncrc32 {checksum:08x}\n"
    return text.encode().ljust(USER_BLOCK_BYTES, b"\0")


def _crc32(path: Path, start: int, stop: int) -> int:
    checksum = 0
    with path.open("rb") as file:
        file.seek(start)
        for at in range(start, stop, BLOCK_BYTES):
            length = min(BLOCK_BYTES, stop - at)
            data = file.read(length)
            if len(data) < length:
                raise OSError(errno.EIO, "it ended before its stated size")
            checksum = zlib.crc32(data, checksum)
    return checksum
