"""Matching a recording to a head, for callers who have not done so."""

from edgeeeg.errors import InputError
from edgeeeg.head.model import Head
from edgeeeg.samples import Recording


def rows_of(head: Head, recording: Recording) -> list[int]:
    """The recording's row for each of the head's channels."""
    if missing := [name for name in head.names if name not in recording.names]:
        raise InputError(f"the recording lacks {', '.join(missing)}: build the head from its names")
    return [recording.names.index(name) for name in head.names]
