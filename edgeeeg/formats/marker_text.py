"""Typed markers share a file's annotations with gaps, joins, impacts and alerts. Free of NumPy."""

import re

from edgeeeg.core.events import Happening, Marker
from edgeeeg.core.text import escaped

FILLING = "BAD_ACQ_SKIP"  # MNE's annotation for samples that only fill a gap or the last record
JOIN = "boundary"  # EEGLAB's, for a place where samples do not continue those before them
# Also as MNE writes it, as EEGLAB does among numbered events, and as BrainVision does.
JOINS = re.compile(rf"(\w+/)?((bad|edge)[ _])?{JOIN}|-99|new segment(/.*)?", re.I)

_QUOTE = "marker: "
_RESERVED = re.compile(
    "|".join(
        (
            rf"{FILLING}|BAD_gap|BAD_poor_signal|{JOINS.pattern}",
            r"impact( >?\d.*)?|alert[ /].*|review/.*|alert-end|alerts-off|baseline-doubt",
            r"power|ack|overload",
            r"n/?a|nan|null|none|",  # which a table's readers take for a missing value
            rf"{_QUOTE.strip()}.*",
        )
    ),
    re.I,
)


def quoted(text: str) -> str:
    """A marker's text for a file, where no reader can take it for anything but a marker."""
    text = escaped(text)
    return _QUOTE + text if _RESERVED.fullmatch(" ".join(text.split())) else text


def unquoted(text: str) -> str:
    """The text as it was typed."""
    typed = text.removeprefix(_QUOTE)
    return typed if quoted(typed) == text else text


def annotation_of(happening: Happening) -> str | None:
    """What stands for an event in a BDF file, if anything does."""
    return quoted(happening.text) if isinstance(happening, Marker) else happening.annotation
