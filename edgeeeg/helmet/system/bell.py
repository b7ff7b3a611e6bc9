"""Wakes the supervisor from `select`, for another thread or a signal."""

import os
from contextlib import suppress


class Bell:
    """A pipe that is readable from a ring until it is cleared."""

    def __init__(self) -> None:
        self._heard, self.pulled = os.pipe()  # a byte written to `pulled` rings it
        os.set_blocking(self._heard, False)
        os.set_blocking(self.pulled, False)

    def fileno(self) -> int:
        """For `select`."""
        return self._heard

    def ring(self) -> None:
        """From any thread."""
        with suppress(BlockingIOError):  # it is ringing already
            os.write(self.pulled, b"\0")

    def clear(self) -> None:
        """Call it before looking at why it rang."""
        with suppress(BlockingIOError):
            os.read(self._heard, 4096)

    def close(self) -> None:
        """Nobody may ring it afterwards."""
        os.close(self._heard)
        os.close(self.pulled)
