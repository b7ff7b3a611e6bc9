"""The analysis in one call: NumPy arrays or MNE's Raw in, MNE's Dipole and Annotations out."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from edgeeeg.alerts.focus import FocalRule
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.seconds import Flaw
from edgeeeg.core.errors import InputError, InputWarning, require
from edgeeeg.core.events import GainDoubt, typed
from edgeeeg.core.limits import block_length, check_rate
from edgeeeg.core.results import Event, Source, Update, Vector
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.csv_writer import write_tracks
from edgeeeg.formats.head_inputs import is_names
from edgeeeg.formats.labels import tidy, tidy_all
from edgeeeg.formats.raws import raw_recording
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.reviews import Review, read_reviews
from edgeeeg.head.model import Head
from edgeeeg.lab.annotations import annotations_of, review_annotation
from edgeeeg.pipeline import Pipeline
from edgeeeg.replay.folder import read_results
from edgeeeg.replay.inputs import Reference, against, learn_baseline, prepare, reference_for
from edgeeeg.replay.run import check_learnt
from edgeeeg.settings.analysis import Settings, checked

if TYPE_CHECKING:
    import mne

Eeg: TypeAlias = "Recording | mne.io.BaseRaw | Path | str"


@dataclass(frozen=True, repr=False)
class Tracks:
    """All that was found in a recording. Times are seconds from its first sample."""

    head: Head
    updates: tuple[Update, ...]  # from when there was a reference
    events: tuple[Event, ...]

    def __repr__(self) -> str:
        ids = {source.id for update in self.updates for source in update.sources}
        return (
            f"<Tracks: {len(self.updates)} updates, {len(ids)} sources, {len(self.alerts)} alerts>"
        )

    @property
    def alerts(self) -> tuple[Event, ...]:
        """The events that open an alert."""
        return tuple(event for event in self.events if event.kind == "alert")

    def to_dipoles(self) -> "dict[int, mne.Dipole]":
        """A Dipole for each source's id. Its `conf` is the 95% radius, and its `gof` is NaN."""
        lives: defaultdict[int, list[tuple[float, Source]]] = defaultdict(list)
        for update in self.updates:
            for source in update.sources:
                lives[source.id].append((update.t, source))
        return {number: _dipole(number, *zip(*life, strict=True)) for number, life in lives.items()}

    def to_annotations(self, reviews: Path | str | None = None) -> "mne.Annotations":
        """Alerts and impacts, and as "BAD_" stretches the gaps and poor signal.

        `reviews` is a folder or a recording whose alerts were reviewed in `edgeeeg view`.
        """
        found = list(annotations_of(self.events, self.updates[-1].t if self.updates else 0.0))
        if reviews:
            found += map(review_annotation, _reviews(Path(reviews)))
        return require("mne", "lab").Annotations(
            onset=[each.onset_s for each in found],
            duration=[each.duration_s for each in found],
            description=[each.text for each in found],
        )

    def annotate(self, raw: "mne.io.BaseRaw", reviews: Path | str | None = None) -> None:
        """Add `to_annotations` to those that the tracked Raw has already."""
        ours = self.to_annotations(reviews)
        # A Raw that was cropped still counts its annotations from its original start.
        raw.annotations.append(ours.onset + raw.first_time, ours.duration, ours.description)

    def to_csv(self, path: Path | str) -> None:
        """Write a new file with a row for each source at each update."""
        write_tracks(Path(path), self.updates)


def from_array(volts: ArrayLike, rate_hz: float, names: Sequence[str]) -> Recording:
    """A recording of these samples, of shape (channels, samples)."""
    try:
        samples = np.asarray(volts, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the samples are not an array of numbers ({error})") from error
    if not isinstance(rate_hz, Real):
        raise InputError(f"the rate {rate_hz!r} is not a number: give it in hertz, such as 250")
    if not is_names(names):
        raise InputError(f"{names!r} are not names: give a list such as ['Fp1', 'Fp2', ...]")
    if samples.ndim != 2 or len(samples) != len(names) or not samples.size:
        raise InputError(
            f"the samples have shape {samples.shape}: give a row for each of {len(names)} names"
        )
    check_rate(rate_hz)
    tidied = zip(tidy_all(names), names, strict=True)
    channels = tuple(Channel(name, kind, None, label) for (name, kind), label in tidied)
    length = block_length(rate_hz, len(names))

    def blocks() -> Iterator[Block]:
        for start in range(0, samples.shape[1], length):
            yield Block(start, samples[:, start : start + length])

    return Recording(float(rate_hz), channels, samples.shape[1], blocks)


def track(
    eeg: Eeg,
    *,
    baseline: "float | Eeg | Baseline | None" = None,
    head: str | Path | Head = "template",
    electrodes: Path | str | Mapping[str, Vector] | None = None,
    settings: Settings | None = None,
    rules: Sequence[FocalRule] = (),
) -> Tracks:
    """Track the sources in a Raw, a file or `from_array`'s recording, as `edgeeeg replay` does.

    `baseline` is the number of seconds at the start to learn it from, or other EEG of the same
    wearer, or a saved baseline, or "population". With none, the population's norm serves until one
    has been learnt. Without `electrodes`, a Raw's montage or the names place them.
    """
    settings = checked(settings)
    recording, model = prepare(_recording(eeg), model=head, electrodes=_positions(electrodes))
    settings, known, norm = _reference(recording, model, settings, baseline)
    pipeline = Pipeline(
        model, recording.rate_hz, settings, known, norm=norm, rules=rules, rails_v=recording.rails_v
    )
    updates = [update for block in recording.blocks() for update in pipeline.push(block)]
    events = [event for update in updates for event in update.events] + pipeline.finish()
    _check_size(updates, events)
    check_learnt(pipeline, settings)
    return Tracks(model, tuple(u for u in updates if u.state != "learning"), tuple(events))


def _reference(
    recording: Recording, head: Head, settings: Settings, baseline: "float | Eeg | Baseline | None"
) -> Reference:
    if baseline is None:
        return reference_for(recording, head, settings, None)
    if isinstance(baseline, int | float | np.number):
        return reference_for(recording, head, settings, float(baseline))
    if isinstance(baseline, str | Path):
        return reference_for(recording, head, settings, Path(baseline))
    if not isinstance(baseline, Baseline):
        baseline = learn_baseline(_recording(baseline), head, settings)
    return Reference(against(settings, "own"), baseline)


def _check_size(updates: Sequence[Update], events: Sequence[Event]) -> None:
    """A script may read nothing but the alerts, so it is told of samples that are not in volts."""
    if 2 * sum(update.why == Flaw.UNIT for update in updates) > len(updates):
        raise InputError("the samples are far too large for EEG: check that they are in volts")
    for event in events:
        if event.kind == GainDoubt.kind and isinstance(doubt := typed(event), GainDoubt):
            warnings.warn(doubt.text, InputWarning, stacklevel=3)


def _is_raw(eeg: object) -> bool:
    return hasattr(eeg, "annotations") and hasattr(eeg, "n_times")  # without importing MNE


def _recording(eeg: Eeg) -> Recording:
    if isinstance(eeg, Recording):
        return eeg
    if isinstance(eeg, str | Path):
        return open_recording(eeg)
    if _is_raw(eeg):
        return raw_recording(eeg)
    raise InputError(
        f"{type(eeg).__name__} is not EEG: give a Raw, a path, or from_array(volts, rate_hz, names)"
    )


def _positions(
    electrodes: Path | str | Mapping[str, Vector] | None,
) -> Path | Mapping[str, Vector] | None:
    if isinstance(electrodes, Mapping):
        return {tidy(label)[0]: position for label, position in electrodes.items()}
    return Path(electrodes) if isinstance(electrodes, str) else electrodes


def _dipole(number: int, times: Sequence[float], sources: Sequence[Source]) -> "mne.Dipole":
    radii_m = np.array([source.radius95_mm for source in sources]) / 1e3
    return require("mne", "lab").Dipole(
        times=np.array(times),
        pos=np.array([source.pos_mm for source in sources]) / 1e3,
        amplitude=np.array([source.moment_nAm for source in sources]) / 1e9,
        ori=np.array([source.orientation for source in sources]),
        gof=np.full(len(times), np.nan),
        name=f"source {number}",
        conf=dict.fromkeys(("depth", "long", "trans"), radii_m),
    )


def _reviews(path: Path) -> list[Review]:
    if not path.exists():
        raise InputError(f"{path} does not exist: name the folder or recording that was reviewed")
    return read_results(path).reviews() if path.is_dir() else read_reviews(path)
