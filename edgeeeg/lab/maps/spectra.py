"""The band's Fourier coefficients in each piece, without the bad channels and the artefacts."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgeeeg.cleaning.artefacts import eye_fields
from edgeeeg.core.arrays import Floats, Ints, Mask
from edgeeeg.core.errors import InputError, InputWarning, require
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.core.samples import Recording
from edgeeeg.head.model import Head
from edgeeeg.lab.epochs import cut_epochs
from edgeeeg.lab.maps.pieces import Plan

Coefficients: TypeAlias = NDArray[np.complex64]

_RAMPS = 0.25  # of a piece, for its taper
_EEG_HZ = 1, 45
_MUSCLE_HZ = 25
_LOUDEST = 2.0  # times the median power in the band, for which a piece may count
_NOISY = 5.0  # a channel's power over that of all its neighbours: no brain's field is so sharp
_NEIGHBOURS = 3
_ARTEFACT = 10.0  # times the usual power outside the band, in a piece
_CHANNELS_PER_EYE_PATTERN = 4


@dataclass(frozen=True, eq=False)
class Spectra:
    """The pieces that are fit to map."""

    head: Head  # of the good channels
    coefficients: Coefficients  # (pieces, channels, frequencies); their squares sum to V²
    stretches: Ints  # (pieces,), the number of each one's stretch in the plan
    noise: Floats  # (channels,), relative variances, from the muscle that each one sees

    @property
    def covariance(self) -> Floats:
        """In the band, V². A few loud pieces must not speak for the whole, so they are capped."""
        centred = self.coefficients - self.coefficients.mean(axis=1, keepdims=True, dtype=complex)
        power = (np.abs(centred) ** 2).sum(axis=(1, 2))
        gains = np.sqrt(np.minimum(1, _LOUDEST * np.median(power) / power))
        columns = np.hstack(list(centred * gains[:, None, None]))
        return np.array((columns @ columns.conj().T).real / len(self.coefficients), float)


class _Piece(NamedTuple):
    stretch: int
    sound: Mask  # (channels,)
    coefficients: Coefficients
    outside_v2: Floats  # (channels,), the power beside the band, which shows artefacts
    muscle_v2: Floats  # (channels,), the power above the rhythms


def read_spectra(
    recordings: Sequence[Recording], head: Head, plan: Plan, band_hz: tuple[float, float]
) -> Spectra:
    """Pieces are judged without regard to their condition, so that a permutation test holds."""
    pieces = [
        piece
        for recording, starts in zip(recordings, plan.starts, strict=True)
        for piece in _pieces(recording, head, starts, plan.length, band_hz)
    ]
    if not pieces:
        raise InputError("nothing is left to map between the gaps and the stretches marked bad")
    stretches, sound, coefficients, outside_v2, muscle_v2 = (
        np.array(each) for each in zip(*pieces, strict=True)
    )
    good = _good_channels(head, sound, coefficients)
    clean = sound[:, good].all(axis=1)
    if not clean.any():
        raise InputError("every piece has a channel that is flat, clipped or off: check the cap")
    loudness = outside_v2[:, good].sum(axis=1)
    clean &= loudness <= _ARTEFACT * np.median(loudness[clean])
    rows = np.flatnonzero(good).tolist()
    noise = _shrunk(np.median(muscle_v2[clean][:, good], axis=0))
    return Spectra(head.pick(rows), coefficients[clean][:, good], stretches[clean], noise)


def eye_patterns(head: Head) -> Floats:
    """What the eyes do (channels, patterns), the commonest first, as far as the cap can spare."""
    right, forward, up = eye_fields(head).T
    affordable = len(head.names) // _CHANNELS_PER_EYE_PATTERN
    return np.column_stack([up, right, forward][:affordable])


def _pieces(
    recording: Recording,
    head: Head,
    starts: dict[int, int],
    length: int,
    band_hz: tuple[float, float],
) -> Iterator[_Piece]:
    signal = require("scipy.signal", "lab")
    hz = np.fft.rfftfreq(length, 1 / recording.rate_hz)
    inside = (band_hz[0] <= hz) & (hz <= band_hz[1])
    if not inside.any():
        raise InputError(
            f"pieces of {length / recording.rate_hz:.2g} s cannot resolve "
            f"{band_hz[0]:g}-{band_hz[1]:g} Hz: give a wider or a higher --band"
        )
    outside = ~inside & (_EEG_HZ[0] <= hz) & (hz <= _EEG_HZ[1])
    taper = signal.windows.tukey(length, _RAMPS)
    taper *= np.sqrt(2 / length) / np.linalg.norm(taper)
    eyes = eye_patterns(head)
    without_eyes = np.eye(len(eyes)) - eyes @ np.linalg.pinv(eyes)
    low_v, high_v = np.array([rails or (-np.inf, np.inf) for rails in recording.rails_v]).T
    for start, volts in cut_epochs(recording.blocks(), starts, length):
        clipped = np.count_nonzero((low_v >= volts.T) | (high_v <= volts.T), axis=0) > 2
        sound = np.isfinite(volts).all(axis=1) & ~clipped
        volts = np.where(sound[:, None], volts, 0)
        sound &= np.ptp(volts, axis=1) > 0
        spectrum = np.fft.rfft(signal.detrend(volts) * taper).astype(np.complex64)
        beside = without_eyes @ _about_median(spectrum[:, outside])
        outside_v2 = (np.abs(beside) ** 2).sum(axis=1)
        muscle_v2 = (np.abs(_about_median(spectrum[:, outside & (hz >= _MUSCLE_HZ)])) ** 2).sum(
            axis=1
        )
        yield _Piece(starts[start], sound, spectrum[:, inside], outside_v2, muscle_v2)


def _good_channels(head: Head, sound: Mask, coefficients: Coefficients) -> Mask:
    good: Mask = sound.mean(axis=0) > 0.5
    if good.sum() >= FEWEST_CHANNELS:
        power = np.median((np.abs(_about_median(coefficients[:, good])) ** 2).sum(axis=2), axis=0)
        places_m = head.electrodes_m[good]
        apart_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        neighbours = apart_m.argsort(axis=1)[:, 1 : _NEIGHBOURS + 1]
        good[good] = power <= _NOISY * power[neighbours].max(axis=1)
    if good.sum() < FEWEST_CHANNELS:
        raise InputError(
            f"only {good.sum()} channels are good, and {FEWEST_CHANNELS} are needed: check the cap"
        )
    if not good.all():
        names = ", ".join(np.array(head.names)[~good])
        warnings.warn(f"left out as flat, off or noisy: {names}", InputWarning, stacklevel=2)
    return good


def _shrunk(muscle_v2: Floats) -> Floats:
    """A third of the way to equal, since each channel has noise of other kinds too."""
    if not muscle_v2.any():
        return np.ones_like(muscle_v2)
    return np.asarray((2 * muscle_v2 / muscle_v2.mean() + 1) / 3)


def _about_median(coefficients: Coefficients) -> Coefficients:
    """Against the median over the channels, which one bad channel cannot spoil."""
    real, imaginary = (
        np.median(part, axis=-2, keepdims=True) for part in (coefficients.real, coefficients.imag)
    )
    return np.asarray(coefficients - real - 1j * imaginary)
