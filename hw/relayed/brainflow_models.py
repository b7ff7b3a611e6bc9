"""Where BrainFlow's boards differ from its description of them, as read in each one's driver."""

from fnmatch import fnmatch
from typing import NamedTuple


class Counter(NamedTuple):
    """How a board numbers its packages."""

    wrap: int
    samples_per_step: float


class Model(NamedTuple):
    """The defaults are what BrainFlow's manual promises."""

    counter: Counter | None = None  # without one, lost samples are found from the stamps
    microvolts_per_unit: float = 1.0
    fixed_leads: bool = True  # False if its labels are only customary, as its leads go anywhere
    has_triggers: bool = False  # in the first of its "other" channels
    repeats_stale: bool = False  # if half of a sample is lost, the last one's half and number come
    closed_library: bool = False  # which its maker does not supply for 64-bit ARM
    refusal: str | None = None


_PIEEG = 'BrainFlow gets the scale and sign of a PiEEG wrong: use kind = "pieeg-8"'

# The first pattern that fits a board's name holds. Muse and Explore drivers spread a packet's
# stamps over any gap before it, so only their counters can measure one.
_MODELS = {
    "ant-neuro-*": Model(microvolts_per_unit=1e6, has_triggers=True, closed_library=True),
    "crown": Model(has_triggers=True),
    "cyton": Model(Counter(256, 1), fixed_leads=False),
    "cyton-daisy": Model(Counter(256, 0.5), fixed_leads=False, repeats_stale=True),
    "explore-4-chan": Model(Counter(256, 33)),
    "explore-*8-chan": Model(Counter(256, 16)),
    "explore-plus-32-chan": Model(Counter(256, 4)),
    "galea": Model(fixed_leads=False),
    "ganglion-wifi": Model(),
    "ganglion*": Model(Counter(100, 2)),
    "muse-s-athena": Model(),
    "muse-*": Model(Counter(2**16, 12)),
    "notion-*": Model(has_triggers=True),
    "ntl-wifi": Model(fixed_leads=False),
    "pieeg": Model(refusal=_PIEEG),
    "synthetic": Model(Counter(256, 1), fixed_leads=False),
    "unicorn": Model(Counter(2**24, 1), closed_library=True),
}


def model_of(name: str) -> Model:
    """By a board's plain name, such as "muse-2-bled"."""
    return next((model for pattern, model in _MODELS.items() if fnmatch(name, pattern)), Model())
