"""From a file, as any editor saved it, to text."""

import codecs
from pathlib import Path

from cacmpi.errors import InputError

MOST_BYTES = 256 * 1024

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
UNDECODED = "\ufffd"


def read_text(path: Path) -> str:
    """Bytes of an unknown code page become UNDECODED, which only a comment may hold."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the path of a YAML config file")
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(
            f"{path} does not exist; `cacmpi init` prints a config to start from"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than {MOST_BYTES // 1024} KiB, the limit for a config")
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; give the path of a YAML config file")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # YAML's own rule for unmarked files: the first character is ASCII, so its zero byte tells.
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
