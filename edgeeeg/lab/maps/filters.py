"""MNE's inverse methods on our head, as matrices (sources, orientations, channels)."""

from typing import Any

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import require
from edgeeeg.formats.mne_files.objects import as_projections
from edgeeeg.head.model import Head

_LAMBDA2 = 1.0  # MNE's usual for EEG that is not averaged: as much noise as signal
_NOISE_V2 = 1e-13  # its size cancels
_LOADING = 0.05  # and its usual for a beamformer


class Inverse:
    """Filters for these places, which see neither the reference nor the `blind` patterns."""

    def __init__(
        self, head: Head, places_m: Floats, field: Floats, noise: Floats, blind: Floats
    ) -> None:
        self._mne = mne = require("mne", "lab")
        with mne.use_log_level("error"):
            self._info = self._info_of(head, blind)
            self._forward = self._forward_of(places_m, field)
            self._noise = self._covariance(_NOISE_V2 * np.diag(noise))
            self._channels = mne.EvokedArray(np.eye(len(head.names)), self._info)

    def eloreta(self) -> Floats:
        """For where a rhythm is. It needs no baseline, and does not mind sources that agree."""
        minimum_norm = self._mne.minimum_norm
        with self._mne.use_log_level("error"):
            operator = minimum_norm.make_inverse_operator(
                self._info, self._forward, self._noise, loose=1, depth=None
            )
            estimate = minimum_norm.apply_inverse(
                self._channels, operator, _LAMBDA2, "eLORETA", pick_ori="vector"
            )
        return np.asarray(estimate.data)

    def beamformer(self, covariance: Floats) -> Floats:
        """For a contrast: one LCMV filter for both conditions, which keeps other rhythms out."""
        beamformer = self._mne.beamformer
        data = self._covariance(covariance)
        with self._mne.use_log_level("error"):
            filters = beamformer.make_lcmv(
                self._info, self._forward, data, _LOADING, self._noise, pick_ori="max-power"
            )
            return np.asarray(beamformer.apply_lcmv(self._channels, filters).data[:, None])

    def _covariance(self, matrix: Floats) -> Any:
        return self._mne.Covariance(matrix, self._info.ch_names, [], self._info["projs"], 1)

    def _info_of(self, head: Head, blind: Floats) -> Any:
        mne = self._mne
        names = list(head.names)
        info = mne.create_info(names, 1.0, "eeg")
        places_m = dict(zip(names, head.electrodes_m, strict=True))
        info.set_montage(mne.channels.make_dig_montage(places_m, coord_frame="head"))
        carrier = mne.EvokedArray(np.zeros((len(names), 1)), info)
        carrier.set_eeg_reference(projection=True)
        return carrier.add_proj(as_projections(names, blind)).info

    def _forward_of(self, places_m: Floats, field: Floats) -> Any:
        """MNE lays the solution out, for a sphere around everything. Then our numbers go in."""
        mne = self._mne
        upwards = np.tile([0.0, 0.0, 1.0], (len(places_m), 1))
        space = mne.setup_volume_source_space(pos={"rr": places_m, "nn": upwards})
        forward = mne.make_forward_solution(
            self._info, None, space, mne.make_sphere_model((0, 0, 0), 1.0)
        )
        forward["sol"]["data"] = field.reshape(-1, field.shape[2]).T
        forward["_orig_sol"] = forward["sol"]["data"].copy()
        return forward
