"""The average of the epochs that are clean, and the noise before their stimuli."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.samples import Recording
from edgeeeg.head.model import Head
from edgeeeg.head.projection import projector_patterns
from edgeeeg.lab.epochs import cut_epochs
from edgeeeg.lab.evoked.stimuli import Stimuli
from edgeeeg.lab.rank import lost_patterns
from edgeeeg.replay.excerpt import filtered
from edgeeeg.settings.analysis import FEWEST_CHANNELS, Cleaning

_FLAT_V = 1e-10
_ABSURD_V = 5e-3  # after filtering
_FEWEST_NOISE_SAMPLES = 10


@dataclass(frozen=True)
class Response:
    """In the recording's own reference, less each channel's mean up to the stimulus."""

    name: str
    head: Head  # of the channels that were good
    rate_hz: float
    times_s: Floats
    volts: Floats  # (channels, times)
    noise: Floats | None  # a covariance; None if the epochs begin at the stimulus
    projectors: Floats  # (channels, patterns), which the file asks to take out, and which are out
    blind: Floats  # (channels, patterns): those, and whatever else the samples have lost
    kept: int
    marked_bad: int  # by the file
    rejected: int  # as too large, flat or invalid
    incomplete: int  # at a gap, or at an end of the recording

    @property
    def found(self) -> int:
        """How many stimuli there were."""
        return self.kept + self.marked_bad + self.rejected + self.incomplete

    @property
    def noise_power_v(self) -> float:
        """The root mean square of the field power before the stimulus, or 0 if there is none."""
        before_v = self.field_power_v[self.times_s < 0]
        return float(np.sqrt((before_v**2).mean())) if len(before_v) else 0.0

    @property
    def centred_volts(self) -> Floats:
        """In the average reference."""
        centred: Floats = self.volts - self.volts.mean(axis=0)
        return centred

    @property
    def field_power_v(self) -> Floats:
        """The global field power: the standard deviation over the electrodes at each time."""
        return np.asarray(self.volts.std(axis=0))


def average(
    recording: Recording, head: Head, stimuli: Stimuli, cleaning: Cleaning | None, reject_v: float
) -> Response:
    """An epoch is rejected if a good channel spans more than `reject_v` in it."""
    times_s = np.arange(stimuli.first, stimuli.last + 1) / recording.rate_hz
    projectors = projector_patterns(recording.channels)

    def epochs() -> Iterator[Floats]:
        blocks = filtered(recording, cleaning) if cleaning else recording.blocks()
        starts = (sample + stimuli.first for sample in stimuli.samples)
        for _, volts in cut_epochs(blocks, starts, len(times_s)):
            yield volts - projectors @ (projectors.T @ np.nan_to_num(volts))

    spans_v = np.array([np.ptp(volts, axis=1) for volts in epochs()])
    if not len(spans_v):
        raise InputError("no epoch lies wholly within the recording: bring --from and --to nearer")
    sound = (spans_v > _FLAT_V) & (spans_v <= reject_v)  # NaN is neither
    good = _good_channels(sound, head.names)
    clean = np.asarray(sound[:, good].all(axis=1))
    if not clean.any():
        why = _why_none_is_clean(spans_v, reject_v, filtering=cleaning is not None)
        raise InputError(f"all {len(clean)} epochs were rejected; {why}")
    total = np.zeros((good.sum(), len(times_s)))
    scatter = np.zeros((good.sum(), good.sum()))
    for volts in compress(epochs(), clean):
        volts = volts[good]
        if times_s[0] < 0:
            volts = volts - volts[:, times_s <= 0].mean(axis=1, keepdims=True)
        total += volts
        scatter += volts[:, times_s < 0] @ volts[:, times_s < 0].T
    kept = int(clean.sum())
    return Response(
        name=stimuli.name,
        head=head.pick(np.flatnonzero(good).tolist()),
        rate_hz=recording.rate_hz,
        times_s=times_s,
        volts=total / kept,
        noise=_noise(scatter, kept * int(np.count_nonzero(times_s < 0))),
        projectors=projectors[good],
        blind=lost_patterns(recording)[good],
        kept=kept,
        marked_bad=stimuli.found - len(stimuli.samples),
        rejected=len(clean) - kept,
        incomplete=len(stimuli.samples) - len(clean),
    )


def _why_none_is_clean(spans_v: Floats, reject_v: float, filtering: bool) -> str:
    """The likeliest cause, and its remedy."""
    usable = spans_v > _FLAT_V
    if usable.mean() < 0.5:
        return "most channels are flat or invalid in them: check the electrodes"
    typical_v = float(np.median(spans_v[usable]))
    said = f"a typical channel spans {1e6 * typical_v:.3g} µV"
    if typical_v <= reject_v:
        return f"each has a flat or a large channel, though {said}: raise --reject"
    if not filtering:
        return f"{said}, unfiltered, with any drift and hum: filter it, or raise --reject"
    return f"{said}: raise --reject" + (", or check --unit" if typical_v > _ABSURD_V else "")


def _good_channels(sound: Mask, names: tuple[str, ...]) -> Mask:
    """A few channels that spoil most epochs are given up in place of those."""
    good: Mask = sound.mean(axis=0) >= 0.5
    if good.sum() < max(FEWEST_CHANNELS, len(names) / 2):
        return np.ones_like(good)
    if not good.all():
        left_out = ", ".join(np.array(names)[~good])
        message = f"left out as flat, off or too large in most epochs: {left_out}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return good


def _noise(scatter: Floats, samples: int) -> Floats | None:
    """With few samples for each channel, the correlations among them count for less."""
    if samples < _FEWEST_NOISE_SAMPLES or not scatter.any():
        message = "there is no noise before the stimulus to go by, so the channels count equally"
        warnings.warn(message, InputWarning, stacklevel=2)
        return None
    trust = samples / (samples + len(scatter))
    covariance: Floats = (trust * scatter + (1 - trust) * np.diag(scatter.diagonal())) / samples
    return covariance
