"""One source's waveform over a short stretch."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.head.model import Head
from edgeeeg.inverse.beamformer import beamformer, scalp_patterns
from edgeeeg.lab.waveforms import replay_inputs
from edgeeeg.replay.folder import Results
from edgeeeg.replay.judged import Interval
from edgeeeg.settings.analysis import FEWEST_CHANNELS

_MEASURED_SHARE = 0.5  # of the stretch, for a channel to be used


class SourceListener:
    """A beamformer on the head that the results were made with."""

    def __init__(self, results: Results, names: Sequence[str]) -> None:
        self._results = results
        self._names = list(names)

    def waveform_nAm(self, volts: Floats, stretch: Interval, number: int) -> Floats | None:
        """The moment (1, samples) at the place where the source was strongest in the stretch.

        `volts` are NaN where a channel is not to be used. None if it cannot be told.
        """
        rows = self._results.rows_between(*stretch)
        sightings = [(row, s) for row in rows for s in row.sources if s.id == number]
        if not sightings or self._head is None:
            return None
        row, source = max(sightings, key=lambda sighting: sighting[1].moment_nAm)
        volts = volts[[self._names.index(name) for name in self._head.names]]
        measured = np.isfinite(volts)
        usable = measured.sum(axis=1) > max(_MEASURED_SHARE * measured.any(axis=0).sum(), 1)
        if usable.sum() < FEWEST_CHANNELS:
            return None
        known = np.nan_to_num(volts[usable])  # they are filtered, so zero is the likeliest value
        covariance = np.cov(known)
        # The source is in this covariance, so it is loaded heavily, or it would cancel itself.
        covariance += np.eye(len(covariance)) * covariance.diagonal().mean()
        weights = beamformer(scalp_patterns(self._head, row.sources)[:, usable], covariance)
        moment_nAm: Floats = 1e9 * weights[[row.sources.index(source)]] @ known
        moment_nAm[:, ~measured.any(axis=0)] = np.nan
        return moment_nAm

    @cached_property
    def _head(self) -> Head | None:
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # said already
                return replay_inputs(self._results)[1]
        except InputError as error:  # such as a head's file that has gone
            warnings.warn(f"no source's waveform: {error}", InputWarning, stacklevel=1)
            return None
