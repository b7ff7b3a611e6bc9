"""Whether a pattern that stands out comes from the brain, and from where."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from edgeeeg.alerts.artefacts import share
from edgeeeg.alerts.background import Background, blinded
from edgeeeg.alerts.dipole import Fit, fit_dipole
from edgeeeg.alerts.findings import Place
from edgeeeg.alerts.placing import Atlas
from edgeeeg.arrays import Floats, Mask
from edgeeeg.settings.analysis import FEWEST_CHANNELS

# The most that the eyes may explain of a pattern. What they leave of a blink looks like a slow
# source in the middle of the head. They cannot beat faster than they blink, so a faster rhythm may
# lie right above them, if a dipole fits it all but exactly.
_OCULAR, _OCULAR_CENTRAL, _OCULAR_FAST = 0.8, 0.55, 0.92
_BLINKING_HZ = 4.0
_DIPOLAR, _EXACT = 0.2, 0.02  # the most that a dipole may leave
_FIELD_TIMES, _FIELD_MORE = 2.0, 15.0  # what one electrode must leave, against what a dipole does
_LOOSE = 0.6  # an electrode that leaves less of a pattern, with no field around it, is at fault
_DISTRUST_S = 60
_UNEVEN = 1.1  # one source has a side, however slight
_SAME = 0.97  # cosine between two patterns of one source
_FITS_KEPT = 6


@dataclass(frozen=True, slots=True)
class Evidence:
    """A scalp pattern, with the seconds in which it was seen."""

    pattern: Floats  # (channels,), volts in the average reference
    noise: Floats  # (channels, channels), the covariance of its error
    spectra: Floats  # (seconds, channels, columns), of its band
    good: Mask  # (channels,), in most of those seconds
    hz: float
    rhythmic: bool = False
    one_of_many: bool = False  # most of the abnormal power lies in other patterns


class Origins:
    """Sets a dipole in the brain against its rivals, which are the eyes and a loose electrode."""

    def __init__(self, atlas: Atlas, background: Background) -> None:
        self._atlas, self._background = atlas, background
        self._distrust_s = np.zeros(len(atlas.head.names), int)
        self._fits: deque[tuple[Floats, Fit]] = deque(maxlen=_FITS_KEPT)  # scans are costly

    def trusted(self) -> Mask:
        """To be asked once a second: the channels that have not lately posed as a source."""
        self._distrust_s -= self._distrust_s > 0
        return self._distrust_s < 1

    def forget(self) -> None:
        """Fit afresh from now on."""
        self._fits.clear()

    def place(self, evidence: Evidence) -> Place | None:
        """Where it comes from, or None for an artefact."""
        if np.count_nonzero(evidence.good) < FEWEST_CHANNELS:
            return None
        ocular = share(evidence.pattern, self._background.eyes, evidence.good)
        fast = evidence.hz > _BLINKING_HZ
        if ocular > (_OCULAR_FAST if fast and evidence.rhythmic else _OCULAR):
            return None
        fit = self._fit(evidence)
        if fit is None or fit.misfit > (_EXACT if ocular > _OCULAR else _DIPOLAR) * fit.energy:
            return None
        central = self._atlas.is_central(fit)
        if central and not fast and ocular > _OCULAR_CENTRAL:
            return None
        if evidence.one_of_many and not evidence.rhythmic:
            return self._atlas.of_louder_side(evidence.spectra, evidence.good)
        if central:
            return self._atlas.of_louder_side(evidence.spectra, evidence.good, _UNEVEN)
        return self._atlas.of_dipole(fit)

    def _fit(self, evidence: Evidence) -> Fit | None:
        """The dipole, unless one electrode does about as well."""
        unit = evidence.pattern / np.linalg.norm(evidence.pattern)
        for earlier, fit in self._fits:
            if abs(earlier @ unit) > _SAME:
                return fit
        noise = blinded(evidence.noise, self._background.unwanted)
        fit = fit_dipole(self._atlas.head, evidence.pattern, noise, evidence.good)
        if fit.electrode_misfit < _FIELD_TIMES * fit.misfit + _FIELD_MORE:
            if fit.electrode_misfit < _LOOSE * fit.energy:  # or it would go on hiding the brain
                self._distrust_s[fit.electrode] = _DISTRUST_S
            return None
        if fit.misfit < _DIPOLAR * fit.energy:
            self._fits.append((unit, fit))
        return fit
