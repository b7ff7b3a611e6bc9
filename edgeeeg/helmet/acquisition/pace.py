"""For how long to gather samples. Each batch wakes all three processes, so they should be few."""

import math

# A sample then reaches the live page within half a second, with the page's own delays.
READ_S = 0.25
_SHORTEST_S = 0.04  # while a record's last samples are late
_JITTER_S = 0.012  # of a USB dongle's bursts


class ReadTimer:
    """Ends a read as each one-second record of the log becomes whole.

    A power cut loses the record in the making. This way, long reads add nothing to that.
    """

    def __init__(self, rate_hz: int) -> None:
        self.read_s = READ_S
        self.count = 0  # the samples so far, lost ones too
        self.record_ends = 0  # a count at which a record is whole
        self._rate_hz = rate_hz

    @property
    def next_read_s(self) -> float:
        """An equal share of the time until the next record is whole."""
        left_s = ((self.record_ends - self.count - 1) % self._rate_hz + 1) / self._rate_hz
        reads = math.ceil(left_s / self.read_s - 0.1)
        if reads > 1:
            return left_s / reads
        return max(left_s + _JITTER_S, min(_SHORTEST_S, self.read_s))
