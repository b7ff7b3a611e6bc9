"""A track as the focal rules see it: its own waveform, over the last seconds."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from edgeeeg.alerts.findings import Finding
from edgeeeg.alerts.history import History
from edgeeeg.alerts.norms import UsualBand
from edgeeeg.cleaning.seconds import power, quantile
from edgeeeg.core.arrays import Floats, Ints, Mask
from edgeeeg.core.results import Source

SHARE = 0.25  # of a second's whitened energy, or the source is a bystander in something else
_CONTRAST = 4.0  # against the mean of the other patterns, or what it shows is generalised
# So many waveforms, in effect, with so many times the usual power in every other pattern, are
# generalised too. A focal seizure leaves the other patterns under about four times.
_MANY_WAVEFORMS = 3.0
_LOUD_ELSEWHERE = 6.0


@dataclass(frozen=True, slots=True)
class Focus:
    """A tracked source, which may prove abnormal."""

    source: Source
    pattern: Floats  # (channels,), as the tracker measured it on the scalp
    history: History

    def waves(self, band: UsualBand, seconds: int | None = None) -> Floats:
        """Its spectra (seconds, COLUMNS), of the newest or the whole window. The baseline has a
        power of 1 in the band's columns.
        """
        return self.history.through(band.filter_for(self.pattern), seconds)

    def field(self, numbers: Ints, columns: slice, waves: Floats) -> Floats:
        """The volts (channels,) that go with its waves (seconds, columns) in some seconds."""
        return field_of(self.history.spectra(numbers, columns), waves)

    def stands_alone(self, band: UsualBand, numbers: Ints, share: Floats | float = SHARE) -> Mask:
        """In which of these seconds it is more than a part of some other upheaval."""
        spectra = self.history.spectra(numbers, band.columns)
        weights = band.precision @ self.pattern
        own = power(weights @ spectra) / (weights @ self.pattern)
        whole = np.vecdot(band.precision @ spectra, spectra).sum(axis=1)
        others = (whole - own) / max(band.dimensions - 1, 1)
        alone: Mask = (own > share * whole) & (own > _CONTRAST * others)
        return alone

    def is_one_of_many(self, band: UsualBand, numbers: Ints) -> bool:
        """Whether these seconds are loud all over. The loudest of many irregular waveforms is
        tracked as a source, and by chance it may be regular for a while.
        """
        spectra = np.hstack(list(self.history.spectra(numbers, band.columns)))
        white = band.precision @ spectra @ spectra.T / len(numbers)
        whole = white.trace()
        weights = band.precision @ self.pattern
        own = self.pattern @ white @ weights / (weights @ self.pattern)
        loud = whole - own > _LOUD_ELSEWHERE * max(band.dimensions - 1, 1)
        return bool(loud and whole**2 > _MANY_WAVEFORMS * np.vdot(white, white.T))

    def lies_in(self, low_hz: float, high_hz: float) -> bool:
        """Whether the band in which the tracker found it overlaps this one."""
        band_hz = self.source.band_hz
        return band_hz is None or (band_hz[0] < high_hz and low_hz < band_hz[1])


class FocalRule(Protocol):
    """Asked once a second about each of the most prominent tracks. It keeps no state."""

    def examine(self, focus: Focus) -> Finding | None:
        """What is abnormal about the track, if that is so in the newest second."""


def field_of(spectra: Floats, waves: Floats) -> Floats:
    """Regress (seconds, channels, columns) on waves, as the root mean square of a usual second.

    A second with a blink or a pop in it counts for little.
    """
    weights = 1 / (power(spectra).sum(axis=1) + 1e-30)
    sizes = power(waves)
    pattern = weights @ np.vecdot(spectra, waves[:, None]) / (weights @ sizes)
    field: Floats = pattern * np.sqrt(quantile(sizes))
    return field
