"""MNE's Raw and Epochs as recordings."""

from typing import Any

from edgeeeg.core.samples import Recording
from edgeeeg.formats.checks.recording import checked
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.mne_files.objects import epochs_contents, raw_contents


def raw_recording(raw: Any) -> Recording:
    """A Raw's samples, annotations, bad marks and montage, checked as a file's are."""
    return checked(raw_contents(raw), Hints(unit="V", overrule=True))  # as MNE promises


def epochs_recording(epochs: Any) -> Recording:
    """The epochs that pass their own rejection, end to end, each with its condition's marker."""
    kept = epochs if epochs.preload else epochs.copy().drop_bad(verbose="error")
    return checked(epochs_contents(kept), Hints(unit="V", overrule=True))
