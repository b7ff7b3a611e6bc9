"""Cleaned hops in, sources out.

bands -> components -> those of the brain -> least squares, if it can pin them -> identities
-> particles, for what it could not
"""

import math
from functools import cached_property

import numpy as np

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.spatial import centred, kriging
from edgeeeg.core.arrays import Floats, Mask, as_vector, count
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.core.results import Source
from edgeeeg.core.samples import Hop
from edgeeeg.head.hull import Hull
from edgeeeg.head.model import Head
from edgeeeg.head.regions import region_of
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.bands import Whitening
from edgeeeg.kernel.records.particles import CloudMean
from edgeeeg.kernel.records.sources import Anatomy, Components, Placement
from edgeeeg.settings.analysis import Settings
from edgeeeg.tracking.background import Background
from edgeeeg.tracking.candidates import candidates_of
from edgeeeg.tracking.components import Finder
from edgeeeg.tracking.filter_bank import FilterBank
from edgeeeg.tracking.identities import Identities, Track
from edgeeeg.tracking.least_squares import LeastSquares
from edgeeeg.tracking.locator import Locator
from edgeeeg.tracking.memory import Memory
from edgeeeg.tracking.nuisance import Nuisances
from edgeeeg.tracking.outlook import Outlook, possible_sources
from edgeeeg.tracking.resampling import resampler

_OWN_HEAD_MM = 4.0  # a head with less error than this is the wearer's own
_ALONE = Components(members=[])


class Tracker:
    """Follows the sources through any change of channels."""

    def __init__(
        self, head: Head, baseline: Baseline, settings: Settings, kernel: Kernel, first_id: int = 1
    ) -> None:
        tracking = settings.tracking
        self._head = head
        self._settings = tracking
        self._kernel = kernel
        bank = FilterBank(settings, baseline.seconds)
        candidates = candidates_of(head)
        rng = np.random.default_rng(tracking.seed)
        resample = resampler(tracking.resampler, kernel, tracking.psr_thresholds)
        self._background = Background(head, baseline, bank)
        self._memory = Memory(len(head.names), bank, kernel)
        self._finder = Finder(len(head.names), bank.plan, kernel)
        self._nuisances = Nuisances(head, candidates, bank.plan, kernel)
        self._least_squares = LeastSquares(head, candidates, tracking.most_sources, kernel, rng)
        self._identities = Identities(kernel, first_id)
        self._locator = Locator(candidates, resample, kernel, rng)
        self._anatomy = anatomy_of(head)
        self._placement = Placement()
        self._remembered = -1  # the number of the last such hop
        self._located = -1
        self._found = Components(members=[])
        self._tracks: list[Track] = []
        self._sources: tuple[Source, ...] = ()
        self._use(self._background.whitening(np.ones(len(head.names), bool)), None)

    def remember(self, hop: Hop) -> bool:
        """Take a hop in, and say whether it had channels enough."""
        if count(hop.good) < FEWEST_CHANNELS:
            return False
        if hop.number != self._remembered + 1:
            self._memory.clear()
        self._remembered = hop.number
        if hop.good.tobytes() != self._whitening.good.tobytes():
            self._change_channels(hop.good)
        self._memory.add(hop.volts)
        return True

    def locate(self, particles: int) -> tuple[Source, ...]:
        """The sources as of the last hop that was remembered, the most prominent first."""
        step = (self._remembered - self._located) * self._settings.hop_s / self._settings.memory_s
        self._located = self._remembered
        self._found.members = self._finder.find(self._memory)
        of_brain = [
            component
            for component in self._nuisances.brain(self._found)
            if component.clear or self._identities.knows(component)
        ]
        del of_brain[self._settings.most_sources :]
        misfit = 0.0
        for track in self._tracks:
            if track.belief:
                misfit = max(misfit, track.belief.mean.misfit)
        sightings = self._least_squares.resolve(of_brain, self._memory.guessed_share, step, misfit)
        self._tracks = self._identities.update(sightings, step)
        self._sources = tuple([self._source(track, particles, step) for track in self._tracks])
        return self._sources

    def pattern(self, source_id: int) -> Floats:
        """The scalp pattern (channels,) of a source that `locate` last gave, of unit length."""
        return self._pattern(next(track for track in self._tracks if track.id == source_id))

    def outlook(self) -> Outlook:
        """The sources as they are now believed to be, for choosing electrodes."""
        return Outlook(
            sensors_m=self._head.electrodes_m,
            covariance=self._background.noise.doubted,
            blind=np.ones((len(self._head.names), 1)),
            sources_m=np.array([source.pos_mm for source in self._sources]).reshape(-1, 3) / 1e3,
            slopes=self._slopes(),
            possible=self._possible,
        )

    @cached_property
    def _possible(self) -> Floats:
        variance_v2 = centred(self._background.noise.covariance).diagonal().mean()
        return possible_sources(self._head, variance_v2)

    def _use(self, whitening: Whitening, fill: Floats | None) -> None:
        self._whitening = whitening
        self._memory.use(whitening, fill)
        self._finder.use(whitening)
        self._nuisances.use(whitening)
        self._least_squares.use(whitening)
        self._locator.use(whitening)

    def _change_channels(self, good: Mask) -> None:
        before = self._whitening
        kept = good & before.good
        fill = None
        if np.count_nonzero(kept) < 3:
            self._memory.clear()
        elif (good & ~kept).any():
            # A newcomer's past is filled in with what the tracked sources would have put there.
            patterns = self._slopes()[:, 0]
            fill = kriging(self._background.noise.doubted + patterns.T @ patterns, before.good)[0]
        self._use(self._background.whitening(good), fill)
        in_channels = before.colouring if fill is None else before.colouring @ fill.T
        self._identities.transform(in_channels @ self._whitening.common.T)

    def _slopes(self) -> Floats:
        slopes = [
            self._least_squares.refiner.slopes(np.array(source.pos_mm) / 1e3, source.orientation)
            * (source.moment_nAm / 1e9)
            for source in self._sources
        ]
        return np.array(slopes).reshape(-1, 7, len(self._head.names))

    def _pattern(self, track: Track) -> Floats:
        colouring = self._whitening.colouring
        pattern: Floats = track.white[: len(colouring)].dot(colouring)
        return pattern / math.sqrt(pattern.dot(pattern))

    def _source(self, track: Track, particles: int, step: float) -> Source:
        """Placed by least squares, by particles, or between the two."""
        mean = None
        if not track.sighting.fitted:
            mean = self._by_particles(track, self._found, particles, step)
        elif not self._anatomy.own_head:  # depth is too doubtful to tell a point from a patch
            mean = self._by_particles(track, _ALONE, particles, step)
        else:
            track.belief = None
        placed = self._placement
        self._kernel.place(track, mean, self._anatomy, step, placed)
        mni_mm = placed.mni_mm
        return Source(
            track.id,
            placed.pos_mm,
            placed.moment_nAm,
            placed.radius95_mm,
            placed.orientation,
            mni_mm,
            region_of(mni_mm),
            placed.band_hz,
            placed.extent_mm,
        )

    def _by_particles(
        self, track: Track, among: Components, particles: int, step: float
    ) -> CloudMean:
        component = self._finder.by_number[track.sighting.number]
        pattern = self._pattern(track)
        track.belief = self._locator.follow(
            track.belief, pattern, component, among, particles, step
        )
        # Two tracks whose components are mixtures then cannot settle on the same source.
        component.best_pattern[:] = track.belief.mean.field
        return track.belief.mean


def anatomy_of(head: Head) -> Anatomy:
    """What the kernel needs of a head to place a source in it."""
    hull = Hull(head.points_m)
    return Anatomy(
        centre_m=as_vector(hull.centre_m),
        surely_inside_m=hull.surely_inside_m,
        plane_count=len(hull.planes),
        planes=np.ascontiguousarray(hull.planes),
        to_mni=head.to_mni,
        error_m=head.error_mm / 1e3,
        own_head=head.error_mm < _OWN_HEAD_MM,
    )
