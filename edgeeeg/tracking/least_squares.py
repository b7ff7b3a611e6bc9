"""All the components fitted together, where there are electrodes enough to pin each dipole.

That places a source between the candidates, and takes apart what one component mixes: sources with
one spectrum, and sources with one waveform.
"""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.random import Generator

from edgeeeg.core.arrays import Floats
from edgeeeg.head.model import Head
from edgeeeg.inverse.refine import Refiner
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.bands import Whitening
from edgeeeg.kernel.records.particles import Candidates, Posterior
from edgeeeg.kernel.records.sources import Component, DipoleSet, HeldDipole, Sighting, Target
from edgeeeg.tracking.components import overlap
from edgeeeg.tracking.particles import scan

_MEASURED_MM = 10.0  # with a larger error in the head, the cortical prior places a source better
_DIMENSIONS_EACH = 3  # a dipole has five unknowns, but its waveform tells it apart too
_TWIN_DIMENSIONS = 8  # that a dipole needs if it has no waveform of its own,
_NAMED_TWIN_DIMENSIONS = 15  # or, under a cap that was not measured, this many
_TRUST = 0.5  # how firmly the patterns' error is believed to be as predicted, for each dimension
_LOOSE_M = 0.04  # a fit with a larger error says next to nothing
_SPARE_DIMENSIONS = 8  # for each component
_MIXED = 0.08  # an overlap of spectra above which components cannot be trusted to be apart
_POOR = 4.0  # times the predicted error: the components are not a few dipoles
_SUSPECT = 1.5  # times the predicted error, at which a twin is looked for
_SEARCH_EVERY_S = 0.5  # while the fit is suspect but the components are as they were
# The share of a pattern's energy that is wrong:
_TABLE_MISFIT = 0.001  # by interpolating the table,
_MISFIT_MM = 40.0  # and by the head model, which gets all of it wrong at an error this large.


class LeastSquares:
    """Keeps its dipoles from one update to the next, and looks for more when they fit poorly."""

    def __init__(
        self, head: Head, candidates: Candidates, most: int, kernel: Kernel, rng: Generator
    ) -> None:
        self._candidates = candidates
        self._most = most
        self._kernel = kernel
        self._rng = rng
        self.refiner = Refiner(head, kernel)
        self._measured = head.error_mm < _MEASURED_MM
        self._wrong_share = _TABLE_MISFIT + (head.error_mm / _MISFIT_MM) ** 2
        self._held: list[HeldDipole] = []
        self._set = DipoleSet()
        self._since_search_s = math.inf

    def use(self, whitening: Whitening) -> None:
        """Work with these channels from now on."""
        dimensions = whitening.dimensions
        self._whitening = whitening
        self._target = Target(
            dimensions=dimensions, wrong_share=self._wrong_share, allowance=_TRUST * dimensions
        )
        self._posterior = Posterior.blank(self._candidates.table, dimensions, whitening.channels)
        self.refiner.use(whitening.common, self._held)

    def resolve(self, components: list[Component], step_s: float, misfit: float) -> list[Sighting]:
        """A sighting for each dipole that is pinned, and for each component that has none.

        `misfit` is the worst that the particles left in the last update.
        """
        self._since_search_s += step_s
        due = self._since_search_s >= _SEARCH_EVERY_S
        if due:
            self._since_search_s = 0.0
        groups = self._groups(components)
        starts = self._starts(groups)
        self._held = []
        sightings: list[Sighting] = []
        for group, dipoles in zip(groups, starts, strict=True):
            slots = self._slots(len(group), self._most - len(sightings))
            twins_possible = slots > len(group) and misfit > _SUSPECT and due
            if slots >= len(group) and (self._measured or dipoles or twins_possible):
                sightings += self._fit(group, dipoles[:slots], slots, due=due)
            else:
                sightings += group
        return sightings[: self._most]

    def _groups(self, components: list[Component]) -> list[list[Component]]:
        """Components that share a band may be mixed, and are fitted together.

        So are all the others, if there are dimensions to spare: that is quicker.
        """
        if len(components) * _SPARE_DIMENSIONS <= self._whitening.dimensions:
            return [components] if components else []
        groups: list[list[Component]] = []
        for component in components:
            joined = [component]
            apart = []
            for group in groups:
                if any(overlap(component, other) > _MIXED for other in group):
                    joined = group + joined
                else:
                    apart.append(group)
            groups = [*apart, joined]
        return groups

    def _starts(self, groups: list[list[Component]]) -> list[list[HeldDipole]]:
        """The last update's dipoles, each given to the group that it is most like."""
        if len(groups) < 2 or not self._held:
            return [self._held] * len(groups)
        starts: list[list[HeldDipole]] = [[] for _ in groups]
        owners = [start for start, group in zip(starts, groups, strict=True) for _ in group]
        whites = np.array([component.white for group in groups for component in group])
        for dipole in self._held:
            owners[np.abs(whites @ dipole.white).argmax()].append(dipole)
        return starts

    def _fit(
        self, group: list[Component], dipoles: list[HeldDipole], slots: int, *, due: bool
    ) -> Sequence[Sighting]:
        """The group's dipoles, or the group itself if the particles will do better."""
        self._target.components = group
        fit = self._set
        fit.dipoles = dipoles
        self.refiner.refine(fit, self._target)
        if (due or len(dipoles) < len(group)) and fit.noise > _SUSPECT:
            fit = self._search(fit, slots)
        tight = all(dipole.variance_m2 < _LOOSE_M**2 for dipole in fit.dipoles)
        fewest = 1 if self._measured else len(group) + 1
        trusted = tight and len(fit.dipoles) >= fewest and fit.noise < _POOR
        if trusted or self._measured:
            self._held += fit.dipoles
        if trusted:
            return fit.dipoles
        if not self._measured:
            return group
        loose = list(map(copy, group))
        for component in loose:
            component.twin_m = max((dipole.twin_m for dipole in fit.dipoles), default=0.0)
        return loose

    def _slots(self, components: int, most: int) -> int:
        spare = self._whitening.dimensions - _DIMENSIONS_EACH * components
        each = _TWIN_DIMENSIONS if self._measured else _NAMED_TWIN_DIMENSIONS
        return min(components + spare // each, most)

    def _search(self, fit: DipoleSet, slots: int) -> DipoleSet:
        """Add a dipole where most is unexplained, or else halve the worst that there is."""
        while len(fit.dipoles) < slots and fit.noise > _SUSPECT:
            held = fit
            fit = self.refiner.challenge(self._target, held, [*held.dipoles, self._birth(held)])
            if held.dipoles and fit.noise > _SUSPECT:
                halved = self.refiner.split(held, self._rng.normal(size=3))
                fit = self.refiner.challenge(self._target, fit, halved)
            if len(fit.dipoles) <= len(held.dipoles):
                break
        return fit

    def _birth(self, fit: DipoleSet) -> HeldDipole:
        """The point that best explains what the fit leaves of its worst component."""
        whitening = self._whitening
        group = self._target.components
        scales = self._target.scales[: len(group)]
        outside = np.eye(whitening.dimensions)
        if fit.dipoles:
            taken = self._whites(fit.dipoles)
            outside -= np.linalg.pinv(taken) @ taken
        left = self._whites(group) @ outside
        worst = int((scales**2 * np.vecdot(left, left)).argmax())
        posterior = self._posterior
        posterior.error[:] = scales[worst] / group[worst].gain * outside @ whitening.common
        self._kernel.observe(posterior, group[worst].pattern, whitening.field_gain)
        scanned, scores = scan(posterior, self._candidates.point_count, self._kernel)
        best = int(scanned[scores.argmax()])
        moment = self._kernel.moment(posterior, best)[0]
        return self.refiner.dipole_at(int(self._candidates.points[best]), moment)

    def _whites(self, sightings: Sequence[Sighting]) -> Floats:
        return np.array([sighting.white[: self._whitening.dimensions] for sighting in sightings])
