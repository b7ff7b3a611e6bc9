"""Whether the signal has the size of EEG. A wrong unit or gain would make every limit wrong."""

import numpy as np

from edgeeeg.cleaning.pairs import Pairs
from edgeeeg.cleaning.seconds import Flaw, Second, between, power
from edgeeeg.core.arrays import Floats
from edgeeeg.head.model import Head
from edgeeeg.population.norm import EDGES_HZ, Norm
from edgeeeg.settings.analysis import Cleaning

_BANDS_HZ = ((4, 8), (8, 13), (13, 20), (20, 28))  # which the eyes and a swaying cable spare
_OFF_DB = 10.0  # people and amplifiers differ by less, and a factor of ten is twice as much
_SPAN_S = 5
_SPANS = 3  # one of the right size among the first so many clears the gain
_SMOOTH = 0.3  # see `Pairs.smoothness`
_HISS_DB = -3.0  # the slowest band over the fastest, against the norm: white noise has -7


class GainCheck:
    """Compares the first seconds that look like EEG with the population's mean."""

    def __init__(self, head: Head, norm: Norm, settings: Cleaning) -> None:
        powers = np.einsum("bcc->bc", norm.covariances(head, 0)) * np.diff(EDGES_HZ)[:, None]
        passed = [
            (low_hz, high_hz)
            for low_hz, high_hz in _BANDS_HZ
            if settings.highpass_hz <= low_hz and high_hz <= settings.lowpass_hz
        ]
        self._columns = [between(*band_hz) for band_hz in passed]
        self._usual = [powers[slice(*np.searchsorted(EDGES_HZ, hz))].sum(axis=0) for hz in passed]
        self._pairs = Pairs(head)
        self._seconds: list[Second] = []
        self._offs_db: list[float] = []  # of the spans so far
        self._settled = not passed

    def step(self, second: Second) -> str | None:
        """A sentence, once, if the signal has only ever been too large or too small."""
        if self._settled or second.moving or second.flaw == Flaw.MOVEMENT:
            return None
        if second.spectra.any():
            self._seconds.append(second)
        if len(self._seconds) == _SPAN_S:
            self._weigh(self._seconds)
            self._seconds = []
        return self.finish() if len(self._offs_db) == _SPANS else None

    def finish(self) -> str | None:
        """The same, on what a short recording has given."""
        if self._settled or not self._offs_db:
            return None
        self._settled = True
        times = 10 ** (np.median(self._offs_db) / 20)
        if times > 1:
            size = f"{times:.0f} times the size of most people's EEG"
        else:
            size = f"1/{1 / times:.0f} of the size of most people's EEG"
        return f"The signal is about {size}: check its unit and the amplifier's gain."

    def _weigh(self, seconds: list[Second]) -> None:
        bands_db = np.median([self._bands_db(second) for second in seconds], axis=0)
        if bands_db[0] - bands_db[-1] < _HISS_DB and not self._is_smooth(seconds):
            return  # the helmet is not on a head yet
        # A seizure or an artefact is loud in some bands, and a wrong gain in all.
        if bands_db.min() > _OFF_DB or bands_db.mean() < -_OFF_DB:
            self._offs_db.append(bands_db.mean())
        else:
            self._settled = True

    def _bands_db(self, second: Second) -> Floats:
        powers = [power(second.spectra[:, columns]) for columns in self._columns]
        ratios = np.divide(powers, self._usual)[:, second.good]
        levels_db: Floats = 10 * np.log10(np.median(ratios, axis=1) + 1e-30)
        return levels_db

    def _is_smooth(self, seconds: list[Second]) -> bool:
        spectra = np.hstack([second.spectra[:, self._columns[0]] for second in seconds])
        return self._pairs.smoothness(spectra @ spectra.T, seconds[-1].good) > _SMOOTH
