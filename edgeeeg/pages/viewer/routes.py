"""What the viewer's page can ask. One person reads, so each answer is worked out in turn."""

import asyncio
import warnings
from collections.abc import AsyncIterator
from typing import Any

import msgspec
import numpy as np
from aiohttp import web

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.samples import Recording
from edgeeeg.core.text import printable
from edgeeeg.formats.reviews import LONGEST_NOTE, Review, read_reviews, write_reviews
from edgeeeg.pages.rendering import render
from edgeeeg.pages.serving.guard import Guard, as_json
from edgeeeg.pages.sketches import SKETCHES, fitted_sketches
from edgeeeg.pages.verdict import conclude
from edgeeeg.pages.viewer.spectra import spectra
from edgeeeg.pages.viewer.viewed import Viewed
from edgeeeg.pages.viewer.waveform import SourceListener
from edgeeeg.pages.viewer.window import Asked, read_window
from edgeeeg.pages.wording import counted, date, duration
from edgeeeg.replay.folder import Results, SourcesRow


class Viewer:
    """The answers about one recording."""

    def __init__(self, viewed: Viewed) -> None:
        self._viewed = viewed
        self._listener = None
        if viewed.results and viewed.recording:
            self._listener = SourceListener(viewed.results, viewed.recording.names)
        self.reviewed = False  # a review has been changed since the start

    def application(self, guard: Guard) -> web.Application:
        """The page and its routes."""
        page = render("viewer.html", sketches=SKETCHES, LONGEST_NOTE=LONGEST_NOTE)
        routes = [
            web.get("/api/status", self._status),
            web.get("/api/window", self._window),
            web.post("/api/reviews", self._review),
            web.delete("/api/reviews", self._review),
        ]
        app = guard.application(page, routes)
        app.cleanup_ctx.append(self._searching)
        return app

    async def _searching(self, app: web.Application) -> AsyncIterator[None]:
        async def search() -> None:
            try:
                for _ in self._viewed.search():
                    await asyncio.sleep(0)  # the page's requests go between the blocks
            except (InputError, OSError) as error:
                warnings.warn(f"not all markers were found: {error}", InputWarning, stacklevel=1)

        task = asyncio.create_task(search())
        yield
        task.cancel()

    async def _status(self, request: web.Request) -> web.Response:
        viewed = self._viewed
        recording = viewed.recording
        facts = [duration(viewed.digest.seconds)]
        if recording:
            facts.append(
                f"{counted(len(recording.channels), 'channel')} at {recording.rate_hz:g} Hz"
            )
        status: dict[str, Any] = {
            "name": viewed.results.name if viewed.results else printable(viewed.path.name),
            "seconds": viewed.digest.seconds,
            "facts": facts,
            "has_eeg": recording is not None,
            "montages": viewed.montages,
            "lanes": viewed.digest.lanes,
            "searched": viewed.searched,
            "reviews": viewed.reviews(),
            "results": None,
        }
        if viewed.results:
            summary = viewed.results.summary
            if summary.started:
                facts.insert(0, date(summary.started, summary.clock_trusted))
            if summary.wearer:
                facts.insert(0, f"Worn by {summary.wearer}")
            facts.append(f"{duration(viewed.digest.spent_s['tracking'])} judged")
            status["results"] = self._findings(viewed.results)
        return as_json(status)

    def _findings(self, results: Results) -> dict[str, object]:
        found = self._viewed.digest
        summary = results.summary
        return {
            "verdict": conclude(found, summary),
            "alerts": found.alerts,
            "baseline_doubts": found.baseline_doubts,
            "emulated": summary.emulated,
            "hop_s": summary.hop_s,
            "electrodes_mm": np.round(summary.scalp_mm, 1).tolist(),
            "outlines": [sketch.transform for sketch in fitted_sketches(summary.scalp_mm)],
        }

    async def _window(self, request: web.Request) -> web.Response:
        viewed = self._viewed
        asked = msgspec.convert(dict(request.query), Asked, strict=False)
        if asked.montage not in viewed.montages:
            raise InputError(f"the montage must be one of {', '.join(viewed.montages)}")
        to_s = asked.from_s + asked.seconds
        rows = []
        if viewed.results:
            rows = viewed.results.rows_between(asked.from_s, to_s + viewed.results.summary.hop_s)
        qualities = viewed.qualities(asked.from_s, to_s)
        bad = {name: why for _, quality in qualities for name, why in quality.bad.items()}
        reply: dict[str, object] = {
            "asked": asked,
            "rows": rows,
            "marks": viewed.marks(asked.from_s, to_s),
            "reasons": [(t, quality.why) for t, quality in qualities],
        }
        if viewed.recording:
            reply |= self._signals(viewed.recording, asked, rows, bad)
        return as_json(reply)

    def _signals(
        self, recording: Recording, asked: Asked, rows: list[SourcesRow], bad: dict[str, str]
    ) -> dict[str, object]:
        window = read_window(recording, asked, bad)
        traces = self._viewed.montages[asked.montage]
        uv = window.derived_uv(traces)
        faults = {
            row: bad.get(name, "off, loose or marked bad")
            for row, name in enumerate(recording.names)
            if not window.good[row]
        }
        chosen = [place for place, trace in enumerate(traces) if trace.name == asked.trace]
        sound_eeg = [
            place
            for place, trace in enumerate(traces)
            if trace.side != "other" and not {trace.plus, trace.minus} & faults.keys()
        ]
        waveform = None
        if self._listener and asked.source is not None:
            try:
                waveform = self._listener.waveform_nAm(window, rows, asked.source)
            except InputError as error:  # such as a head's file that has moved
                warnings.warn(f"no source's waveform: {error}", InputWarning, stacklevel=1)
        return {
            "traces": window.thinned(uv, asked.columns),
            "faults": faults,
            "spectra": spectra(uv[chosen or sound_eeg], window),
            "waveform": None if waveform is None else window.thinned(waveform, asked.columns),
        }

    async def _review(self, request: web.Request) -> web.Response:
        viewed = self._viewed
        review = msgspec.json.decode(await request.read(), type=Review)
        kept = [each for each in read_reviews(viewed.path) if each.subject != review.subject]
        if request.method == "POST":
            alerts = [(alert.t, alert.id, alert.type) for alert in viewed.digest.alerts]
            if review.decision != "missed" and review.subject not in alerts:
                raise InputError("this recording has no such alert: load the page again")
            if review.t > viewed.digest.seconds:
                raise InputError("that is after the recording's end")
            kept.append(review)
        write_reviews(viewed.path, kept)
        self.reviewed = True
        return as_json(viewed.reviews())
