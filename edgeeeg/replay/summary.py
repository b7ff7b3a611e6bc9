"""A running tally of updates and events, for summary.json. Bounded, and free of NumPy."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import msgspec

from edgeeeg import __version__
from edgeeeg.core.events import Alert, BaselineDoubt, GainDoubt, Impact, typed
from edgeeeg.core.results import BANDS_HZ, Event, Source, Update
from edgeeeg.core.saving import PowerLedger, Saving
from edgeeeg.formats.provenance import Provenance
from edgeeeg.settings.analysis import Settings

VERSION = 1
_MOST_LISTED = 200  # alerts, impacts and sources; events.jsonl and sources.jsonl have them all
_AROUND_IMPACT_S = 300.0
_JOLT_S = 10.0  # after an impact, movement is all that there is to see

_Window = tuple[float, tuple[float, ...], int]  # its end, its band powers, its number of sources


@dataclass
class _TrackSpan:
    first_s: float
    last_s: float
    best: Source  # as it was when it was placed most surely
    peak_nAm: float = 0.0


class Tally:
    """Give it each update, and each event whether or not an update carried it."""

    def __init__(self, settings: Settings, provenance: Provenance | None = None) -> None:
        self.provenance = provenance or Provenance()
        self._settings = settings
        self._states = Counter[str]()
        self._references = Counter[str]()
        self._whys = Counter[str]()
        self._doubt: str | None = None
        self._gain_doubt: str | None = None
        self._kinds = Counter[str]()
        self._tracks: dict[int, _TrackSpan] = {}
        self._alerts: list[dict[str, Any]] = []
        self._impacts: list[dict[str, Any]] = []
        self._windows: deque[_Window] = deque(maxlen=200)  # a little over _AROUND_IMPACT_S
        self._ledger: PowerLedger | None = None
        self.tracking_from_s: float | None = None

    def update(self, update: Update) -> None:
        """Count an update, but not its events."""
        self._states[update.state] += 1
        if update.state == "tracking" and update.against:
            self._references[update.against] += 1
        if update.state == "poor" and update.why:
            self._whys[update.why] += 1
        if self.tracking_from_s is None and update.state != "learning":
            self.tracking_from_s = round(update.t - self._settings.tracking.hop_s, 9)
        for source in update.sources:
            self._see(source, update.t)
        self._draw(update)
        if update.bands_uv2:
            for impact in self._impacts:
                if "after" not in impact and update.t > impact["t"] + _AROUND_IMPACT_S:
                    impact["after"] = self._after(impact)
            if update.state != "poor":
                self._windows.append((update.t, update.bands_uv2, len(update.sources)))

    def event(self, event: Event) -> None:
        """Count an event."""
        self._kinds[event.kind] += 1
        if event.kind == Alert.kind and len(self._alerts) < _MOST_LISTED:
            self._alerts.append(event.as_row())
        match typed(event) if event.kind in (BaselineDoubt.kind, GainDoubt.kind) else None:
            case BaselineDoubt(text=text):
                self._doubt = text
            case GainDoubt(text=text):
                self._gain_doubt = text
        if event.kind == Impact.kind and len(self._impacts) < _MOST_LISTED:
            before = self._between(event.t - _AROUND_IMPACT_S, event.t)
            self._impacts.append({**event.as_row(), "before": before})

    def summary(
        self, samples_kept: int, samples_lost: int, channels: Sequence[str] = ()
    ) -> dict[str, Any]:
        """What summary.json says of any run. `channels` names the rows of the updates."""
        return {
            "format_version": VERSION,
            "program_version": __version__,
            **msgspec.structs.asdict(self.provenance),
            "seed": self._settings.tracking.seed,
            "samples_kept": samples_kept,
            "samples_lost": samples_lost,
            "baseline_s": self.tracking_from_s,
            "seconds_by_state": self._seconds(self._states),
            "judged_seconds_against": self._seconds(self._references),
            "poor_seconds_by_why": self._seconds(self._whys),
            "baseline_doubt": self._doubt,
            "gain_doubt": self._gain_doubt,
            "events": dict(self._kinds),
            "alerts": self._alerts,
            "impacts": [{"after": self._after(impact)} | impact for impact in self._impacts],
            "sources": [
                _track_row(track) for track in sorted(self._tracks.values(), key=_shortness)
            ],
            "energy": self._energy(channels),
            "settings": msgspec.to_builtins(self._settings, enc_hook=lambda value: value.item()),
        }

    def saving(self, channels: Sequence[str]) -> Saving | None:
        """What switching electrodes off has saved so far. `channels` names the updates' rows."""
        if not (saving := self._ledger and self._ledger.saving()):
            return None
        names = {str(row): name for row, name in enumerate(channels)}
        off_s = {names.get(row, row): seconds for row, seconds in saving.off_s.items()}
        return msgspec.structs.replace(saving, off_s=off_s)

    def _seconds(self, updates: Counter[str]) -> dict[str, float]:
        hop_s = self._settings.tracking.hop_s
        return {name: round(count * hop_s, 3) for name, count in updates.items()}

    def _after(self, impact: dict[str, Any]) -> dict[str, Any] | None:
        return self._between(impact["t"] + _JOLT_S, impact["t"] + _AROUND_IMPACT_S)

    def _between(self, from_s: float, to_s: float) -> dict[str, Any] | None:
        return _medians([window for window in self._windows if from_s < window[0] <= to_s])

    def _see(self, source: Source, t: float) -> None:
        track = self._tracks.get(source.id)
        if track is None:
            if len(self._tracks) >= _MOST_LISTED:
                ended = (old for old in self._tracks.values() if old.last_s < t - 1e-9)
                briefest = max(ended, key=lambda old: (old.last_s < t - 10, _shortness(old)))
                del self._tracks[briefest.best.id]
            track = self._tracks[source.id] = _TrackSpan(t, t, source)
        track.last_s = t
        if source.moment_nAm > track.peak_nAm:
            track.peak_nAm = source.moment_nAm
        if source.radius95_mm < track.best.radius95_mm:
            track.best = source

    def _draw(self, update: Update) -> None:
        if self._ledger is None:
            schedule = self._settings.schedule
            rows = [str(row) for row in range(len(update.powered))]
            self._ledger = PowerLedger(rows, schedule.costs_mw(len(rows)), schedule.helmet_mw)
        self._ledger.add(update.powered, self._settings.tracking.hop_s, update.gating_cpu_s)

    def _energy(self, channels: Sequence[str]) -> dict[str, Any] | None:
        if not (saving := self.saving(channels)):
            return None
        basis = "estimated from channel_mw and helmet_mw, not measured"
        return {**msgspec.structs.asdict(saving), "basis": basis}


def _shortness(track: _TrackSpan) -> float:
    return track.first_s - track.last_s


def _track_row(track: _TrackSpan) -> dict[str, Any]:
    return {
        "id": track.best.id,
        "from_s": track.first_s,
        "to_s": track.last_s,
        "pos_mm": [round(value, 1) for value in track.best.pos_mm],
        "radius95_mm": round(track.best.radius95_mm, 1),
        "mni_mm": [round(value) for value in track.best.mni_mm],
        "region": track.best.region,
        "area": track.best.area,
        "band_hz": track.best.band_hz,
        "peak_moment_nAm": round(track.peak_nAm, 1),
    }


def _medians(windows: list[_Window]) -> dict[str, Any] | None:
    """Medians, so that a blink or a stumble does not decide the comparison."""
    if not windows:
        return None
    bands = zip(*(powers for _, powers, _ in windows), strict=True)
    return {
        "from_s": windows[0][0],
        "to_s": windows[-1][0],
        "windows": len(windows),
        "power_uv2": {
            name: round(median(each), 2) for name, each in zip(BANDS_HZ, bands, strict=True)
        },
        "sources": round(sum(count for *_, count in windows) / len(windows), 2),
    }
