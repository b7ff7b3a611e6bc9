"""Listens to an LSL marker stream."""

import threading
from collections.abc import Callable
from typing import Any

_WAIT_S = 0.5
_FIRST_OFFSET_S = 2.0


class MarkerListener:
    """A thread that waits on one inlet, since liblsl drops what is queued once its outlet closes.

    `mark` is given each marker's time, on this machine's LSL clock, and its text.
    """

    def __init__(self, lsl: Any, inlet: Any, mark: Callable[[float, str], None]) -> None:
        self._lsl = lsl
        self._mark = mark
        self._offset_s: float | None = None  # from the sender's clock to ours
        self._enough = threading.Event()
        self._thread = threading.Thread(target=self._listen, args=[inlet], daemon=True)
        self._thread.start()

    @property
    def listening(self) -> bool:
        """False once the outlet has gone."""
        return self._thread.is_alive()

    def stop(self) -> None:
        """Ask the thread to end."""
        self._enough.set()

    def join(self) -> None:
        """Wait until it has."""
        self._thread.join()

    def _listen(self, inlet: Any) -> None:
        while not self._enough.is_set():
            try:
                self._measure_offset(inlet)
                self._hear(inlet)
            except self._lsl.util.LostError:
                return

    def _measure_offset(self, inlet: Any) -> None:
        """Ahead of the next marker, after which the outlet may be gone."""
        try:
            self._offset_s = inlet.time_correction(0.0)
        except self._lsl.util.TimeoutError:  # the first measurement takes most of a second
            return

    def _hear(self, inlet: Any) -> None:
        try:
            values, stamp_s = inlet.pull_sample(_WAIT_S)
        except UnicodeDecodeError:
            self._mark(self._lsl.local_clock(), "(a marker that is not UTF-8)")
            return
        if values is not None:
            words = [value if isinstance(value, str) else f"{value:.15g}" for value in values]
            self._mark(self._on_our_clock(inlet, stamp_s), " ".join(words))

    def _on_our_clock(self, inlet: Any, stamp_s: float) -> float:
        """If the sender goes before its clock is known, the time of arrival has to do."""
        arrival_s: float = self._lsl.local_clock()
        if self._offset_s is None:
            try:
                self._offset_s = inlet.time_correction(_FIRST_OFFSET_S)
            except (self._lsl.util.TimeoutError, self._lsl.util.LostError):
                return arrival_s
        return stamp_s + self._offset_s
