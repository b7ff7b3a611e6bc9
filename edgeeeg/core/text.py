"""Text as people save it: with a byte order mark, in UTF-16 or Latin-1, with any line ending."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import LARGEST_SMALL_FILE, LONGEST_LINE, check_limit

DAMAGE = "\N{REPLACEMENT CHARACTER}"
_NARROW = ["utf_8", "cp1252", "latin_1"]
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # these put a NUL beside each digit
_UNWRITTEN = ("\0", "\xff" * 4)  # what a card holds where nothing was written
# What a terminal obeys, what turns the text's direction, and what cannot be encoded.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file that a user has named, or the reason why it cannot be read."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a plain file: name one")
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: check the path") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check the path") from error


def decode(raw: bytes) -> str:
    """Bytes as text whose lines end in a line feed."""
    text = raw.decode(_encoding(raw)).removeprefix("\N{BYTE ORDER MARK}")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def printable(name: str) -> str:
    """A file's name or an argument as text that can be stored, even if it was not in UTF-8."""
    return decode(name.encode("utf-8", "surrogateescape"))


def escaped(text: str) -> str:
    """Text that is safe on a terminal or in a table's cell, with its control codes spelt out."""
    return _CONTROL.sub(lambda code: code[0].encode("unicode_escape").decode(), text)


def read_text(path: Path) -> str:
    """The whole of a small file, such as a configuration."""
    raw = first_bytes(path, LARGEST_SMALL_FILE + 1)
    if len(raw) > LARGEST_SMALL_FILE:
        raise InputError(
            f"{path} is past the limit of {LARGEST_SMALL_FILE:,} bytes: check the path"
        )
    return decode(raw)


def lines(path: Path) -> Iterator[str]:
    """Stream a file's lines with their ends. A NUL, or a tail of unwritten space, is `DAMAGE`."""
    encoding = _encoding(first_bytes(path, 64))
    wide = encoding in _WIDE
    # A long table's first accent may come in any line, so narrow text is decoded line by line.
    with path.open(encoding=encoding if wide else "latin_1", errors="replace") as file:
        while line := file.readline(LONGEST_LINE + 1):
            cut = line.endswith(_UNWRITTEN)
            if cut:
                line = line.rstrip("\0\xff") + "\0"
            check_limit(len(line), LONGEST_LINE, "or more characters in a line")
            parts = line.split("\0")
            if not wide and not line.isascii():
                parts = [decode(part.encode("latin_1")) for part in parts]
            yield DAMAGE.join(parts)
            if cut:
                return


def _encoding(raw: bytes) -> str:
    if b"\0" not in raw and raw.decode(errors="ignore").encode() == raw:
        return "utf_8"  # which spares the daemon the library's 2 MiB
    from charset_normalizer import from_bytes

    promised = _NARROW + _WIDE if b"\0" in raw else _NARROW
    # Latin-1 takes any bytes, and no threshold refuses a table for looking unlike prose.
    return from_bytes(raw, cp_isolation=promised, threshold=math.inf)[0].encoding
