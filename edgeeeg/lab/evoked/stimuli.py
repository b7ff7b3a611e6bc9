"""When the stimuli came, and how much of the recording around each makes an epoch."""

from collections.abc import Sequence
from typing import NamedTuple

from edgeeeg.core.errors import InputError
from edgeeeg.core.samples import Recording
from edgeeeg.lab.conditions import Marks, chosen_names, listed

DEFAULT_EPOCH_S = -0.2, 0.5

_LONGEST_EPOCH_S = 30.0


class Stimuli(NamedTuple):
    """All in samples. An epoch runs from `first` to `last` around its stimulus, with both."""

    name: str
    found: int
    samples: list[int]  # of those whose epochs are not marked as bad
    first: int
    last: int
    already_cut: bool  # the file holds epochs or an average, and not a continuous recording


def find_stimuli(
    recording: Recording,
    texts: Sequence[str] = (),
    at_s: float | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
) -> Stimuli:
    """The markers with these texts, or the one stimulus `at_s`. A file's epochs keep their size."""
    rate_hz = recording.rate_hz
    marks = Marks.of(recording)
    if at_s is None:
        chosen = _chosen(marks, texts)
        samples = sorted({mark.sample for mark in marks.marks if mark.name in chosen})
    elif 0 <= at_s < recording.seconds:
        chosen = ["the stimulus"]
        samples = [round(at_s * rate_hz)]
    else:
        raise InputError(f"--stimulus-at must be from 0 to {recording.seconds:g} s")
    own_epoch = _own_epoch(samples, marks, rate_hz)
    first, last = own_epoch or (round(seconds * rate_hz) for seconds in DEFAULT_EPOCH_S)
    first = first if from_s is None else _sample(from_s, rate_hz)
    last = last if to_s is None else _sample(to_s, rate_hz)
    if last <= max(first, 0):
        raise InputError("an epoch must end after the stimulus, and after --from: correct --to")
    bad = marks.bad_spans(but=chosen)
    unmarked = [sample for sample in samples if not bad.touch(sample + first, sample + last + 1)]
    if not unmarked:
        raise InputError(f"all {len(samples)} epochs touch a stretch that the file marks as bad")
    lengths = {stop - start for start, stop in marks.runs}
    in_epochs = (
        len(marks.runs) > 1 and len(lengths) == 1 and min(lengths) <= _LONGEST_EPOCH_S * rate_hz
    )
    already_cut = own_epoch is not None or in_epochs
    return Stimuli(", ".join(chosen), len(samples), unmarked, first, last, already_cut)


def _own_epoch(samples: Sequence[int], marks: Marks, rate_hz: float) -> tuple[int, int] | None:
    """Its first and last sample, if each stimulus lies alike in a short run of its own."""
    epochs = set()
    for sample in samples:
        start, stop = marks.run_of(sample)
        epochs.add((start - sample, stop - 1 - sample))
    first, last = epochs.pop()
    return None if epochs or last - first > _LONGEST_EPOCH_S * rate_hz else (first, last)


def _sample(seconds: float, rate_hz: float) -> int:
    if not abs(seconds) <= _LONGEST_EPOCH_S:
        raise InputError(f"{seconds:g} s is too far from the stimulus: give seconds, such as 0.5")
    return round(seconds * rate_hz)


def _chosen(marks: Marks, texts: Sequence[str]) -> list[str]:
    if texts:
        return list(dict.fromkeys(name for text in texts for name in chosen_names([marks], text)))
    if not marks.conditions:
        raise InputError("it has no markers: if it is an average, give --stimulus-at SECONDS")
    if len(marks.conditions) > 1:
        raise InputError(f"choose a --marker from {listed(marks.counts)}")
    return marks.conditions
