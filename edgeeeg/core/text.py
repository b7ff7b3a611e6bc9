"""Text as people save it: with a byte order mark, in UTF-16 or Latin-1, with any line ending."""

import codecs
import re
from collections.abc import Iterator
from json import detect_encoding
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import LARGEST_SMALL_FILE, LONGEST_LINE, check_limit

DAMAGE = "\N{REPLACEMENT CHARACTER}"
_UNWRITTEN = ("\0", "\xff" * 4)  # what a card holds where nothing was written
# What a terminal obeys, what turns the text's direction, and what cannot be encoded.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start :].decode("cp1252", "replace"), len(error.object)


# Bytes that are not Unicode are Windows's Latin-1. Statistical detectors misread short texts.
_OR_WINDOWS = "edgeeeg.cp1252"
codecs.register_error(_OR_WINDOWS, _as_windows)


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
    text = raw.decode(detect_encoding(raw), _OR_WINDOWS)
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
    with path.open(encoding=detect_encoding(first_bytes(path, 4)), errors=_OR_WINDOWS) as file:
        while line := file.readline(LONGEST_LINE + 1):
            cut = line.endswith(_UNWRITTEN)
            if cut:
                line = line.rstrip("\0\xff") + "\0"
            check_limit(len(line), LONGEST_LINE, "or more characters in a line")
            yield line.replace("\0", DAMAGE)
            if cut:
                return
