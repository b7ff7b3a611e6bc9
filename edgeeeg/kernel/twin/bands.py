"""The recent samples of each band, and the scalp patterns that stand out in them.

Whitened by the baseline, a band's samples have about the same power in every direction, and a
source is a direction with more. The most prominent is taken out of every band, and then the next.
Sources with different spectra come apart that way; those with one spectrum stay mixed.
"""

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.kernel.records.bands import BandWindow

_ROUNDS = 3  # of power iteration
_PASSES = 2  # of pooling, if there are patterns to tell apart
_POOLED = 0.3  # of a component's peak prominence: weaker bands would add more noise than signal
_ACTIVE = 0.6  # of the threshold: a band with less is skipped
_HOPELESS = 0.7
_RIDGE = 1e-4
_TINY = 1e-30


def add_frame(window: BandWindow, first: int, end: int, fresh: int, row: int) -> None:
    volts = window.volts[first:end]
    if len(volts) >= window.taps:
        narrow = window.filters @ volts[len(volts) - window.taps :]
        window.samples[:-1, row : row + 2] = narrow @ window.whiteners[:-1]
    # The broad band keeps the two loudest samples, so that a spike is not averaged away.
    white = volts[len(volts) - fresh :] @ window.whiteners[-1]
    loudest = (-np.vecdot(white, white)).argsort(kind="stable")[:2]
    window.samples[-1, row : row + 2] = 0
    window.samples[-1, row : row + len(loudest)] = white[loudest]


def separate(window: BandWindow, searched: int, threshold: float, leak: float, most: int) -> int:
    samples = window.samples.astype(float)
    largest = _leading(samples, _ACTIVE * threshold)[0]
    largest[searched:] = 0
    active = largest > _ACTIVE * threshold
    patterns, left = _extract(window, np.where(active, threshold + leak * largest, np.inf), most)
    powers = prominences = np.zeros((len(patterns), len(samples)))
    for _ in range(_PASSES if len(patterns) > 1 else len(patterns)):
        patterns, powers, prominences = _pool(window, patterns, active)
    energies = np.where(active, (left**2).sum(axis=(1, 2)), 0)
    count = len(patterns)
    window.floors[:] = np.maximum(energies / (window.dimensions - count), 1)
    window.patterns[:count] = patterns
    window.powers[:count] = powers
    window.prominences[:count] = prominences
    return count


def _leading(samples: Floats, enough: Floats | float) -> tuple[Floats, Floats]:
    """Each band's largest eigenvalue and its eigenvector, by iteration from the loudest row.

    The eigenvalue is given as zero where it shows no sign of reaching `enough`.
    """
    loudest = np.vecdot(samples, samples).argmax(axis=1)
    directions = _unit(samples[np.arange(len(samples)), loudest])
    hopeful = np.ones(len(samples), bool)
    for _ in range(_ROUNDS):
        waveforms = np.einsum("brw,bw->br", samples, directions)
        echoes = np.einsum("br,brw->bw", waveforms, samples)
        largest = np.linalg.norm(echoes, axis=1)
        hopeful &= largest >= _HOPELESS * enough
        directions = _unit(echoes)
    return np.where(hopeful, largest, 0), directions


def _extract(window: BandWindow, least: Floats, most: int) -> tuple[Floats, Floats]:
    """The patterns, and the samples that are left without them."""
    left = window.samples.astype(float)
    patterns = np.zeros((0, window.whiteners.shape[1]))
    removed: list[Floats] = []
    eligible = np.ones(len(left), bool)
    for _ in range(most):
        largest, directions = _leading(left, least if removed else 0)
        eligible &= largest > least
        if not eligible.any():
            break
        home = np.where(eligible, largest, 0).argmax()
        waveform = left[home] @ directions[home]
        echo = waveform @ window.samples[home]
        pattern = _unit(window.whiteners[home] @ (window.variances[home] * echo))
        patterns = np.vstack([patterns, pattern])
        directions = pattern @ window.whiteners
        for before in removed:
            directions -= np.vecdot(directions, before)[:, None] * before
        removed.append(_unit(directions))
        left -= np.einsum("brw,bw->br", left, removed[-1])[..., None] * removed[-1][:, None]
    return patterns, left


def _pool(window: BandWindow, patterns: Floats, active: Mask) -> tuple[Floats, Floats, Floats]:
    """Each pattern measured again in all the bands where it stands out, and its spectra."""
    white = patterns @ window.whiteners  # (bands, components, width)
    gains = np.vecdot(white, white) + _TINY
    white = _unit(white)
    filters = np.linalg.solve(white @ white.mT + _RIDGE * np.eye(len(patterns)), white)
    waveforms = np.where(active[:, None, None], filters @ window.samples.mT, 0)
    prominences = np.vecdot(waveforms, waveforms)
    # What goes with a waveform is its pattern. Other components add to the error of that.
    echoes = (waveforms @ window.samples * window.variances[:, None]) @ window.whiteners.mT
    others = prominences.sum(axis=1, keepdims=True) - prominences
    pooled = prominences > _POOLED * prominences.max(axis=0)
    weights = np.where(pooled, np.sqrt(gains) / (window.dimensions + others), 0)
    patterns = _unit(np.einsum("bk,bkc->kc", weights, echoes))
    return patterns, (prominences / gains).T, prominences.T


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.sqrt(np.vecdot(vectors, vectors) + _TINY)[..., None]
    return unit
