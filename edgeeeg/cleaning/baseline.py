"""The wearer's baseline: a stretch of their usual EEG, kept as samples.

Samples rather than statistics, so that each stage derives what it needs, and a saved baseline
still serves when a later release needs something else.
"""

from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edgeeeg.cleaning.cleaner import InspectedHop
from edgeeeg.cleaning.seconds import Flaw
from edgeeeg.cleaning.spatial import Noise, centred, kriging, loaded, typical_covariance
from edgeeeg.core.arrays import Floats, Mask, Singles, count
from edgeeeg.core.errors import InputError
from edgeeeg.core.results import Against
from edgeeeg.head.model import Head
from edgeeeg.settings.analysis import FEWEST_CHANNELS, Cleaning

_LONGEST_S = 300.0  # of a longer baseline, the end is kept
_UNJUDGED = {Flaw.TOO_FEW, Flaw.GAPS}  # what there is of such a second goes the way of the next


@dataclass(frozen=True, eq=False)
class Baseline:
    """Cleaned samples of the channels that were good, with the poor stretches cut out."""

    names: tuple[str, ...]
    volts: Singles  # (channels, samples), in the average reference
    rate_hz: float
    band_hz: tuple[float, float]
    unmixing: Floats | None = None  # (channels, channels); what it maps to zero is left out
    wearer: str = ""  # a pseudonym
    saved_unix_s: float | None = None
    against: Against = "own"  # the norm takes this form too, as noise with its statistics
    accepted: bool = False  # a person has said that what looks abnormal in it is usual

    @property
    def seconds(self) -> float:
        """How much signal it holds."""
        return int(self.volts.shape[1]) / self.rate_hz

    def check(self, head: Head, settings: Cleaning) -> None:
        """Refuse a baseline that cannot stand for this head's EEG as these settings clean it."""
        band_hz = (settings.highpass_hz, settings.lowpass_hz)
        if (self.rate_hz, self.band_hz) != (settings.rate_hz, band_hz):
            raise InputError(
                f"the baseline was cleaned to {self.band_hz} Hz at {self.rate_hz:g} Hz, not "
                f"{band_hz} Hz at {settings.rate_hz:g} Hz: use its settings, or make a new one"
            )
        if (shared := len(set(self.names) & set(head.names))) < enough(len(head.names)):
            raise InputError(
                f"the baseline has only {shared} of these {len(head.names)} channels: "
                "use one from the same cap"
            )

    def rows(self, names: tuple[str, ...]) -> tuple[Mask, list[int]]:
        """Which of these channels it has, and its row for each of those."""
        known = np.array([name in self.names for name in names])
        return known, [self.names.index(name) for name in names if name in self.names]

    def completed_by(self, later: "Baseline") -> "Baseline":
        """With the channels that only a later baseline has. Its own stay as they are.

        A new channel follows the old ones as it did later, and has its own activity from then.
        """
        old, rows = self.rows(later.names)
        shared = later.volts[old] - later.volts[old].mean(axis=0)
        new = later.volts[~old] - later.volts[old].mean(axis=0)
        weights = np.zeros((len(new), len(self.names)))
        weights[:, rows] = np.linalg.solve(loaded(np.cov(shared), 1e-3), shared @ new.T).T
        weights /= shared.shape[1]
        own = new - weights[:, rows] @ shared
        weights[:, rows] += 1 / len(rows)  # back to this baseline's reference
        added = weights @ self.volts + own.take(range(self.volts.shape[1]), axis=1, mode="wrap")
        volts = np.vstack([self.volts, added], dtype=np.float32)
        unmixing = None
        if self.unmixing is not None:  # what it removes is removed from the new channels too
            unmixing = np.block([[self.unmixing, 0 * weights.T], [-weights, np.eye(len(new))]])
        names = (*self.names, *(name for name in later.names if name not in self.names))
        return replace(self, names=names, volts=volts - volts.mean(axis=0), unmixing=unmixing)

    def noise(self, head: Head) -> Noise:
        """Its covariance on all of the head's channels, with a wary guess for those it lacks."""
        known, rows = self.rows(head.names)
        volts = self.volts[rows].astype(float)
        # Neighbouring samples are alike: about one in each cycle of the highest frequency is new.
        covariance = _shrunk(centred(np.cov(volts)), self.seconds * self.band_hz[1])
        typical = typical_covariance(head)
        unwanted = np.zeros((len(known), 0))
        level = covariance.diagonal().mean() / typical.diagonal().mean()
        if self.unmixing is not None:
            _, gains, patterns = np.linalg.svd(self.unmixing)
            removed = patterns[gains < 1e-6 * gains[0]].T
            unwanted = np.zeros((len(known), removed.shape[1]))
            unwanted[known] = removed[rows] - removed[rows].mean(axis=0)
            # The average reference is removed anyway, so a matrix that includes it adds nothing.
            basis, sizes, _ = np.linalg.svd(unwanted, full_matrices=False)
            unwanted = basis[:, sizes > 1e-6]
        fill, fill_error = kriging(3 * level * typical, known)
        return Noise(head, fill[:, known] @ covariance @ fill[:, known].T + fill_error, unwanted)


def enough(channels: int) -> int:
    """How many of so many channels must be good for the signal to count."""
    return max(FEWEST_CHANNELS, (channels + 1) // 2)


class _Kept(NamedTuple):
    t: float
    volts: Singles
    good: Mask


class Learner:
    """Gathers hops until they make a baseline. Seconds that do not show the brain are left out."""

    def __init__(self, names: tuple[str, ...], settings: Cleaning, hop_s: float) -> None:
        self._names = names
        self._settings = settings
        self._hop_s = hop_s
        self._hops: deque[_Kept] = deque(maxlen=round(_LONGEST_S / hop_s))
        self._began_s: float | None = None
        self._clean_hops = 0
        self._unvetted = 0  # the newest hops, that no whole second has vouched for
        self._spoilt = False  # the last second was, and its artefact may still ring
        self.progress = 0.0

    def step(self, hop: InspectedHop, usual: bool = True) -> Baseline | None:
        """The baseline, once there has been time enough and clean signal enough.

        A hop that may not be `usual` is left out, and cannot complete it.
        """
        settings = self._settings
        if self._began_s is None:
            self._began_s = hop.t - self._hop_s
        if usual and not self._spoilt and count(hop.good) >= enough(len(self._names)):
            self._hops.append(_Kept(hop.t, hop.volts.astype(np.float32), hop.good))
            self._clean_hops += 1
            self._unvetted += 1
        if hop.seconds:
            self._vet({second.flaw for second in hop.seconds})
        # The filters' first settling is not held against the signal.
        needed_s = max(settings.baseline_s - settings.settle_s, 2 * self._hop_s)
        shares = (
            self._clean_hops * self._hop_s / (settings.baseline_clean_share * needed_s),
            (hop.t - self._began_s) / settings.baseline_s,
        )
        self.progress = min(*shares, 1.0)
        return self.result() if usual and self.progress > 1 - 1e-9 else None

    def forget(self, from_t: float) -> None:
        """Drop what came after this time, since it has proved abnormal."""
        while self._hops and self._hops[-1].t > from_t:
            self._hops.pop()
            self._clean_hops -= 1
        self._unvetted = 0

    def _vet(self, flaws: set[Flaw | None]) -> None:
        self._spoilt = bool(flaws - {None} - _UNJUDGED)
        if self._spoilt:
            self._clean_hops -= self._unvetted
            for _ in range(self._unvetted):
                self._hops.pop()
        if flaws <= _UNJUDGED:
            self._unvetted = min(self._unvetted, round(1 / self._hop_s))
        else:
            self._unvetted = 0

    def result(self) -> Baseline | None:
        """What has been gathered, if it is anything."""
        if len(self._hops) < 2:
            return None
        good = np.array([hop.good for hop in self._hops])
        channels = np.ones(len(self._names), bool)
        # Give up the worst channels rather than more than a quarter of the time.
        for worst in good.sum(axis=0).argsort(kind="stable")[: -enough(len(channels))]:
            if good[:, channels].all(axis=1).mean() >= 0.75:
                break
            channels[worst] = False
        kept = [hop.volts[channels] for hop in self._hops if hop.good[channels].all()]
        if 4 * len(kept) < len(good) or len(kept) < 2:
            return None
        volts = np.hstack(kept)
        settings = self._settings
        names = tuple(name for name, used in zip(self._names, channels, strict=True) if used)
        band_hz = (settings.highpass_hz, settings.lowpass_hz)
        return Baseline(names, volts - volts.mean(axis=0), settings.rate_hz, band_hz)


def _shrunk(covariance: Floats, samples: float) -> Floats:
    """Oracle approximating shrinkage (Chen et al. 2010), which matters for a short baseline."""
    size = len(covariance) - 1
    trace = covariance.trace()
    squares = (covariance**2).sum()
    share = min((squares + trace**2) / ((samples + 1) * (squares - trace**2 / size) + 1e-300), 1)
    shrunk: Floats = (1 - share) * covariance + share * trace / size * centred(np.eye(size + 1))
    return shrunk
