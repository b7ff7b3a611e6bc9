"""Whether the signal has the size of EEG. A wrong unit or gain would make every limit wrong."""

import numpy as np

from edgeeeg.cleaning.pairs import Pairs
from edgeeeg.cleaning.seconds import Flaw, Second, between, power
from edgeeeg.core.arrays import Floats
from edgeeeg.head.model import Head
from edgeeeg.population.norm import EDGES_HZ, Norm
from edgeeeg.settings.analysis import Cleaning

_BANDS_HZ = ((4, 8), (8, 13), (13, 20), (20, 28))  # which the eyes and a swaying cable spare
_SIZE_BANDS = 3  # the slower ones, which a tense jaw spares too
_USUAL_DB = 10.0  # half a factor of ten: a size within this is beyond it at ten times or a tenth
_QUIET = 0.25  # the share of the seconds by which the size is judged: artefact only adds to it
_SPAN_S = 5
_ENOUGH_S = 15
_SETTLED_S = 60  # electrodes that were just put on may swamp the signal for most of this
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
        self._span: list[Second] = []
        self._is_first_span = True
        self._levels_db: list[Floats] = []  # of each band, in the seconds that looked like EEG
        self._flawed_s = 0  # of those
        self._settled = len(passed) < 2

    def step(self, second: Second) -> str | None:
        """A sentence, once, if the signal is too large or too small."""
        if self._settled or second.moving or second.flaw == Flaw.MOVEMENT:
            return None
        if second.spectra.any():
            self._span.append(second)
        if len(self._span) < _SPAN_S:
            return None
        self._weigh(self._span)
        self._span = []
        self._is_first_span = False
        return self.finish() if self._is_clear() else None

    def finish(self) -> str | None:
        """The same, on what a short recording has given."""
        if self._span and self._is_first_span and not self._settled:
            self._weigh(self._span)
        if self._settled or not self._levels_db:
            return None
        self._settled = True
        level_db = self._level_db()
        if abs(level_db) <= _USUAL_DB:
            return None
        times = 10 ** (abs(level_db) / 20)
        size = f"{times:.0f} times" if level_db > 0 else f"1/{times:.0f} of"
        return (
            f"The signal is about {size} the size of most people's EEG: "
            "check its unit and the amplifier's gain."
        )

    def _is_clear(self) -> bool:
        """Artefact can make a signal seem too large, but never too small."""
        seconds = len(self._levels_db)
        if not _ENOUGH_S <= seconds < _SETTLED_S:
            return seconds >= _SETTLED_S
        clean = self._flawed_s < seconds / 2
        return self._level_db() < -_USUAL_DB or (clean and self._level_db() > _USUAL_DB)

    def _level_db(self) -> float:
        return float(np.quantile(self._levels_db, _QUIET, axis=0)[:_SIZE_BANDS].mean())

    def _weigh(self, span: list[Second]) -> None:
        """Hiss is passed over: the helmet is not on a head yet."""
        levels_db = [self._bands_db(second) for second in span]
        slowest_db, *_, fastest_db = np.median(levels_db, axis=0)
        if slowest_db - fastest_db > _HISS_DB or self._is_smooth(span):
            self._levels_db += levels_db
            self._flawed_s += sum(second.flaw is not None for second in span)

    def _bands_db(self, second: Second) -> Floats:
        powers = [power(second.spectra[:, columns]) for columns in self._columns]
        ratios = np.divide(powers, self._usual)[:, second.good]
        levels_db: Floats = 10 * np.log10(np.median(ratios, axis=1) + 1e-30)
        return levels_db

    def _is_smooth(self, seconds: list[Second]) -> bool:
        spectra = np.hstack([second.spectra[:, self._columns[0]] for second in seconds])
        return self._pairs.smoothness(spectra @ spectra.T, seconds[-1].good) > _SMOOTH
