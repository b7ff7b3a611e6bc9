"""Any board that BrainFlow reads."""

import difflib
import platform
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from hw.board import Input
from hw.buses import Buses
from hw.errors import HardwareError, SetupError
from hw.relayed.board import RelayedBoard, SourceDescription
from hw.relayed.brainflow_models import model_of
from hw.relayed.gaps import Reading
from hw.setup import BoardSetup

_BUFFER_S = 30
_LATEST_UNIX_S = 1e11  # the year 5138, so a greater stamp is in milliseconds


class BrainFlowBoard(RelayedBoard):
    """One BrainFlow session."""

    def __init__(self, setup: BoardSetup, buses: Buses) -> None:
        self._library = _library()
        name, board_id = _find(setup.name)
        self._model = model_of(name)
        counter = self._model.counter
        super().__init__(
            setup, buses, round(counter.wrap * counter.samples_per_step) if counter else 1
        )
        self._layout = self._library.BoardShim.get_board_descr(board_id)
        eeg_rows = self._layout["eeg_channels"]
        self._rows = [eeg_rows[at] for at in self._columns(self.describe(name).labels)]
        self._package: int | None = None
        self._trigger = 0.0
        self._trigger_row = self._layout["marker_channel"]
        if self._model.has_triggers:
            self._trigger_row = self._layout["other_channels"][0]
        self.identity = f"{name}, through BrainFlow {self._library.BoardShim.get_version()}"
        self._session = self._library.BoardShim(board_id, self._parameters())
        self._call(self._session.prepare_session)

    @staticmethod
    def describe(name: str) -> SourceDescription:
        name, board_id = _find(name)
        model = model_of(name)
        if model.refusal:
            raise SetupError(model.refusal)
        if model.closed_library and platform.machine() == "aarch64":
            raise SetupError(
                f"BrainFlow reads {name} through its maker's library, which is not supplied for "
                'a 64-bit Pi: stream it from a PC, and use kind = "lsl"'
            )
        layout = _library().BoardShim.get_board_descr(board_id)
        if not layout.get("eeg_channels"):
            raise SetupError(f"BrainFlow's {name} has no EEG channels: name another board")
        numbers = [f"ch{number}" for number, _ in enumerate(layout["eeg_channels"], 1)]
        named = "eeg_names" in layout
        labels = layout["eeg_names"].split(",") if named else numbers
        return SourceDescription(layout["sampling_rate"], tuple(labels), named, model.fixed_leads)

    def start(self, source: Input = "electrodes") -> None:
        super().start(source)
        self._call(self._session.start_stream, _BUFFER_S * self.rate_hz)

    def close(self) -> None:
        with suppress(HardwareError):
            self._call(self._session.release_session)

    def _pull(self, seconds: float) -> list[Reading]:
        self._clock.sleep(seconds)
        packages = self._call(self._session.get_board_data).T.tolist()
        to_monotonic_s = self._clock.monotonic() - time.time()  # afresh, as the clock may be set
        scale = self._setup.microvolts_per_unit or self._model.microvolts_per_unit
        readings = []
        for package in packages:
            stamp = package[self._layout["timestamp_channel"]]
            stamp_s = (stamp / 1e3 if stamp > _LATEST_UNIX_S else stamp) + to_monotonic_s
            self._note_trigger(stamp_s, package[self._trigger_row])
            number = round(package[self._layout["package_num_channel"]])
            if self._model.repeats_stale and number == self._package:
                continue  # the next package then shows it as a gap
            microvolts = [package[row] * scale for row in self._rows]
            readings.append(Reading(stamp_s, microvolts, self._lost_before(number)))
        return readings

    def _note_trigger(self, stamp_s: float, code: float) -> None:
        """A code is held for as long as its pulse lasts."""
        if code and code != self._trigger:
            self._mark(stamp_s, f"{code:.15g}")
        self._trigger = code

    def _lost_before(self, package: int) -> int:
        counter, previous = self._model.counter, self._package
        self._package = package
        if counter is None or previous is None:
            return 0
        samples = (package - previous) % counter.wrap * counter.samples_per_step
        return max(0, round(samples - max(counter.samples_per_step, 1)))

    def _parameters(self) -> Any:
        parameters = self._library.BrainFlowInputParams()
        for key, value in self._setup.connection.items():
            if key == "ip_protocol":
                value = self._library.IpProtocolTypes[str(value).upper()].value
            setattr(parameters, key, value)
        return parameters

    def _call(self, method: Any, *arguments: object) -> Any:
        try:
            return method(*arguments)
        except self._library.BrainFlowError as error:
            cause = str(error).partition(":")[0].removesuffix("_ERROR").replace("_", " ").lower()
            raise HardwareError(
                f"BrainFlow cannot reach {self._setup.name} ({cause}): "
                "switch it on, and check its connection settings under [board]"
            ) from error


def _library() -> Any:
    library = import_module("brainflow.board_shim")
    try:
        library.BoardShim.disable_board_logger()
    except OSError as error:  # its wheel holds x86-64 code only
        raise SetupError(f"BrainFlow does not load ({error}): build it for this machine") from error
    return library


def _find(name: str) -> tuple[str, int]:
    """A board's plain name and its id, from "Muse 2", "muse-2" or "MUSE_2_BOARD"."""
    ids = {_plain(board.name): board.value for board in _library().BoardIds if board.value >= -1}
    if (plain := _plain(name)) not in ids:
        close = difflib.get_close_matches(plain, ids, n=4, cutoff=0.4) or ["synthetic"]
        raise SetupError(f"BrainFlow has no board {name!r}: did you mean {' or '.join(close)}?")
    return plain, ids[plain]


def _plain(name: str) -> str:
    return "-".join(name.lower().replace("_", " ").split()).replace("-board", "")
