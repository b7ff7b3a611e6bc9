"""The wearer's baseline, band by band, and the whitening that follows from it."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeeeg.cleaning.artefacts import eye_patterns
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.spatial import centred, kriging, typical_covariance
from edgeeeg.core.arrays import Floats, Mask, Singles
from edgeeeg.head.model import Head
from edgeeeg.inverse.whitening import whitener
from edgeeeg.kernel.records.bands import Whitening
from edgeeeg.tracking.filter_bank import FilterBank

_LOUDEST = 10.0  # times the median frame's energy: an electrode's pop must not set the background
_LOADING = 0.02  # of a band's mean variance, so that its quietest directions are not over-trusted
_SHRINKAGE = 0.25  # more loading, for each dimension per independent sample of the baseline
_SAMPLES_PER_S = 6.0  # in a narrow band
_EMPTY_BAND = 1e-4  # of the loudest band's variance, for a recording that has nothing in one
_CHUNK = 64  # frames at a time, to keep the temporaries small
_GRID_ERROR = 0.15  # of a pattern, because a source lies between the candidates
_ERROR_PER_MM = 0.009  # and because the head is not the wearer's


class Background:
    """What a full window of each band is expected to hold."""

    def __init__(self, head: Head, baseline: Baseline, bank: FilterBank) -> None:
        self.noise = baseline.noise(head)
        known, rows = baseline.rows(head.names)
        volts = baseline.volts[rows]
        narrow = _on_all_channels(head, known, _narrow_covariances(volts, bank))
        broad = self.noise.covariance * _peak_gain(volts, bank) * 2 * bank.frames
        self._covariances = np.concatenate([narrow, broad[None]])
        self._baseline_s = baseline.seconds
        self._eyes = eye_patterns(head)
        self._model_error = _GRID_ERROR**2 + (_ERROR_PER_MM * head.error_mm) ** 2

    def whitening(self, good: Mask) -> Whitening:
        """For these channels."""
        blind = self.noise.blind(good)
        common = whitener(self.noise.with_head_error, good, blind, loading=0)
        loading = _LOADING
        if len(self._covariances) > 1:  # the broad band's covariance is shrunk already
            loading += _SHRINKAGE * len(common) / (_SAMPLES_PER_S * self._baseline_s)
        bands = whitener(self._covariances, good, blind, loading=loading)
        colouring = common / np.vecdot(common, common)[:, None]
        eyes_seen = (common @ self._eyes).T @ colouring
        return Whitening(
            band_count=len(bands),
            dimensions=len(common),
            channels=len(good),
            field_gain=math.sqrt(len(good) / np.count_nonzero(good)),
            model_error=self._model_error / len(common),
            good=good.copy(),
            common=common,
            colouring=colouring,
            bands=bands,
            band_variances=1 / np.vecdot(bands, bands),
            eyes=np.linalg.svd(eyes_seen, full_matrices=False)[2],
        )


def _narrow_covariances(volts: Singles, bank: FilterBank) -> Floats:
    """(bands, channels, channels)."""
    bands, _, taps = bank.filters.shape
    covariances = np.zeros((bands, len(volts), len(volts)))
    if not bands:
        return covariances
    frames = sliding_window_view(volts, taps, axis=1)[:, :: taps // 3].transpose(1, 2, 0)
    chunks = [frames[at : at + _CHUNK] for at in range(0, len(frames), _CHUNK)]
    for covariance, filters in zip(covariances, bank.filters, strict=True):
        samples = np.concatenate([filters @ chunk.copy() for chunk in chunks]).astype(float)
        samples -= samples.mean(axis=2, keepdims=True)
        energies = (samples**2).sum(axis=(1, 2)) + 1e-300
        samples *= np.sqrt(np.minimum(_LOUDEST * np.median(energies) / energies, 1))[:, None, None]
        rows = samples.reshape(-1, len(volts))
        covariance[:] = rows.T @ rows * bank.frames / len(frames)
    loudest = np.einsum("bcc->b", covariances).max() / len(volts)
    covariances += _EMPTY_BAND * loudest * np.eye(len(volts))
    return covariances


def _on_all_channels(head: Head, known: Mask, covariances: Floats) -> Floats:
    """With a wary guess for the channels that the baseline lacks."""
    if known.all():
        return covariances
    typical = typical_covariance(head)
    fill, fill_error = kriging(typical, known)
    levels = np.einsum("bcc->b", covariances) / centred(typical[np.ix_(known, known)]).trace()
    filled: Floats = fill[:, known] @ covariances @ fill[:, known].T
    filled += 3 * levels[:, None, None] * fill_error
    return filled


def _peak_gain(volts: Singles, bank: FilterBank) -> float:
    """The energy of each frame's two loudest samples, over that of any sample."""
    energies = np.einsum("cs,cs->s", volts, volts, dtype=float)
    step = min(bank.frame_step, len(energies))
    by_frame = energies[: len(energies) // step * step].reshape(-1, step)
    return float(np.sort(by_frame)[:, -2:].mean() / (by_frame.mean() + 1e-300))
