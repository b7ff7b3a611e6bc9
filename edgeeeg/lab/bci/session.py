"""A recording as the BCI sees it: cleaned hops, and the cues at which the wearer imagined."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from edgeeeg.cleaning.cleaner import Cleaner
from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Marker
from edgeeeg.core.samples import Hop, Recording
from edgeeeg.decoding.classifier import Features
from edgeeeg.decoding.windows import STEP_S, WINDOW_S, Window, Windows
from edgeeeg.formats.markers import marker_in
from edgeeeg.head.model import Head
from edgeeeg.lab.channels import rows_of
from edgeeeg.settings.analysis import Settings

_REACTION_S = 0.5
_IMAGERY_S = 4.0  # after a cue that has no duration of its own


@dataclass(frozen=True)
class Cue:
    """A marker, and until when the wearer follows it."""

    t: float
    until_s: float
    label: str

    def covers(self, times_s: Floats) -> Mask:
        """Which of the windows that end at these times hold the imagery."""
        first_s = self.t + _REACTION_S + WINDOW_S
        last_s = max(self.until_s, first_s)
        return (first_s - STEP_S / 2 < times_s) & (times_s <= last_s + STEP_S / 2)


@dataclass(frozen=True)
class Session:
    """A recording, read on the head's channels."""

    recording: Recording
    head: Head
    settings: Settings

    def hops(self) -> Iterator[Hop]:
        """Cleaned as on the helmet."""
        recording = self.recording.pick(rows_of(self.head, self.recording))
        cleaning = self.settings.cleaning
        hop_s = self.settings.tracking.hop_s
        cleaner = Cleaner(self.head, recording.rate_hz, cleaning, hop_s, recording.rails_v)
        for block in recording.blocks():
            yield from cleaner.push(block)

    def windows(self) -> Iterator[Window]:
        """One for each half second, but for gaps."""
        windows = Windows(len(self.head.names), self.settings.cleaning.rate_hz)
        for hop in self.hops():
            yield from windows.push(hop)

    def cues(self, labels: Collection[str]) -> list[Cue]:
        """The markers that have these labels. Each lasts until the next at the latest."""
        events = (event for block in self.recording.blocks() for event in block.events)
        markers = [(event.t, marker_in(event)) for event in events if event.kind == Marker.kind]
        markers.sort(key=lambda timed: timed[0])
        chosen = [(t, marker) for t, marker in markers if marker.text in labels]
        if not chosen:
            found = ", ".join(sorted({marker.text for _, marker in markers})[:12])
            raise InputError(
                f"no marker is labelled {' or '.join(labels)}: "
                + (f"choose among {found}" if found else "the recording has no markers")
            )
        cues = []
        for (t, marker), next_s in zip(chosen, [*(t for t, _ in chosen[1:]), np.inf], strict=True):
            stated_s = marker.duration_s or 0
            lasts_s = stated_s if stated_s >= _REACTION_S + WINDOW_S else _IMAGERY_S
            cues.append(Cue(t, min(t + lasts_s, next_s), marker.text))
        return cues


@dataclass(frozen=True)
class Changes:
    """The features of a session's good windows, less their mean.

    Taking each session about its own mean is what carries a model from one day to the next
    (Zanini et al. 2018).
    """

    times_s: Floats
    features: Floats  # (windows, features)

    @classmethod
    def of(cls, windows: Iterable[Window], features: Features) -> "Changes":
        """Windows with a poor signal are left out."""
        found = {w.t: row for w in windows if (row := features(w)) is not None}
        rows = np.array(list(found.values()))
        return cls(np.array(list(found)), rows - rows.mean(axis=0) if found else rows)

    def during(self, cue: Cue) -> Floats | None:
        """Their mean over a cue, or None if the signal was poor for most of it."""
        inside = cue.covers(self.times_s)
        expected = (cue.until_s - cue.t - _REACTION_S - WINDOW_S) / STEP_S + 1
        if inside.sum() < max(1, expected / 2):
            return None
        return np.asarray(self.features[inside].mean(axis=0))
