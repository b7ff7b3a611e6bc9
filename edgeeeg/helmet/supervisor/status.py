"""How the helmet is, for its clients."""

from dataclasses import asdict, replace
from typing import Any

import msgspec

from edgeeeg.helmet.panel.screens import headline
from edgeeeg.helmet.state.glance import glance_at
from edgeeeg.helmet.state.view import View
from edgeeeg.helmet.supervisor.supervisor import Supervisor


def status(supervisor: Supervisor) -> dict[str, Any]:
    """How everything is, as `edgeeeg status --json` prints it."""
    view = supervisor.state.view()
    return {**_of_recording(supervisor), **_of_view(view), **_of_electrodes(supervisor, view)}


def waiting_status(view: View, wearers: list[str]) -> dict[str, Any]:
    """The keys of `status`, while no recording can begin because the channels are unknown."""
    return {
        "folder": None,
        "t": 0.0,
        "started": None,
        "clock_trusted": None,
        "wearers": wearers,
        "board": None,
        "emulated": False,
        "can_rehearse": False,
        "rate_hz": None,
        "uv_per_count": None,
        "samples_kept": 0,
        "samples_lost": 0,
        "samples_unlogged": 0,
        "analysis_lag_s": 0.0,
        "analysis_restarts": 0,
        "card_lag_s": 0.0,
        "rows_dropped": 0,
        **_of_view(view),
        "off": [],
        "loose": [],
        "electrodes": [],
    }


def _of_recording(supervisor: Supervisor) -> dict[str, Any]:
    timeline = supervisor.timeline
    writer = supervisor.logbook.writer
    provenance = supervisor.logbook.tally.provenance
    folder = supervisor.recorder.folder
    return {
        "folder": folder and str(folder),
        "t": timeline.head / timeline.rate_hz,
        "started": provenance.started,
        "clock_trusted": provenance.clock_trusted,
        "wearers": supervisor.recorder.enrolled,
        "board": supervisor.board.identity,
        "emulated": writer.manifest.emulated,
        "can_rehearse": writer.manifest.emulated,
        "rate_hz": timeline.rate_hz,
        "uv_per_count": writer.manifest.volts_per_count * 1e6,
        "samples_kept": timeline.kept,
        "samples_lost": timeline.lost,
        "samples_unlogged": writer.dropped_samples,
        "analysis_lag_s": supervisor.analysis.lag_s,
        "analysis_restarts": max(supervisor.analysis.starts - 1, 0),
        "card_lag_s": writer.waiting_s,
        "rows_dropped": writer.dropped_lines,
    }


def _of_view(view: View) -> dict[str, Any]:
    screen = headline(view)
    glance = glance_at(view, screen.title, screen.tone)
    if view.halted and view.state in ("tracking", "poor"):  # the last update no longer holds
        view = replace(view, state="poor", why="no results", sources=())
    return {
        "headline": screen.title,
        "tone": screen.tone,
        "glance": msgspec.to_builtins(glance),
        "state": "logging" if view.stage == "logging" else view.state or "starting",
        "why": view.why,
        "against": view.against,
        "learnt": view.learnt,
        "wearer": view.wearer,
        "baseline": {
            "wearer": view.wearer or "",
            "age_s": view.baseline_age_s,
            "doubt": view.baseline_doubt,
        },
        "gain_doubt": view.gain_doubt,
        "alerts_off": view.alerts_off,
        "notices": [asdict(notice) for notice in view.notices],
        "open_alerts": [event.as_row() for event in view.open_alerts],
        "latest": [event.as_row() for event in view.latest],
        "sources": [
            {"id": s.id, "pos_mm": s.pos_mm, "radius95_mm": s.radius95_mm, "region": s.region}
            for s in view.sources
        ],
        "card_hours": view.card_hours,
        "battery_percent": view.battery_percent,
        "battery_left_s": view.battery_left_s,
        "saving": msgspec.to_builtins(view.saving),
        "faults": view.faults,
    }


def _of_electrodes(supervisor: Supervisor, view: View) -> dict[str, Any]:
    analysed = supervisor.logbook.description
    places_mm = dict(zip(analysed.rows, analysed.electrodes_mm, strict=True))
    return {
        "off": supervisor.board.channels.off,
        "loose": supervisor.board.channels.loose,
        "electrodes": [
            {**asdict(electrode), "pos_mm": places_mm.get(row)}
            for row, electrode in enumerate(view.electrodes)
        ],
    }
