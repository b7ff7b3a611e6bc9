"""From runs of one person to a map."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.core.samples import Recording
from edgeeeg.head.model import Head
from edgeeeg.lab.channels import rows_of
from edgeeeg.lab.conditions import Marks
from edgeeeg.lab.maps.contrast import Contrast, contrast
from edgeeeg.lab.maps.filters import Inverse
from edgeeeg.lab.maps.pieces import Plan, two_conditions, whole_runs
from edgeeeg.lab.maps.result import LEVEL, RhythmMap, peaks_of
from edgeeeg.lab.maps.spectra import Spectra, eye_patterns, read_spectra
from edgeeeg.lab.maps.surface import Surface
from edgeeeg.lab.rank import lost_patterns

_FEWEST_DIMENSIONS = 4  # with fewer, a dipole's three orientations explain anything anywhere
# Without the eyes' forward pattern too, eLORETA draws temporal rhythms into the frontal lobe.
_EYES_FOR_POWER = 2


def map_runs(
    runs: Sequence[tuple[Recording, Head]],
    band_hz: tuple[float, float],
    during: str | None = None,
    against: str | None = None,
) -> RhythmMap:
    """The first run's head serves for all, on the channels that they share."""
    if (during is None) != (against is None):
        raise InputError("a contrast needs two markers: give both --during and --against")
    recordings, head = _alike(runs)
    rate_hz = recordings[0].rate_hz
    if not 0 < band_hz[0] < band_hz[1] <= rate_hz / 2:
        raise InputError(
            f"{band_hz[0]:g}-{band_hz[1]:g} Hz is no band of this recording: give the lower edge "
            f"first, above 0, and the upper at {rate_hz / 2:g} Hz or less"
        )
    marks = [Marks.of(recording) for recording in recordings]
    if during is None or against is None:
        plan = whole_runs(marks, rate_hz, band_hz[0])
    else:
        plan = two_conditions(marks, rate_hz, band_hz[0], during, against)
    spectra = read_spectra(recordings, head, plan, band_hz)

    surface = Surface.load()
    mapped, places_m, field = surface.in_head(spectra.head)
    eyes = eye_patterns(spectra.head)[:, : _EYES_FOR_POWER if during is None else None]
    inverse = Inverse(
        spectra.head, places_m, field, spectra.noise, _blind(recordings, spectra.head, eyes)
    )
    values = np.zeros(len(mapped))
    tested = trials = None
    if during is None or against is None:
        filters = inverse.eloreta()
        power = np.einsum("soc,soc->s", filters @ spectra.covariance, filters)
        values[mapped] = power / np.median(power)
    else:
        trials = _counted(plan, spectra, during, against)
        tested = _contrast(plan, spectra, inverse.beamformer(spectra.covariance))
        values[mapped] = tested.t
    return RhythmMap(
        band_hz,
        values,
        peaks_of(surface, values, tested),
        spectra.head.names,
        piece_s=plan.length / rate_hz,
        pieces_used=len(spectra.stretches),
        pieces_dropped=sum(map(len, plan.starts)) - len(spectra.stretches),
        trials=trials,
    )


def _alike(runs: Sequence[tuple[Recording, Head]]) -> tuple[list[Recording], Head]:
    if not runs:
        raise InputError("a map needs at least one recording")
    if len({recording.rate_hz for recording, _ in runs}) > 1:
        raise InputError("the runs have different sampling rates: map those of one person and cap")
    first = runs[0][1]
    usable = [{channel.name for channel in each.channels if not channel.bad} for each, _ in runs]
    rows = [row for row, name in enumerate(first.names) if all(name in each for each in usable)]
    if len(rows) < FEWEST_CHANNELS:
        raise InputError(f"the runs share only {len(rows)} good channels: map those of one cap")
    head = first.pick(rows)
    return [recording.pick(rows_of(head, recording)) for recording, _ in runs], head


def _blind(recordings: Sequence[Recording], head: Head, eyes: Floats) -> Floats:
    """Orthonormal patterns: what any run has lost, and then the eyes as far as there is room."""
    lost = [lost_patterns(each.pick(rows_of(head, each))) for each in recordings]
    patterns, sizes, _ = np.linalg.svd(np.hstack(lost), full_matrices=False)
    patterns = patterns[:, sizes > 0.1]
    room = len(head.names) - 1 - _FEWEST_DIMENSIONS - patterns.shape[1]
    if room < 0:
        raise InputError("too few channels are independent: map the EEG before it was cleaned")
    return np.linalg.qr(np.hstack([patterns, eyes[:, :room]]))[0]


def _counted(plan: Plan, spectra: Spectra, during: str, against: str) -> dict[str, int]:
    sides = [plan.stretches[number].during for number in np.unique(spectra.stretches)]
    trials = {during: sides.count(True), against: sides.count(False)}
    if not all(trials.values()) or len(spectra.stretches) < 4:
        counts = " and ".join(f"{count} of {name}" for name, count in trials.items())
        raise InputError(f"too little is left to compare, in trials {counts}: give more runs")
    if 2 / math.comb(len(sides), trials[during]) > LEVEL:
        message = "with so few trials no peak can be significant: repeat each condition four times"
        warnings.warn(message, InputWarning, stacklevel=2)
    return trials


def _contrast(plan: Plan, spectra: Spectra, filters: Floats) -> Contrast:
    if len({piece.tobytes() for piece in spectra.coefficients}) < len(spectra.coefficients):
        raise InputError(
            "a trial occurs twice, which would flatter the contrast: give each file once"
        )
    weights = (filters[:, 0] / np.abs(filters).max()).astype(np.float32)
    log_power = np.empty((len(spectra.coefficients), len(weights)), np.float32)
    for row, piece in enumerate(spectra.coefficients):
        waves = weights @ np.hstack([piece.real, piece.imag])
        log_power[row] = np.log(np.einsum("sf,sf->s", waves, waves).clip(min=1e-35))
    numbers, trials = np.unique(spectra.stretches, return_inverse=True)
    runs, _, _, during = np.array(plan.stretches)[numbers].T
    rng = np.random.default_rng(0)
    return contrast(log_power.astype(float), trials, during.astype(bool), runs, rng)
