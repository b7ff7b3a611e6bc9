"""What the viewer's page can ask. One person reads, so each answer is worked out in turn."""

import asyncio
import io
import warnings
from collections.abc import AsyncIterator

import msgspec
import numpy as np
from aiohttp import web
from msgspec.structs import replace

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.samples import Recording
from edgeeeg.formats.csv_writer import write_rows
from edgeeeg.formats.reviews import LONGEST_NOTE
from edgeeeg.pages.evidence import weigh
from edgeeeg.pages.rendering import render
from edgeeeg.pages.serving.guard import Guard, as_json, refusal
from edgeeeg.pages.viewer.reviewing import ChangedElsewhereError, Draft, ReviewChange, Reviewing
from edgeeeg.pages.viewer.spectra import spectra
from edgeeeg.pages.viewer.status import status
from edgeeeg.pages.viewer.viewed import Viewed
from edgeeeg.pages.viewer.window import MARGIN_S, Asked, read_window
from edgeeeg.pages.waveform import SourceListener
from edgeeeg.replay.folder import Results

_TRAIL_S = 8  # as in static/brain.js
_EVIDENCE_S = 30  # at least, so that what led to an alert is in it
_EVIDENCE_AFTER_S = 3
_EVIDENCE_LAG_S = 15  # a new track's evidence begins before its first row
_WAIT_S = 0.02


class Viewer:
    """The answers about one recording."""

    def __init__(self, viewed: Viewed) -> None:
        self._viewed = viewed
        self.reviewing = Reviewing(viewed)
        self._listener = None
        if viewed.results and viewed.recording:
            self._listener = SourceListener(viewed.results, viewed.recording.names)

    def application(self, guard: Guard) -> web.Application:
        """The page and its routes."""
        page = render("viewer.html", LONGEST_NOTE=LONGEST_NOTE)
        routes = [
            web.get("/api/status", self._status),
            web.get("/api/window", self._window),
            web.get("/api/samples", self._samples),
            web.get("/api/reviews", self._reviews),
            web.post("/api/reviews", self._review),
            web.post("/api/drafts", self._draft),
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
                warnings.warn(f"not all of it could be read: {error}", InputWarning, stacklevel=1)

        task = asyncio.create_task(search())
        yield
        task.cancel()
        self._viewed.close()

    async def _status(self, request: web.Request) -> web.Response:
        return as_json(status(self._viewed))

    async def _asked(self, request: web.Request) -> Asked:
        """A request for a stretch, as soon as that can be read."""
        viewed = self._viewed
        asked = msgspec.convert(dict(request.query), Asked, strict=False)
        if asked.montage not in viewed.montages:
            raise InputError(f"the montage must be one of {', '.join(viewed.montages)}")
        while not viewed.has_read(asked.from_s + asked.seconds + MARGIN_S):
            await asyncio.sleep(_WAIT_S)
        return asked

    async def _window(self, request: web.Request) -> web.Response:
        viewed = self._viewed
        asked = await self._asked(request)
        to_s = asked.from_s + asked.seconds
        reply: dict[str, object] = {
            "asked": asked,
            "rows": [],
            "marks": viewed.marks(asked.from_s, to_s),
            "reasons": [(t, quality.why) for t, quality in viewed.qualities(asked.from_s, to_s)],
        }
        if viewed.results:
            reply |= _tracked(viewed.results, asked)
        if viewed.recording:
            reply |= self._signals(viewed.recording, asked)
        return as_json(reply)

    def _signals(self, recording: Recording, asked: Asked) -> dict[str, object]:
        stretch = asked.from_s, asked.from_s + asked.seconds
        window = read_window(recording, asked, self._viewed.bad_stretches(*stretch))
        traces = self._viewed.montages[asked.montage]
        uv = window.derived_uv(traces)
        chosen = [place for place, trace in enumerate(traces) if trace.name == asked.trace]
        eeg = [place for place, trace in enumerate(traces) if trace.side != "other"]
        sound_uv = np.where(window.derived_bad(traces), np.nan, uv)
        waveform = None
        if self._listener and asked.source is not None:
            sound = np.where(window.bad, np.nan, window.volts)
            waveform = self._listener.waveform_nAm(sound, stretch, asked.source)
        return {
            "traces": window.thinned(uv, asked.columns),
            "bad": window.stretches,
            "spectra": spectra(uv[chosen] if chosen else sound_uv[eeg], window),
            "waveform": None if waveform is None else window.thinned(waveform, asked.columns),
        }

    async def _samples(self, request: web.Request) -> web.Response:
        """The page's traces as CSV, with every sample."""
        viewed = self._viewed
        asked = await self._asked(request)
        if viewed.recording is None:
            raise InputError(viewed.trouble)
        bad = viewed.bad_stretches(asked.from_s, asked.from_s + asked.seconds)
        window = read_window(viewed.recording, asked, bad)
        traces = viewed.montages[asked.montage]
        uv = window.derived_uv(traces)[:, window.shown].round(2)
        times_s = (window.from_s + np.arange(uv.shape[1]) / window.rate_hz).round(6)
        table = np.vstack([times_s, uv]).T
        text = io.StringIO()
        header = ["t_s", *(f"{trace.name} (µV)" for trace in traces)]
        write_rows(text, header, np.where(np.isnan(table), np.array(None), table).tolist())
        return web.Response(text=text.getvalue(), content_type="text/csv")

    async def _reviews(self, request: web.Request) -> web.Response:
        return as_json(self.reviewing.standing())

    async def _review(self, request: web.Request) -> web.Response:
        try:
            self.reviewing.change(msgspec.json.decode(await request.read(), type=ReviewChange))
        except ChangedElsewhereError:
            return refusal(409, "it was changed in another tab or window")
        return as_json(self.reviewing.standing())

    async def _draft(self, request: web.Request) -> web.Response:
        self.reviewing.keep(msgspec.json.decode(await request.read(), type=Draft))
        return as_json(self.reviewing.standing())


def _tracked(results: Results, asked: Asked) -> dict[str, object]:
    """The page's rows after those of their trails, and the chosen source's evidence."""
    to_s = asked.from_s + asked.seconds
    seconds = max(asked.seconds + _EVIDENCE_AFTER_S, _EVIDENCE_S)
    from_s = max(round(to_s + _EVIDENCE_AFTER_S - seconds), 0)
    rows = results.rows_between(min(from_s, asked.from_s - _TRAIL_S), to_s + _EVIDENCE_LAG_S)
    evidence = [weigh(each) for row in rows for each in row.evidence if each.source == asked.source]
    shown = (r for r in rows if asked.from_s - _TRAIL_S <= r.t <= to_s + results.summary.hop_s)
    return {
        "rows": [replace(row, evidence=()) for row in shown],
        "evidence": {
            "from_s": from_s,
            "seconds": seconds,
            "rows": sorted(evidence, key=lambda second: second.t),
        },
    }
