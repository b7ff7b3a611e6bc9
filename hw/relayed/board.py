"""What relayed boards share: microvolts become counts, and silence becomes an error."""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from hw.board import BYTES_PER_COUNT, HIGHEST_COUNT, LOWEST_COUNT, Batch, Board, Input, StreamMarker
from hw.buses import Buses
from hw.errors import HardwareError
from hw.relayed.gaps import GapFinder, Reading
from hw.setup import BoardSetup

_SILENCE_S = 5.0
_WARN_FOR_S = 5.0
_FOREIGN_CLOCK_S = 60.0  # a stamp that is further from now was taken on some other clock
_MOST_MARKERS = 1000  # that wait for a batch
_LONGEST_MARKER = 200


class SourceDescription(NamedTuple):
    """What a source says about itself."""

    rate_hz: int
    labels: tuple[str, ...]  # of its EEG channels
    named: bool  # False if the labels are mere numbers
    fixed: bool = True  # False if the labels are only customary, since its leads go anywhere
    others: tuple[str, ...] = ()  # the labels of channels that it does not call EEG


class RelayedBoard(Board):
    """It has electrodes only, and they are always powered."""

    def __init__(self, setup: BoardSetup, buses: Buses, counter_span: int = 1) -> None:
        super().__init__(setup)
        self._setup = setup
        self._clock = buses.clock
        self._gaps = GapFinder(self.rate_hz, counter_span)
        self._markers: deque[StreamMarker] = deque(maxlen=_MOST_MARKERS)
        self._heard_s = self._clock.monotonic()
        self._warning: str | None = None
        self._warn_until_s = -math.inf
        self._faint_samples = 0  # in a row, that were not zero but were logged as zero
        self._to_monotonic_s = 0.0  # added to a reading's stamp

    @staticmethod
    @abstractmethod
    def describe(name: str) -> SourceDescription:
        """Raises `HardwareError` if it is not there yet, and `SetupError` if it can never serve."""

    @abstractmethod
    def _pull(self, seconds: float) -> list[Reading]:
        """What arrives in about this time."""

    def start(self, source: Input = "electrodes") -> None:
        if source != "electrodes":
            raise HardwareError(f"{self._setup.kind} gives no {source} input")
        self._heard_s = self._clock.monotonic()

    def read(self, seconds: float) -> list[Batch]:
        try:
            readings = self._gaps.feed(self._heard(self._pull(seconds)))
        except HardwareError:
            readings = self._gaps.flush()
            # What has come goes first, and a lasting fault meets the next call.
            if not readings and not self._markers:
                raise
        runs: list[list[Reading]] = []
        for reading in readings:
            if reading.lost or not runs:
                runs.append([])
            runs[-1].append(reading)
        if self._markers and not runs:  # no sample may ever follow them
            return [self._markers_alone()]
        return [self._batch(run) for run in runs]

    def power(self, wanted: Sequence[bool]) -> None:
        """Every channel stays on, as `Batch.powered` says."""

    def stop(self) -> None:
        """The source streams until it is closed."""

    def registers(self) -> list[str]:
        return []

    def _columns(self, labels: Sequence[str]) -> list[int]:
        """Where the set-up's inputs are among the source's channels."""
        if missing := [label for label in self._setup.inputs if label not in labels]:
            raise HardwareError(
                f"{self._setup.name} no longer has {', '.join(missing)}: restart edgeeeg"
            )
        return [labels.index(label) for label in self._setup.inputs]

    def _mark(self, monotonic_s: float, text: str) -> None:
        self._markers.append(StreamMarker(self._plausible(monotonic_s), text[:_LONGEST_MARKER]))

    def _heard(self, readings: list[Reading]) -> list[Reading]:
        if readings:
            self._heard_s = self._clock.monotonic()
        elif self._clock.monotonic() - self._heard_s > _SILENCE_S:
            raise HardwareError(f"{self._setup.name} sends no samples: check that it is on")
        return readings

    def _plausible(self, monotonic_s: float) -> float:
        now_s = self._clock.monotonic()
        return monotonic_s if abs(monotonic_s - now_s) < _FOREIGN_CLOCK_S else now_s

    def _batch(self, run: list[Reading]) -> Batch:
        counts, unusable = self._counts(run)
        return Batch(
            counts,
            powered=(True,) * self.channels,
            lead_off=tuple(channel in unusable for channel in range(self.channels)),
            monotonic_s=self._plausible(run[-1].stamp_s + self._to_monotonic_s),
            lost=run[0].lost,
            estimated=run[0].estimated,
            markers=self._take_markers(),
            warning=self._warning if self._clock.monotonic() < self._warn_until_s else None,
        )

    def _markers_alone(self) -> Batch:
        return Batch(
            b"",
            powered=(True,) * self.channels,
            lead_off=(False,) * self.channels,
            monotonic_s=self._clock.monotonic(),
            markers=self._take_markers(),
        )

    def _take_markers(self) -> tuple[StreamMarker, ...]:
        """One by one, since another thread may be adding to them."""
        return tuple(self._markers.popleft() for _ in range(len(self._markers)))

    def _counts(self, run: list[Reading]) -> tuple[bytes, set[int]]:
        """The samples in 24 bits, and the channels that did not fit them."""
        counts_per_uv = 1e-6 / self.volts_per_count
        counts = bytearray()
        unusable = set()
        for reading in run:
            for channel, microvolts in enumerate(reading.microvolts):
                count = microvolts * counts_per_uv
                if not LOWEST_COUNT <= count <= HIGHEST_COUNT:
                    if channel not in unusable:
                        self._warn(self._why_unusable(channel, microvolts))
                    unusable.add(channel)
                    count = LOWEST_COUNT if count < 0 else HIGHEST_COUNT
                counts += round(count).to_bytes(BYTES_PER_COUNT, "little", signed=True)
        is_faint = not any(counts) and any(any(reading.microvolts) for reading in run)
        self._faint_samples = self._faint_samples + len(run) if is_faint else 0
        if self._faint_samples >= self.rate_hz:
            self._warn("every sample is logged as 0: if they are volts, set microvolts_per_unit")
        return bytes(counts), unusable

    def _warn(self, text: str) -> None:
        self._warning = text
        self._warn_until_s = self._clock.monotonic() + _WARN_FOR_S

    def _why_unusable(self, channel: int, microvolts: float) -> str:
        label = self._setup.inputs[channel]
        range_mv = -1e3 * LOWEST_COUNT * self.volts_per_count
        if math.isfinite(microvolts):
            fix = "lower gain, or set microvolts_per_unit"
            return f"{label} is beyond ±{range_mv:g} mV, and is logged clipped: {fix}"
        return f"{label} is not a number, and is logged at the rail: check the source"
