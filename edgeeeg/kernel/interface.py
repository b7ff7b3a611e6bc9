"""What a kernel does. Each method works in place on the records that it is given."""

from typing import Protocol

from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.kernel.records.bands import BandPlan, BandWindow, Whitening
from edgeeeg.kernel.records.particles import Candidates, CloudMean, Particles, Posterior, Swarm
from edgeeeg.kernel.records.samples import Cascade, Interpolation, Prediction, RailLimits, Samples
from edgeeeg.kernel.records.seconds import Levels, PairRatios
from edgeeeg.kernel.records.sources import (
    Component,
    Components,
    DipoleSet,
    LeadField,
    Target,
    WhitePatch,
)


class Kernel(Protocol):
    """The C kernel, or its NumPy twin. The methods are in the order of an update."""

    name: str

    def is_at_limits(self, limits: RailLimits, samples: Samples) -> bool:
        """Whether any channel is flat, or touches a rail."""

    def filter(self, cascade: Cascade, samples: Samples) -> None:
        """Run the sections over the samples."""

    def interpolate(
        self, by: Interpolation, before: Samples, samples: Samples, out: Samples
    ) -> None:
        """Fill `out`, and move the newest samples into `before` for the next hop."""

    def gather(self, prediction: Prediction, samples: Samples, share: float) -> None:
        """Replace this share of the scatter with that of the samples."""

    def predict(self, prediction: Prediction) -> int:
        """Measure each judged channel against the others, and count the suspects."""

    def measure(self, levels: Levels) -> None:
        """Fill in a second's spectra and levels. At least one of its channels must be good."""

    def compare(self, ratios: PairRatios) -> None:
        """Fill in how a second's spectra compare with the baseline's."""

    def add_frame(self, window: BandWindow, first: int, end: int, fresh: int, row: int) -> None:
        """Fill this row and the next of each band from the window's `volts[first:end]`, of which
        the last `fresh` are new. Narrow bands wait until there are samples for all their taps.
        """

    def separate(
        self, window: BandWindow, searched: int, threshold: float, leak: float, most: int
    ) -> int:
        """Find and count the patterns whose prominence in one of the first `searched` bands is
        above `threshold`, plus the share `leak` of the largest there.
        """

    def describe(
        self,
        found: Components,
        count: int,
        window: BandWindow,
        whitening: Whitening,
        plan: BandPlan,
    ) -> None:
        """Fill the first `count` components from the patterns that were just separated."""

    def nearest(self, field: LeadField, x_m: float, y_m: float, z_m: float) -> int:
        """The point that is closest to a position."""

    def fit_patch(self, field: LeadField, point: int, out: WhitePatch) -> None:
        """The lead field between the points, around this one."""

    def refine(self, fit: DipoleSet, target: Target, tolerance: float) -> None:
        """Fit the dipoles, each within its patch, until a step would gain less than `tolerance`."""

    def expect_error(
        self, posterior: Posterior, whitening: Whitening, component: Component, noise: float
    ) -> None:
        """Set the posterior's `error`, for a pattern with this share of noise in that band."""

    def allow_for(self, posterior: Posterior, other: Component, variance: float) -> None:
        """Add to that `error` one of this variance along another component's pattern."""

    def observe(self, posterior: Posterior, pattern: Floats, gain: float) -> None:
        """Make it the posterior for a pattern (channels,) of about unit length, given its `error`.
        `gain` scales the candidates' fields.
        """

    def score(self, posterior: Posterior, particles: Particles) -> Floats:
        """The log posterior of each particle, but for a constant."""

    def weigh(self, posterior: Posterior, swarm: Swarm) -> None:
        """Scale the weights by the change from the scores, which are spoilt."""

    def msv(self, weights: Ints, count: int) -> Ints:
        """The ancestors of `count` particles, by minimum sampling variance."""

    def psr(self, weights: Ints, thresholds: int, uniforms: Floats) -> Ints:
        """The ancestors by partial stratified resampling. The weights are changed in place."""

    def move(self, posterior: Posterior, swarm: Swarm) -> None:
        """Move the particles by their draws, and score them."""

    def moment(self, posterior: Posterior, particle: int) -> tuple[Floats, float]:
        """The likeliest moment in a candidate's three rows, and the misfit that it leaves."""

    def average(
        self,
        mean: CloudMean,
        posterior: Posterior,
        candidates: Candidates,
        swarm: Swarm,
        share: float,
        gain: float,
    ) -> None:
        """Replace this share of the mean with that of the swarm."""
