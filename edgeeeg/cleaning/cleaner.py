"""Blocks in, filtered hops out, each with the channels that can be trusted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from edgeeeg.cleaning.filters import Filter, Resampler, design
from edgeeeg.cleaning.framing import Frame, HopCutter, first_sample
from edgeeeg.cleaning.inspection import Inspector
from edgeeeg.cleaning.outliers import Outliers
from edgeeeg.cleaning.quality import Rails, ReferenceElectrode
from edgeeeg.cleaning.seconds import Second, SecondCutter
from edgeeeg.cleaning.spatial import typical_covariance
from edgeeeg.core.arrays import Floats, Ints, Mask, every, some, without
from edgeeeg.core.errors import InputError
from edgeeeg.core.samples import Block, Hop
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.load import load_kernel
from edgeeeg.settings.analysis import Cleaning

_RATES_HZ = (50.0, 100_000.0)
_NO_CONTACT_S = 0.5  # of invalid samples, before they count as a fault


@dataclass(slots=True)
class InspectedHop(Hop):
    """A hop, with what is known of its quality."""

    faults: dict[str, str]  # of the powered channels, by name
    seconds: tuple[Second, ...]  # that end in it


class Cleaner:
    """Causal throughout. `powered` may be replaced between hops; what is off is never read."""

    def __init__(
        self,
        head: Head,
        rate_hz: float,
        settings: Cleaning,
        hop_s: float,
        rails_v: Sequence[tuple[float, float] | None] | None = None,
        kernel: Kernel | None = None,
    ) -> None:
        _check_rates(rate_hz, settings, hop_s)
        self._head = head
        self._names = head.names
        self._hop_s = hop_s
        channels = len(head.names)
        kernel = kernel or load_kernel()
        self._cutter = HopCutter(channels, rate_hz, hop_s)
        self._filter = Filter(design(settings, rate_hz), channels, kernel)
        self._resampler = Resampler(channels, rate_hz, settings.rate_hz, hop_s, kernel)
        self._rails = Rails(rails_v or [None] * channels, hop_s, kernel)
        self._outliers = Outliers(head, hop_s, kernel)
        self._reference = ReferenceElectrode(channels)
        self._seconds = SecondCutter(channels, settings.rate_hz)
        self._inspector = Inspector(head, round(settings.rate_hz), kernel)
        self._samples_per_hop = settings.rate_hz * hop_s
        self._settle_hops = math.ceil(settings.settle_s / hop_s - 1e-6)
        self._age = np.zeros(channels, int)  # hops for which each has been usable
        self._invalid_for: Ints | int = 0  # likewise
        self._all_settled = False
        self._next_hop = 0
        self._next_sample = 0
        self.powered = np.ones(channels, bool)

    def expect(self, covariance: Floats) -> None:
        """Judge the channels against the wearer's baseline from now on."""
        self._outliers.expect(covariance)
        self._inspector.expect(covariance)

    def expect_a_brain(self) -> None:
        """Until there is a baseline, take hiss that no two electrodes share for no EEG."""
        self._inspector.expect(typical_covariance(self._head))

    def push(self, block: Block) -> Iterator[InspectedHop]:
        """The hops that this block completes. A block that is refused changes nothing."""
        self._check(block)
        self._next_sample = block.stop
        self._inspector.notice(block.events)
        return map(self._clean, self._cutter.push(block))

    def _clean(self, frame: Frame) -> InspectedHop:
        raw = frame.samples
        present = without(self.powered, frame.invalid)
        if not every(present):
            raw.volts[:, ~present] = 0
            self._outliers.distrust(self.powered & frame.invalid & ~frame.off)
        flat, railed = self._rails.check(raw)
        if (reference := self._reference.candidate(raw.volts)) is not None:
            flat = flat.copy()
            flat[reference] = False
        live = self._settle(frame, without(without(present, flat), railed))
        self._filter.apply(raw)
        filtered = self._resampler.apply(frame.number, raw)
        volts = filtered.volts.copy().T
        noisy = self._outliers.check(filtered, volts, live)
        if reference is not None and live[reference]:
            fits = self._reference.fits(reference, self._outliers.excess, live)
            flat[reference] = noisy[reference] or not fits
        good = without(without(live, noisy), flat)
        t = round((frame.number + 1) * self._hop_s, 9)
        if every(good):
            self._invalid_for = 0
            seconds = self._inspect(frame.number, volts, good)
            return InspectedHop(frame.number, t, volts, good, {}, seconds)
        volts = volts.copy("K")
        volts[~live] = np.nan
        seconds = self._inspect(frame.number, volts, good)
        volts[~good] = 0
        faults = self._name_faults(frame, noisy=noisy, flat=flat, railed=railed)
        return InspectedHop(frame.number, t, volts, good, faults, seconds)

    def _settle(self, frame: Frame, usable: Mask) -> Mask:
        """Which channels have been usable for long enough that their filters have settled."""
        follows = frame.number == self._next_hop
        self._next_hop = frame.number + 1
        if follows and self._all_settled and every(usable):
            return usable
        self._age = np.where(usable, self._age + 1 if follows else 1, 0)
        # Most of the wait is for the amplifier, whose transient must not be filtered.
        starting = self._age <= 1 + 2 * self._settle_hops // 3
        if some(starting):
            self._filter.restart(starting, frame.samples.volts.mean(axis=0))
        settled: Mask = self._age > self._settle_hops
        self._all_settled = every(settled) and not some(starting)
        return settled

    def _inspect(self, number: int, filtered: Floats, good: Mask) -> tuple[Second, ...]:
        ended = self._seconds.push(first_sample(number, self._samples_per_hop), filtered, good)
        return tuple(starmap(self._inspector.inspect, ended)) if ended else ()

    def _name_faults(self, frame: Frame, **found: Mask) -> dict[str, str]:
        invalid = self.powered & frame.invalid & ~frame.off
        self._invalid_for = np.where(invalid, self._invalid_for + 1, 0)
        faults = {}
        for reason, channels in found.items():
            for row in (channels & ~frame.invalid & self.powered).nonzero()[0]:
                faults[self._names[row]] = reason
        for row in (self._invalid_for > _NO_CONTACT_S / self._hop_s).nonzero()[0]:
            faults[self._names[row]] = "no contact"
        return faults

    def _check(self, block: Block) -> None:
        channels = len(self._names)
        if block.volts.ndim != 2 or len(block.volts) != channels:
            raise InputError(
                f"a block has the shape {block.volts.shape}: give ({channels}, samples), "
                "with a row for each of the head's names"
            )
        if block.valid is not None and (
            block.valid.shape != (channels,) or block.valid.dtype != bool
        ):
            raise InputError(f"a block's `valid` must be an array of {channels} booleans")
        if block.start < self._next_sample:
            raise InputError(
                f"a block starts at sample {block.start}, but the next is {self._next_sample}: "
                "push each sample once, in order"
            )
        broken = ~np.isfinite(block.volts)
        if block.valid is not None:
            broken[~block.valid] = False
        if np.count_nonzero(broken):
            column, row = np.argwhere(broken.T)[0]
            raise InputError(
                f"{self._names[row]} holds {block.volts[row, column]} at sample "
                f"{block.start + column}: repair it, or leave that channel or stretch out"
            )


def _check_rates(rate_hz: float, settings: Cleaning, hop_s: float) -> None:
    if not max(_RATES_HZ[0], 4 * settings.highpass_hz) <= rate_hz <= _RATES_HZ[1]:
        raise InputError(
            f"EEG at {rate_hz:g} samples a second cannot be analysed: give {_RATES_HZ[0]:g} to "
            f"{_RATES_HZ[1]:g}, and at least four times highpass_hz"
        )
    if hop_s * min(rate_hz, settings.rate_hz) < 1:
        raise InputError(f"a hop of {hop_s:g} s holds no sample: lengthen hop_s, or raise rate_hz")
