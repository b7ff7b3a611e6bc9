"""The file that lists a team's helmets. No message quotes a line, since each holds a secret."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from yarl import URL

from edgeeeg.core.errors import InputError
from edgeeeg.core.text import read_text

MOST_HELMETS = 100

_ADDRESS = re.compile(r"(https?://[^\s#\"',;<>]+)(?:#([A-Za-z0-9_-]+))?", re.IGNORECASE)
_FINGERPRINT = re.compile(r"(?:[0-9a-f]{2}:?){32}", re.IGNORECASE)  # SHA-256, as openssl prints it
_HOW = "give the whole address that `edgeeeg serve --address` prints on the helmet"


@dataclass(frozen=True, slots=True)
class Address:
    """Where one helmet's live page is."""

    page: URL
    secret: str = field(repr=False)
    fingerprint: bytes | None = None  # of a certificate that no authority has signed

    @property
    def whole(self) -> str:
        """What a browser opens."""
        return f"{self.page}#{self.secret}"


def read_addresses(path: Path) -> list[Address]:
    """One from each line. Empty lines, those that start with # and a title are passed over."""
    found: dict[URL, Address] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text = line.strip(" \t\xa0,;\"'")
        is_title = not found and not re.search(r"://|#|:\d{4}", text)
        if not text or text.startswith("#") or is_title:
            continue
        try:
            address = _address(text)
            if found.setdefault(address.page, address) is not address:
                raise ValueError("that helmet is on an earlier line too: keep one")
            if len(found) > MOST_HELMETS:
                raise ValueError(f"one page shows at most {MOST_HELMETS} helmets")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not found:
        raise InputError(f"{path} names no helmet: on each line, {_HOW}")
    return list(found.values())


def _address(line: str) -> Address:
    matches = list(_ADDRESS.finditer(line))
    if len(matches) > 1:
        raise ValueError("it has several addresses: put each on a line of its own")
    if not matches:
        raise ValueError(f"it has no address that starts with http:// or https://: {_HOW}")
    if not matches[0][2]:
        raise ValueError(f"the secret after the # is missing: {_HOW}")
    try:
        page = URL(matches[0][1]).origin().with_path("/")
    except ValueError:
        raise ValueError(f"the host or the port cannot be read: {_HOW}") from None
    printed = _FINGERPRINT.search(line, matches[0].end())
    if printed and page.scheme != "https":
        raise ValueError("it has a certificate's fingerprint, but does not start with https://")
    fingerprint = bytes.fromhex(printed[0].replace(":", "")) if printed else None
    return Address(page, matches[0][2], fingerprint)
