"""Cleaned hops in, sources out.

bands -> components -> those of the brain -> dipoles, where least squares can pin them
-> tracks, which pool their evidence -> particles, which place them -> activities

All times in this package hold for the default `memory_s`, and stretch with it.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.spatial import centred, kriging
from edgeeeg.core.arrays import Floats, count
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.core.results import Source
from edgeeeg.core.samples import Hop
from edgeeeg.head.model import Head
from edgeeeg.head.regions import area_of, region_of
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.sources import Component, Sighting
from edgeeeg.kernel.sizes import MOST_WIDTH
from edgeeeg.settings.analysis import Settings, Tracking
from edgeeeg.tracking.activities import NO_PLACE_MM, Activities, Activity
from edgeeeg.tracking.background import Background
from edgeeeg.tracking.candidates import candidates_of
from edgeeeg.tracking.channels import JOINING_S, ChannelsInUse
from edgeeeg.tracking.components import Finder
from edgeeeg.tracking.filter_bank import FilterBank
from edgeeeg.tracking.least_squares import LeastSquares
from edgeeeg.tracking.locator import Locator
from edgeeeg.tracking.memory import Memory
from edgeeeg.tracking.nuisance import Nuisances
from edgeeeg.tracking.outlook import Outlook, possible_sources
from edgeeeg.tracking.path import Path
from edgeeeg.tracking.places import Anatomy, Estimate, Place, by_particles, halfway
from edgeeeg.tracking.pooling import unit_pattern
from edgeeeg.tracking.resampling import resampler
from edgeeeg.tracking.tracks import Track, TrackList

_DEFAULT_MEMORY_S = Tracking().memory_s


class Tracker:
    """Follows the sources through any change of channels. `ids` numbers them."""

    def __init__(
        self, head: Head, baseline: Baseline, settings: Settings, kernel: Kernel, ids: Iterator[int]
    ) -> None:
        tracking = settings.tracking
        self._head = head
        self._most = tracking.most_sources
        self._hop_s = tracking.hop_s * _DEFAULT_MEMORY_S / tracking.memory_s
        bank = FilterBank(settings, baseline.seconds)
        candidates = candidates_of(head)
        rng = np.random.default_rng(tracking.seed)
        resample = resampler(tracking.resampler, kernel, tracking.psr_thresholds)
        self._anatomy = Anatomy(head)
        self._background = Background(head, baseline, bank)
        self._channels = ChannelsInUse(len(head.names), bank.length)
        self._memory = Memory(len(head.names), bank, kernel)
        self._finder = Finder(len(head.names), bank.plan, kernel)
        self._nuisances = Nuisances(head, candidates, bank.plan, kernel)
        self._least_squares = LeastSquares(head, candidates, tracking.most_sources, kernel, rng)
        self._tracks = TrackList(pools_dipoles=not self._anatomy.own_head)
        self._locator = Locator(candidates, resample, kernel, rng)
        self._activities = Activities(ids)
        self._remembered = -1  # the number of the last such hop
        self._located = -1
        self._components: list[Component] = []  # of this update
        self._going_on: list[Activity] = []
        self._changing_until_s = 0.0
        self._misfit = 0.0  # the worst that the particles left in the last update
        self.unplaced: tuple[Source, ...] = ()  # too widespread to be listed as sources
        self._use_channels()

    def remember(self, hop: Hop) -> bool:
        """Take a hop in, and say whether it had channels enough."""
        if count(hop.good) < FEWEST_CHANNELS:
            return False
        after_gap = hop.number != self._remembered + 1
        if after_gap:
            self._memory.clear()
        self._remembered = hop.number
        self._memory.add(hop.volts)
        if self._channels.is_changed_by(hop.good, hop.volts.shape[1], after_gap):
            self._change_channels()
            self._changing_until_s = hop.number * self._hop_s + JOINING_S
        return True

    def locate(self, particles: int) -> tuple[Source, ...]:
        """The sources as of the last hop that was remembered, the strongest first."""
        step_s = (self._remembered - self._located) * self._hop_s
        seen_s = min(step_s, _DEFAULT_MEMORY_S)
        self._located = self._remembered
        self._components = self._brain_components()
        sightings = self._least_squares.resolve(self._components, step_s, self._misfit)
        self._misfit = 0.0
        changing = self._remembered * self._hop_s < self._changing_until_s
        if changing and any(activity.track.fitted for activity in self._going_on):
            # The channels that stayed may be too few to pin them, and their paths know better.
            sightings = [sighting for sighting in sightings if sighting.fitted]
        if not (sightings or self._tracks.all):
            return ()
        for track, sighting in self._tracks.update(sightings, step_s, seen_s):
            track.place = self._place(track, sighting, particles, step_s)
        if changing:
            self._coast(step_s)
        self._going_on = self._activities.update(self._tracks.all, changing)
        sources: list[Source] = []
        unplaced: list[Source] = []
        for source in map(_source_of, self._going_on):
            (sources if source.radius95_mm <= NO_PLACE_MM else unplaced).append(source)
        self.unplaced = tuple(unplaced)
        return tuple(sources[: self._most])

    def pattern(self, source_id: int) -> Floats:
        """The scalp pattern (channels,) that a source has just now, of unit length.

        A channel that is not in use has what the others predict for it.
        """
        tracks = [track for track in self._tracks.all if track.id == source_id]
        loudest = max(tracks, key=lambda track: (track.is_seen, track.prominence))
        return unit_pattern(self._fill @ self._coloured(loudest.pattern.recent))

    def outlook(self) -> Outlook:
        """The sources as they are now believed to be, for choosing electrodes."""
        places_mm = [activity.place.pos_mm for activity in self._going_on]
        return Outlook(
            sensors_m=self._head.electrodes_m,
            covariance=self._background.noise.with_head_error,
            blind=np.ones((len(self._head.names), 1)),
            sources_m=np.array(places_mm).reshape(-1, 3) / 1e3,
            slopes=self._slopes(),
            possible=self._possible,
            radius95_mm=min([place.radius95_mm for _, place, _ in self._going_on], default=0.0),
        )

    def _brain_components(self) -> list[Component]:
        """Those that could begin a track, or that go on with one."""
        components = self._finder.find(self._memory)
        if not components:
            return []
        if self._nuisances.is_led_by_muscle(components):
            components = self._finder.find_under_muscle(self._memory)
        of_brain = self._nuisances.brain(components)
        return [each for each in of_brain if each.clear or self._tracks.knows(each)][: self._most]

    def _place(self, track: Track, sighting: Sighting, particles: int, step_s: float) -> Place:
        """By least squares, by particles, or between the two."""
        if not sighting.fitted:
            track.path = None
            estimate = self._by_particles(track, sighting, particles, step_s)
        elif self._anatomy.own_head:
            track.belief = None
            estimate = self._by_least_squares(track, sighting, step_s)
        else:  # depth is too uncertain to tell a point from a patch
            estimate = halfway(
                self._by_least_squares(track, sighting, step_s),
                self._by_particles(track, sighting, particles, step_s),
            )
        return self._anatomy.place(estimate, sighting)

    def _coast(self, step_s: float) -> None:
        """A dipole that the channels cannot pin just now goes on along its path."""
        for _, place, track in self._going_on:
            if track.path and track.unseen_s:
                track.path.predict(step_s)
                track.place = self._anatomy.moved(place, track.path)

    def _by_least_squares(self, track: Track, dipole: Sighting, step_s: float) -> Estimate:
        if track.path:
            track.path.predict(step_s)
            track.path.correct(dipole.position_m, dipole.variance_m2, step_s, self._memory.filled)
        else:
            track.path = Path(dipole.position_m, dipole.variance_m2, step_s)
        return self._anatomy.by_least_squares(track.path, dipole)

    def _by_particles(
        self, track: Track, sighting: Sighting, particles: int, step_s: float
    ) -> Estimate:
        component = self._finder.by_number[sighting.number]
        among = [] if sighting.fitted else self._components  # least squares has parted them
        pattern = self._coloured(track.pattern.mean)
        track.belief = self._locator.follow(
            track.belief, pattern, track.pattern.error, component, among, particles, step_s
        )
        if self._locator.unmixes and len(among) > 1:
            source = self._locator.explained(component, track.belief)
            self._components = [source if each is component else each for each in among]
        self._misfit = max(self._misfit, track.belief.mean.misfit)
        return by_particles(track.belief.mean, math.sqrt(component.variance_v2))

    def _coloured(self, white: Floats) -> Floats:
        colouring = self._whitening.colouring
        return unit_pattern(white[: len(colouring)].dot(colouring))

    def _use_channels(self) -> None:
        used = self._channels.used
        whitening = self._background.whitening(used)
        self._whitening = whitening
        self._fill = kriging(self._background.noise.with_head_error, used)[0]
        self._memory.use(whitening, self._channels.shared_samples)
        self._finder.use(whitening)
        self._nuisances.use(whitening)
        self._least_squares.use(whitening)
        self._locator.use(whitening)

    def _change_channels(self) -> None:
        """A track's pattern gets on a new channel what the tracked sources would put there."""
        before = self._whitening
        patterns = self._slopes()[:, 0]
        covariance = self._background.noise.with_head_error + patterns.T @ patterns
        fill = kriging(covariance, before.good)[0]
        self._use_channels()
        now = self._whitening
        matrix = np.zeros((MOST_WIDTH, MOST_WIDTH))
        matrix[: before.dimensions, : now.dimensions] = before.colouring @ fill.T @ now.common.T
        self._tracks.transform(matrix, count(before.good & now.good) / count(now.good))

    def _slopes(self) -> Floats:
        slopes = [
            self._least_squares.refiner.slopes(np.array(place.pos_mm) / 1e3, place.orientation)
            * (place.moment_nAm / 1e9)
            for _, place, _ in self._going_on
        ]
        return np.array(slopes).reshape(-1, 7, len(self._head.names))

    @cached_property
    def _possible(self) -> Floats:
        variance_v2 = centred(self._background.noise.covariance).diagonal().mean()
        return possible_sources(self._head, variance_v2)


def _source_of(activity: Activity) -> Source:
    pos_mm, moment_nAm, radius95_mm, orientation, mni_mm, band_hz, extent_mm = activity.place
    return Source(
        activity.id,
        pos_mm,
        moment_nAm,
        radius95_mm,
        orientation,
        mni_mm,
        region_of(mni_mm),
        band_hz,
        extent_mm,
        area_of(mni_mm, radius95_mm),
    )
