"""A Lab Streaming Layer stream, and the marker streams beside it."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NamedTuple

from hw.buses import Buses
from hw.errors import HardwareError, SetupError
from hw.relayed.board import RelayedBoard, SourceDescription
from hw.relayed.gaps import Reading
from hw.relayed.lsl_markers import MarkerListener
from hw.setup import BoardSetup

_RESOLVE_S = 1.2  # liblsl asks the ports of this machine only after half a second
_ANSWER_S = 5.0
_BUFFER_S = 30
_LOOK_EVERY_S = 0.5  # for new marker streams
_MOST_MARKER_STREAMS = 16
# Words, as XDF's conventions have them, or powers of ten, as pylsl and MNE-LSL may write them.
_MICROVOLTS_PER_UNIT = {
    r"((micro|[uµμ]) ?v(olts?)?|-6|)": 1.0,
    r"((milli|m) ?v(olts?)?|-3)": 1e3,
    r"((nano|n) ?v(olts?)?|-9)": 1e-3,
    r"(v(olts?)?|0)": 1e6,
}


class _StreamChannel(NamedTuple):
    label: str
    kind: str
    unit: str
    scaling_factor: str  # units to a count, where raw counts are sent


class LslBoard(RelayedBoard):
    """One connection. A restarted outlet is found by opening the board again, which checks it."""

    def __init__(self, setup: BoardSetup, buses: Buses) -> None:
        super().__init__(setup, buses)
        self._lsl = _library()
        streams = self._lsl.resolve_streams(_RESOLVE_S)
        stream = _choose(streams, setup.name)
        self._uid = stream.uid()
        self._inlet = _inlet(stream)
        self._resolver = self._lsl.ContinuousResolver()
        self._listeners: dict[str, MarkerListener] = {}
        self._look_s = 0.0
        with _connected(setup.name):
            info = self._inlet.info(_ANSWER_S)
            self._inlet.open_stream(_ANSWER_S)
            self._to_monotonic_s = self._offset_s()
        if round(info.nominal_srate()) != self.rate_hz:
            raise HardwareError(
                f"{setup.name} now has {info.nominal_srate():g} samples a second, "
                f"not {self.rate_hz}: restart edgeeeg"
            )
        channels = _channels(info)
        columns = self._columns([channel.label for channel in channels])
        self._scales = [(column, self._microvolts_per(channels[column])) for column in columns]
        self.identity = f"the LSL stream {setup.name}, through pylsl {self._lsl.__version__}"
        self._follow_markers(streams)

    @staticmethod
    def describe(name: str) -> SourceDescription:
        with _connected(name):
            info = _inlet(_choose(_library().resolve_streams(_RESOLVE_S), name)).info(_ANSWER_S)
        channels = _channels(info)
        eeg = [channel.label for channel in channels if channel.kind in ("eeg", "")]
        others = [channel.label for channel in channels if channel.label not in eeg]
        named = any(channel.label != f"ch{number}" for number, channel in enumerate(channels, 1))
        return SourceDescription(round(info.nominal_srate()), (*eeg,), named, others=(*others,))

    def close(self) -> None:
        self._inlet = None  # pylsl disconnects what is no longer referred to
        self._resolver = None
        for listener in self._listeners.values():
            listener.stop()
        while self._listeners:
            self._listeners.popitem()[1].join()

    def _pull(self, seconds: float) -> list[Reading]:
        if self._clock.monotonic() >= self._look_s:
            self._look_s = self._clock.monotonic() + _LOOK_EVERY_S
            self._follow_markers(self._resolver.results())
        readings: list[Reading] = []
        deadline_s = self._clock.monotonic() + seconds
        try:
            with _connected(self._setup.name):
                # One by one, since a chunk is thrown away whole if the outlet goes meanwhile.
                while len(readings) < self.rate_hz:
                    wait_s = max(0.0, deadline_s - self._clock.monotonic())
                    values, stamp_s = self._inlet.pull_sample(wait_s)
                    if values is None:
                        break
                    readings.append(Reading(stamp_s, [values[at] * by for at, by in self._scales]))
                self._to_monotonic_s = self._offset_s()
        except HardwareError:
            if not readings and not self._awaits_markers():
                raise
            self._clock.sleep(max(0.0, deadline_s - self._clock.monotonic()))
        return readings

    def _awaits_markers(self) -> bool:
        """A session's last marker may follow its EEG, so a lost stream counts as silent."""
        streams = [one for one in self._resolver.results() if one.name() == self._setup.name]
        is_back = any(stream.uid() != self._uid and stream.nominal_srate() for stream in streams)
        return not is_back and any(listener.listening for listener in self._listeners.values())

    def _offset_s(self) -> float:
        """From the sender's clock to ours."""
        return self._on_our_clock(self._inlet.time_correction(_ANSWER_S))

    def _on_our_clock(self, lsl_s: float) -> float:
        return lsl_s + self._clock.monotonic() - float(self._lsl.local_clock())

    def _microvolts_per(self, channel: _StreamChannel) -> float:
        if self._setup.microvolts_per_unit:
            return self._setup.microvolts_per_unit
        for spellings, microvolts in _MICROVOLTS_PER_UNIT.items():
            if re.fullmatch(spellings, channel.unit):
                return microvolts * _scaling_factor(channel)
        raise HardwareError(
            f"{channel.label} is in {channel.unit!r}, which is no voltage: set microvolts_per_unit"
        )

    def _follow_markers(self, streams: list[Any]) -> None:
        def mark(lsl_s: float, text: str) -> None:
            self._mark(self._on_our_clock(lsl_s), text)

        self._listeners = {uid: one for uid, one in self._listeners.items() if one.listening}
        for stream in filter(self._is_wanted_marker, streams):
            if stream.uid() not in self._listeners and len(self._listeners) < _MOST_MARKER_STREAMS:
                self._listeners[stream.uid()] = MarkerListener(self._lsl, _inlet(stream), mark)

    def _is_wanted_marker(self, stream: Any) -> bool:
        if stream.nominal_srate():
            return False
        if self._setup.markers is not None:
            return stream.name() in self._setup.markers
        # A helmet's own outlet repeats each marker, so listening to it would never end.
        from_a_helmet = stream.name().endswith("-events") and stream.name() == stream.source_id()
        return stream.type().lower() in ("markers", "marker") and not from_a_helmet


def _library() -> Any:
    try:
        return import_module("pylsl")
    except RuntimeError as error:
        raise SetupError("pylsl finds no liblsl: install liblsl for this machine") from error


def _inlet(stream: Any) -> Any:
    return _library().StreamInlet(stream, max_buflen=_BUFFER_S, recover=False)


def _choose(streams: list[Any], name: str) -> Any:
    text = _library().cf_string
    signals = [one for one in streams if one.nominal_srate() >= 1 and one.channel_format() != text]
    found = [stream for stream in signals if stream.name() == name]
    if len(found) > 1:  # or a helmet might log someone else's EEG
        raise HardwareError(f"{len(found)} LSL streams are named {name}: rename or stop the others")
    if not found:
        seen = ", ".join(sorted(stream.name() for stream in signals)[:8]) or "none"
        raise HardwareError(
            f"no LSL stream of regular samples is named {name} (seen: {seen}): start it"
        )
    return found[0]


def _channels(info: Any) -> list[_StreamChannel]:
    """A channel with no label, or with another's, goes by its number."""
    channels: list[_StreamChannel] = []
    node = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        label = node.child_value("label").strip()
        if not label or any(label == earlier.label for earlier in channels):
            label = f"ch{number}"
        kind = node.child_value("type").strip().lower()
        unit = node.child_value("unit").strip().lower()
        channels.append(_StreamChannel(label, kind, unit, node.child_value("scaling_factor")))
        node = node.next_sibling("channel")
    return channels


def _scaling_factor(channel: _StreamChannel) -> float:
    with suppress(ValueError):
        factor = float(channel.scaling_factor.strip().replace(",", ".") or 1)  # by the PC's locale
        if 0 < factor < math.inf:
            return factor
    raise HardwareError(
        f"{channel.label} has scaling_factor {channel.scaling_factor!r}: set microvolts_per_unit"
    )


@contextmanager
def _connected(name: str) -> Iterator[None]:
    errors = _library().util
    try:
        yield
    except (errors.LostError, errors.TimeoutError) as error:
        raise HardwareError(f"the LSL stream {name} has gone: start it again") from error
