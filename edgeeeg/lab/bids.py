"""A helmet's folder as a session of a BIDS data set, with its tracks as derivatives."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import msgspec
import numpy as np

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Alert, Impact, Marker, Powered, Quality, Stop, typed
from edgeeeg.core.samples import Recording
from edgeeeg.formats.atomic import make_private_folder
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.bids.reader import OurNotes, our_notes
from edgeeeg.formats.bids.writer import (
    DERIVATIVES,
    free_session,
    label,
    whole_session,
    write_json,
    write_tsv,
)
from edgeeeg.formats.damage import warn
from edgeeeg.formats.log.identity import log_id
from edgeeeg.formats.log.journal import read_journal
from edgeeeg.formats.log.layout import JOURNAL, MANIFEST
from edgeeeg.formats.marker_text import quoted
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.reading import open_recording
from edgeeeg.head.cap import locate
from edgeeeg.lab.annotations import Annotation, annotations_of, review_annotation
from edgeeeg.replay.folder import Results, Summary, read_results

_TASK = "helmet"
_LONGEST_STUB_S = 60
_BAD_SHARE = 0.5  # of the recording, for a channel to be called bad as a whole
_CHANNEL_TYPES = {"eeg": "EEG", "ecg": "ECG", "eog": "EOG", "emg": "EMG"}
_EVENT_COLUMNS = {
    "trial_type": "A marker's text, alert/TYPE/SIDE, impact, power, review/DECISION, or BAD_...",
    "remark": "An alert's reason, an impact's peak, why the signal was poor, the powered channels",
}
_TRACK_COLUMNS = {
    "source_id": "Lasts as long as the source",
    "x": "To the right ear, in mm",
    "y": "To the nose, in mm",
    "z": "Up, in mm",
    "radius95": "The source is within so many mm 95% of the time",
    "moment": "Root mean square, in nAm",
    "region": "Side and lobe",
    "state": "tracking, or poor if the signal could not be judged",
    "mni_x": "In MNI space, to the right, in mm",
    "mni_y": "In MNI space, to the front, in mm",
    "mni_z": "In MNI space, up, in mm",
    "area": "In the Desikan-Killiany atlas, where the radius is narrow enough to name one",
    "band_low": "The lower edge of the band in which the source stood out, in Hz",
    "band_high": "Its upper edge, in Hz",
}


class DataSet:
    """A BIDS data set to which helmets' folders are added. Nothing in it is overwritten."""

    def __init__(self, root: Path, *, with_notes: bool = False) -> None:
        self._with_notes = with_notes
        self._root = root
        sidecars = root.glob("sub-*/ses-*/eeg/*_eeg.json")
        self._sessions = {path.parents[1]: notes for path in sidecars if (notes := our_notes(path))}

    def session_of(self, folder: Path) -> Path | None:
        """Where this recording is already, if it is."""
        marks = {log_id(folder), _fingerprint(folder)}
        sessions = self._sessions.items()
        return next((path for path, n in sessions if marks & {n.recording_id, n.fingerprint}), None)

    def add(self, folder: Path, provenance: Provenance) -> Path:
        """Write a recording, and give its session's folder."""
        recording = open_recording(folder)
        results = read_results(folder)
        notes = OurNotes(
            wearer=provenance.wearer,
            clock_trusted=provenance.clock_trusted,
            recording_id=log_id(folder),
        )
        session = free_session(self._subject(folder, notes), _session_name(folder, provenance))
        prefix = f"{session.parent.name}_{session.name}"
        stem = f"{prefix}_task-{_TASK}"
        with whole_session(self._root, session) as partial:
            eeg = partial / "eeg"
            write_bdf(eeg / f"{stem}_eeg.bdf", recording, keep_range=True)
            write_json(eeg / f"{stem}_eeg.json", _sidecar(recording, results.summary, notes))
            _write_channels(eeg / f"{stem}_channels.tsv", recording, results)
            _write_electrodes(eeg, f"{prefix}_space-CapTrak", results.summary)
            _write_events(eeg / f"{stem}_events.tsv", recording, results, self._with_notes)
            _write_scans(partial / f"{prefix}_scans.tsv", f"eeg/{stem}_eeg.bdf", provenance)
            derived = self._root / DERIVATIVES / session.relative_to(self._root) / "eeg"
            _write_tracks(derived / f"{stem}_desc-tracks_events.tsv", results)
        self._sessions[session] = notes
        return session

    def _subject(self, folder: Path, notes: OurNotes) -> Path:
        if notes.wearer is None:
            warn(f"{folder} has no wearer, so it is a subject of its own: see --roster")
            return self._root / f"sub-unknown{log_id(folder)[:6]}"
        subject = self._root / f"sub-{label(notes.wearer)}"
        for session, other in self._sessions.items():
            same_label = session.parent.name.casefold() == subject.name.casefold()
            if same_label and other.wearer != notes.wearer:
                raise InputError(
                    f"{notes.wearer} and {other.wearer} would both be {subject.name}: "
                    "respell one with --roster"
                )
        return subject


def is_stub(folder: Path, provenance: Provenance) -> bool:
    """Whether it holds only the moments between a helmet's start and the naming of its wearer."""
    stops = (typed(event) for _, event in read_journal(folder) if event.kind == Stop.kind)
    reasons = (stop.reason for stop in stops if isinstance(stop, Stop))
    if provenance.wearer or not any("wearer" in reason for reason in reasons):
        return False
    results = read_results(folder)
    happened = {event.kind for event in results.events()} & {Marker.kind, Impact.kind, Alert.kind}
    return results.summary.seconds < _LONGEST_STUB_S and not happened


def _fingerprint(folder: Path) -> str:
    """What a data set of release 0.2.0 knows a recording by."""
    digest = hashlib.sha256()
    for path in (folder / MANIFEST, folder / JOURNAL, *sorted(folder.glob("*.crc"))):
        digest.update(path.read_bytes() if path.is_file() else b"")
    return digest.hexdigest()[:16]


def _session_name(folder: Path, provenance: Provenance) -> str:
    if provenance.started:
        return f"{datetime.fromisoformat(provenance.started):%Y%m%d}"
    return label(folder.resolve().name) or "undated"


def _placed_by_name(summary: Summary) -> bool:
    """Whether the electrodes are the standard cap's, at any size."""
    standard = np.array(list(locate(summary.channels).values()))
    placed_mm = np.array(summary.electrodes_mm)
    if not len(standard) or standard.shape != placed_mm.shape:
        return False
    size = np.linalg.norm(placed_mm) / np.linalg.norm(standard)
    return np.allclose(placed_mm, size * standard, atol=0.5)


def _sidecar(recording: Recording, summary: Summary, notes: OurNotes) -> dict[str, object]:
    mains_hz = np.ravel(summary.setting("cleaning", "mains_hz", [])).tolist()
    kinds = Counter(channel.kind for channel in recording.channels)
    emulated = " The board was emulated: this is not a person's EEG." if summary.emulated else ""
    return {
        "TaskName": _TASK,
        "TaskDescription": f"Whatever the wearer did while wearing the helmet.{emulated}",
        "SamplingFrequency": recording.rate_hz,
        "RecordingDuration": math.ceil(recording.seconds) - 1 / recording.rate_hz,
        "RecordingType": "continuous",
        "EEGReference": "the board's reference electrode",
        "PowerLineFrequency": mains_hz[0] if len(mains_hz) == 1 else "n/a",
        "SoftwareFilters": "n/a",
        "SoftwareVersions": f"edgeeeg {summary.program_version}",
        **{f"{name}ChannelCount": kinds[kind] for kind, name in _CHANNEL_TYPES.items()},
        "edgeeeg": msgspec.to_builtins(notes),
    }


def _write_channels(path: Path, recording: Recording, results: Results) -> None:
    faults_s = _faults_s(results, recording.seconds)
    rows = []
    for channel in recording.channels:
        own_s = faults_s[channel.name]
        status = "bad" if sum(own_s.values()) >= _BAD_SHARE * recording.seconds else "good"
        remark = ", ".join(f"{fault} for {seconds:.1f} s" for fault, seconds in own_s.items())
        rows.append((channel.name, _CHANNEL_TYPES.get(channel.kind, "MISC"), "uV", status, remark))
    write_tsv(path, ("name", "type", "units", "status", "status_description"), rows)


def _faults_s(results: Results, end_s: float) -> defaultdict[str, dict[str, float]]:
    """For each channel, how long it had each fault."""
    changes = [
        (event.t, quality.bad)
        for event in results.events()
        if isinstance(quality := typed(event), Quality)
    ]
    faults_s: defaultdict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (from_s, bad), (to_s, _) in pairwise([*changes, (end_s, {})]):
        for name, fault in bad.items():
            faults_s[name][fault] += to_s - from_s
    return faults_s


def _write_electrodes(eeg: Path, prefix: str, summary: Summary) -> None:
    if not summary.channels or len(summary.scalp_mm) != len(summary.channels):
        return
    places_m = (np.array(summary.scalp_mm) / 1e3).round(4).tolist()
    rows = [(name, *place) for name, place in zip(summary.channels, places_m, strict=True)]
    write_tsv(eeg / f"{prefix}_electrodes.tsv", ("name", "x", "y", "z"), rows)
    origin = "Template positions of the 10-05 system" if _placed_by_name(summary) else "Measured"
    system = {
        "EEGCoordinateSystem": "CapTrak",
        "EEGCoordinateUnits": "m",
        "EEGCoordinateSystemDescription": f"{origin}. x to the right ear, y to the nose, z up.",
    }
    write_json(eeg / f"{prefix}_coordsystem.json", system)


def _write_events(path: Path, recording: Recording, results: Results, with_notes: bool) -> None:
    reviews = [review_annotation(review) for review in results.reviews()]
    annotations = [
        *_markers_and_power(results),
        *annotations_of(results.events(), recording.seconds),
        *(review if with_notes else review._replace(remark=None) for review in reviews),
    ]
    rows = [
        (round(onset_s, 6), round(duration_s, 6), text, remark)
        for onset_s, duration_s, text, remark in sorted(annotations, key=lambda each: each.onset_s)
    ]
    if rows:
        _write_described(path, _EVENT_COLUMNS, iter(rows))


def _markers_and_power(results: Results) -> Iterator[Annotation]:
    for event in results.events():
        match typed(event):
            case Marker() as marker:
                yield Annotation(event.t, marker.duration_s or 0.0, quoted(marker.text))
            case Powered(on=names):
                yield Annotation(event.t, 0.0, event.kind, " ".join(names))


def _write_tracks(path: Path, results: Results) -> None:
    """A row for each source at each update, which lasts for the hop that ends there."""
    hop_s = results.summary.hop_s
    rows = (
        (
            *(round(row.t - hop_s, 6), hop_s, source.id, *source.pos_mm),
            *(source.radius95_mm, source.moment_nAm, source.region, row.state),
            *(*source.mni_mm, source.area, *(source.band_hz or (None, None))),
        )
        for row in results.rows()
        for source in row.sources
    )
    make_private_folder(path.parent)
    _write_described(path, _TRACK_COLUMNS, rows)


def _write_described(
    path: Path, columns: dict[str, str], rows: Iterator[tuple[object, ...]]
) -> None:
    write_tsv(path, ("onset", "duration", *columns), rows)
    described = {name: {"Description": text} for name, text in columns.items()}
    write_json(path.with_suffix(".json"), described)


def _write_scans(path: Path, name: str, provenance: Provenance) -> None:
    started = provenance.started and datetime.fromisoformat(provenance.started)
    acquired = started.isoformat(timespec="seconds").replace("+00:00", "Z") if started else None
    trusted = {True: "yes", False: "no", None: None}[provenance.clock_trusted]
    write_tsv(path, ("filename", "acq_time", "clock_trusted"), [(name, acquired, trusted)])
    meaning = "Whether the helmet's clock had been set. If not, the date is unknown."
    write_json(path.with_suffix(".json"), {"clock_trusted": {"Description": meaning}})
