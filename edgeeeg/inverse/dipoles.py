"""Fit one to five dipoles to a window of EEG."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.core.errors import InputError
from edgeeeg.core.results import Vector
from edgeeeg.head.model import Head
from edgeeeg.head.regions import area_of, place_in_words, region_of
from edgeeeg.inverse import confidence
from edgeeeg.inverse.descent import Solution
from edgeeeg.inverse.least_squares import unmixer
from edgeeeg.inverse.search import Search
from edgeeeg.inverse.whitening import whitened_head, whitener
from edgeeeg.settings.analysis import MOST_SOURCES

_RANK = 16  # of the signal that is searched; the rest is noise to five dipoles
# The share of the energy that a head's own errors leave: in any head, and for each mm of its error.
_MISMATCH = 0.002
_MISMATCH_PER_MM = 0.002
_POOR = 0.4  # with more left over, another source as strong could be pulling the dipoles away


@dataclass(frozen=True, slots=True)
class FittedDipole:
    """A dipole in the head frame: x to the right ear, y to the nose, z up."""

    pos_mm: Vector
    orientation: Vector  # of unit length, such that the waveform's peak is positive
    moment_nAm: float  # root mean square over the window
    radius95_mm: float
    ellipsoid95_mm: tuple[Vector, Vector, Vector]  # its half axes, the longest first
    mni_mm: Vector  # approximate
    region: str | None  # None only after `unnamed_if_poor`
    area: str | None  # the atlas's name, if the radius is narrow enough for one

    @property
    def name(self) -> str:
        """Its place in words."""
        return place_in_words(self.region, self.area) if self.region else "poor fit"


@dataclass(frozen=True, slots=True)
class DipoleFit:
    """The dipoles, the one with the strongest scalp signal first."""

    dipoles: tuple[FittedDipole, ...]
    residual_variance: float  # the share of the noise-weighted energy that they leave
    waveforms_nAm: Floats = field(repr=False, compare=False)  # (dipoles, samples)
    poor: str | None = None  # why the dipoles' places should not be believed

    def as_row(self) -> dict[str, Any]:
        """As `edgeeeg fit --json` prints it."""
        dipoles = [asdict(dipole) for dipole in self.dipoles]
        return {"dipoles": dipoles, "residual_variance": self.residual_variance, "poor": self.poor}

    def unnamed_if_poor(self) -> Self:
        """As a command reports it: a region's name would make a poor fit look like a finding."""
        unnamed = tuple(replace(dipole, region=None, area=None) for dipole in self.dipoles)
        return replace(self, dipoles=unnamed) if self.poor else self


class DipoleFitter:
    """Prepares a head once, for fitting many windows.

    `noise` is a covariance between the head's channels; without it, they count equally.
    `blind` (channels, patterns) holds what was projected out of the samples, such as a blink.
    """

    def __init__(
        self, head: Head, noise: ArrayLike | None = None, *, blind: Floats | None = None
    ) -> None:
        channels = len(head.names)
        covariance = np.eye(channels) if noise is None else np.asarray(noise, float)
        if covariance.shape != (channels, channels) or not np.isfinite(covariance).all():
            raise InputError(f"the noise must be a {channels} × {channels} covariance of numbers")
        self._order = np.argsort(head.names)  # so that the channels' order changes no rounding
        self._head = head.pick(self._order.tolist())
        self._whitener = whitener(
            covariance[np.ix_(self._order, self._order)],
            blind=None if blind is None else blind[self._order],
        )
        self._search = Search(whitened_head(self._head, self._whitener))

    def fit(
        self, volts: ArrayLike, dipoles: int | None = None, *, random_conductivity: bool = False
    ) -> DipoleFit:
        """Fit volts (channels, samples), or one sample (channels,), in any reference.

        Without a number of `dipoles`, the data choose it. `random_conductivity` widens the
        confidence regions by the scatter of refits in a head that conducts unevenly.
        """
        signal, size = self._whitened(volts)
        solution = self._solve(signal, dipoles)
        unmixed = _Unmixed.of(solution, signal)
        covariances = self._position_covariances(solution, unmixed, len(signal))
        if random_conductivity:
            covariances += confidence.conductivity_covariances(
                self._head, self._whitener, self._search.descent, solution, unmixed.waveforms
            )
        residual = min(unmixed.residual, 1.0)
        fit = self._result(solution, size * unmixed.waveforms, covariances, residual)
        if residual > _POOR:
            return replace(fit, poor=f"{residual:.0%} of the signal is unexplained")
        return fit

    def _whitened(self, volts: ArrayLike) -> tuple[Floats, float]:
        """With unit energy, and the size that it had."""
        volts = np.asarray(volts, float)
        channels = len(self._head.names)
        if volts.ndim not in (1, 2) or len(volts) != channels or volts.size == 0:
            raise InputError(f"the window has the shape {volts.shape}: give ({channels}, samples)")
        if not np.isfinite(volts).all():
            raise InputError("the window holds what is not a number: leave out those channels")
        volts = volts.reshape(channels, -1)[self._order]
        signal = self._whitener @ (volts - volts[0])
        if (size := float(np.linalg.norm(signal))) == 0:
            raise InputError("the window is the same in every channel: choose one with a signal")
        return signal / size, size

    def _solve(self, signal: Floats, count: int | None) -> Solution:
        dimensions, samples = signal.shape
        most = min(MOST_SOURCES, dimensions * samples // (samples + 5))
        if (1 if count is None else count) not in range(1, most + 1):
            raise InputError(
                f"{dimensions + 1} independent channels and {samples} samples carry at most "
                f"{most} dipoles: ask for 1 to {max(most, 1)}, or use more of either"
            )
        solutions = self._search.solutions(_main_components(signal))
        if count is None:
            return self._fewest_that_explain(signal, islice(solutions, most))
        return next(islice(solutions, count - 1, None))

    def _fewest_that_explain(self, signal: Floats, solutions: Iterator[Solution]) -> Solution:
        """Dipoles are added while they explain more than noise and the head's own errors would."""
        mismatch = _MISMATCH + _MISMATCH_PER_MM * self._head.error_mm
        best = next(solutions)
        residual = _Unmixed.of(best, signal).residual
        added = 0
        # Look two ahead, since sources with one waveform may only pay off together.
        while residual >= mismatch and added < 2 and (solution := next(solutions, None)):
            added = len(solution.patterns) - len(best.patterns)
            unmixed = _Unmixed.of(solution, signal)
            samples = unmixed.independent_samples
            spare = confidence.spare_dimensions(len(signal), len(solution.patterns), samples)
            ratio = residual / max(unmixed.residual, 1e-12)
            beyond_mismatch = residual - unmixed.residual > added * mismatch
            if beyond_mismatch and confidence.beyond_chance(ratio, added, spare, samples):
                best = solution
                residual = unmixed.residual
                added = 0
        return best

    def _position_covariances(
        self, solution: Solution, unmixed: "_Unmixed", dimensions: int
    ) -> Floats:
        """(dipoles, 3, 3) in m², from the noise and from the head's own error."""
        samples = unmixed.independent_samples
        spare = confidence.spare_dimensions(dimensions, len(solution.patterns), samples)
        freedom = max(spare * samples, 0.5)
        by_noise = confidence.noise_covariances(solution, unmixed.residual / freedom, freedom)
        return by_noise + np.eye(3) * (self._head.error_mm / 1e3) ** 2 / 3

    def _result(
        self, solution: Solution, waveforms: Floats, covariances: Floats, residual: float
    ) -> DipoleFit:
        signs = np.where(waveforms.max(axis=1) < -waveforms.min(axis=1), -1.0, 1.0)[:, None]
        waveforms_nAm = 1e9 * signs * waveforms
        orientations = signs * solution.orientations
        moments = np.sqrt((waveforms_nAm**2).mean(axis=1))
        order = np.argsort(-moments * np.linalg.norm(solution.patterns, axis=1))
        dipoles = tuple(
            self._dipole(
                solution.positions_m[row], orientations[row], moments[row], covariances[row]
            )
            for row in order
        )
        return DipoleFit(dipoles, residual, waveforms_nAm[order])

    def _dipole(
        self, position_m: Floats, orientation: Floats, moment_nAm: float, covariance: Floats
    ) -> FittedDipole:
        variances, axes = np.linalg.eigh(1e6 * covariance)
        variances = variances.clip(min=1e-12)
        axes = axes * np.sign(axes.sum(axis=0) + 1e-9)  # so that their signs are no accident
        half_axes = axes * np.sqrt(confidence.CHI_SQUARE_95 * variances)
        short, middle, long = map(as_vector, half_axes.T)
        mni_mm = as_vector(1e3 * self._head.to_mni @ [*position_m, 1])
        radius95_mm = confidence.radius95(variances)
        return FittedDipole(
            pos_mm=as_vector(1e3 * position_m),
            orientation=as_vector(orientation),
            moment_nAm=float(moment_nAm),
            radius95_mm=radius95_mm,
            ellipsoid95_mm=(long, middle, short),
            mni_mm=mni_mm,
            region=region_of(mni_mm),
            area=area_of(mni_mm, radius95_mm),
        )


def fit_dipoles(
    head: Head,
    volts: ArrayLike,
    dipoles: int | None = None,
    *,
    noise: ArrayLike | None = None,
    blind: Floats | None = None,
    random_conductivity: bool = False,
) -> DipoleFit:
    """Fit one window, whose rows follow `head.names`. See `DipoleFitter`, which suits many."""
    fitter = DipoleFitter(head, noise, blind=blind)
    return fitter.fit(volts, dipoles, random_conductivity=random_conductivity)


def _main_components(signal: Floats) -> Floats:
    """A few columns with nearly the same scatter as all the samples, the strongest first."""
    if signal.shape[1] == 1:
        return signal
    energies, axes = np.linalg.eigh(signal @ signal.T)
    strongest_first = (axes * np.sqrt(energies.clip(min=0)))[:, ::-1]
    return np.array(strongest_first[:, : min(_RANK, signal.shape[1])])


@dataclass(frozen=True, slots=True)
class _Unmixed:
    """A whole window, parted into the dipoles' waveforms and what they leave."""

    waveforms: Floats  # (dipoles, samples)
    residual: float  # the energy that is left
    independent_samples: float  # in what is left

    @classmethod
    def of(cls, solution: Solution, signal: Floats) -> Self:
        waveforms = unmixer(solution.patterns) @ signal
        left = signal - solution.patterns.T @ waveforms
        samples = confidence.independent_samples(left) if signal.shape[1] > 1 else 1.0
        return cls(waveforms, float(np.vdot(left, left)), samples)
