"""Eyes, muscles and single electrodes, which are components too, and are never reported."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgeeeg.cleaning.artefacts import eye_patterns
from edgeeeg.core.arrays import Floats
from edgeeeg.core.results import Vector
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.bands import BandPlan, Whitening
from edgeeeg.kernel.records.particles import Candidates, Posterior
from edgeeeg.kernel.records.sources import Component
from edgeeeg.tracking.candidates import table_of
from edgeeeg.tracking.locator import allow_for_mixing
from edgeeeg.tracking.particles import scan

_LEAST_SLOW_SHARE = 0.15
_EVEN_SLOW_SHARE = 0.5  # at which the waveform speaks for neither side
_SLOW_NATS = 15.0  # for an artefact, for each share more than that
_MUSCLE_SHARE = 0.3  # of a component's peak prominence, where only muscle has power
_MUSCLE_OVER_RHYTHM = 0.7  # if that peak is below the beta band, as when a seizure clenches the jaw
_PURE_GAMMA = 10.0  # times its prominence in the beta band,
_PLAIN = 10.0  # where less than this cannot be measured
_LIKE_EYES = 0.4  # of a pattern's energy: with less, the eyes are not even asked
_LIKE_AN_ELECTRODE = 0.5
_EYE_ODDS_NATS = 3.0  # of a slow component: the eyes move far more often than a brain slows
_ELECTRODE_ODDS_NATS = -4.0
# Faces differ, caps slip, and a blink is made by the lid, which is higher than the globe.
_EYE_SHIFTS_M = [(0, y, z) for y in (-0.015, 0, 0.015) for z in (-0.015, 0, 0.02)]
_SAME = 0.8  # the squared cosine between two sightings of one artefact
_CLEARER = 2.0  # times the information with which an artefact was judged: it is judged again


class _Artefact(NamedTuple):
    pattern: Floats
    information: float  # when it was judged


class Nuisances:
    """Muscle is known by its spectrum. For eyes and electrodes, a waveform that they could make
    is put to them and to the brain, and the likelier explanation has it.
    """

    def __init__(self, head: Head, candidates: Candidates, plan: BandPlan, kernel: Kernel) -> None:
        self._brain = candidates.table
        self._kernel = kernel
        self._plan = plan
        channels = len(head.names)
        eyes = np.array([_shifted_eyes(head, shift_m).T for shift_m in _EYE_SHIFTS_M], np.float32)
        electrodes = np.zeros((channels, 3, channels), np.float32)
        electrodes[:, 0] = np.eye(channels)
        log_priors = np.append(
            np.full(len(eyes), _EYE_ODDS_NATS - math.log(len(eyes))),
            np.full(channels, _ELECTRODE_ODDS_NATS - math.log(channels)),
        )
        self._artefacts = np.arange(len(log_priors), dtype=np.uint16)
        fields = [eyes / math.sqrt(3), electrodes]
        self._table = table_of(fields, 1, log_priors, self._artefacts[:, None])
        self._last: list[_Artefact] = []  # of the last update

    def use(self, whitening: Whitening) -> None:
        """Judge by these channels from now on."""
        self._whitening = whitening
        self._posterior = Posterior.blank(self._brain, whitening.dimensions, whitening.channels)

    def is_led_by_muscle(self, among: list[Component]) -> bool:
        """Whether the most prominent is muscle."""
        first = among[0]
        own = _muscle_prominence(first) if first.fast_prominence else 0
        return own > self._muscle_share(first) * first.prominence

    def brain(self, among: list[Component]) -> list[Component]:
        """Those that are not artefacts."""
        kept = []
        artefacts = []
        strongest = 0.0
        for component in among:
            if component.fast_prominence:
                strongest = max(strongest, _muscle_prominence(component))
        for component in among:
            if strongest and self._is_muscle(component, strongest):
                continue
            if not self._is_suspect(component):
                kept.append(component)
            elif known := self._known(component):
                artefacts.append(known._replace(pattern=component.pattern.copy()))
            elif self._is_artefact(component, among):
                artefacts.append(_Artefact(component.pattern.copy(), component.information))
            else:
                kept.append(component)
        self._last = artefacts
        return kept

    def _is_muscle(self, component: Component, strongest: float) -> bool:
        """Many muscles work at once, so one that is plain to see accuses other fast components."""
        if _muscle_prominence(component) > self._muscle_share(component) * component.prominence:
            return True
        return component.band >= self._plan.beta_start and component.prominence < 2 * strongest

    def _muscle_share(self, component: Component) -> float:
        return _MUSCLE_OVER_RHYTHM if component.band < self._plan.beta_start else _MUSCLE_SHARE

    def _is_suspect(self, component: Component) -> bool:
        if self._plan.slow_end and component.slow_share < _LEAST_SLOW_SHARE:
            return False
        return component.eye_share > _LIKE_EYES or component.electrode_share > _LIKE_AN_ELECTRODE

    def _known(self, component: Component) -> _Artefact | None:
        """The movement of the eyes that it was in the last update.

        A source may pass for one while it is still faint, and for a loose electrode now and then.
        Neither verdict may last, or the source would never be reported.
        """
        if component.slow_share > _EVEN_SLOW_SHARE and component.eye_share > _LIKE_EYES:
            for last in self._last:
                same = last.pattern.dot(component.pattern) ** 2 > _SAME
                if same and component.information < _CLEARER * last.information:
                    return last
        return None

    def _is_artefact(self, component: Component, among: list[Component]) -> bool:
        waveform_nats = 0.0
        if self._plan.slow_end:
            waveform_nats = _SLOW_NATS * (component.slow_share - _EVEN_SLOW_SHARE)
        posterior = self._posterior
        self._kernel.expect_error(posterior, self._whitening, component, component.noise)
        allow_for_mixing(posterior, component, among, self._kernel)
        self._kernel.observe(posterior, component.pattern, self._whitening.field_gain)
        posterior.table = self._brain
        scanned, scores = scan(posterior, self._brain.count, self._kernel)
        brain_nats = _total_nats(scores) + math.log(self._brain.count / len(scanned))
        posterior.table = self._table
        artefact_nats = _total_nats(self._kernel.score(posterior, self._artefacts))
        return artefact_nats + waveform_nats > brain_nats


def _muscle_prominence(component: Component) -> float:
    """How far it stands out where only muscle does. A lone gamma rhythm does not count."""
    fast = component.fast_prominence
    return 0 if fast > _PURE_GAMMA * max(component.beta_prominence, _PLAIN) else fast


def _shifted_eyes(head: Head, shift_m: Vector) -> Floats:
    to_mni = head.to_mni.copy()
    to_mni[:, 3] -= shift_m
    return eye_patterns(replace(head, to_mni=to_mni))


def _total_nats(scores: Floats) -> float:
    best = float(scores.max())
    return best + math.log(np.exp(scores - best).sum())
