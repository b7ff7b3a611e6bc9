"""The parts of a report that are drawn from the recording's samples.

Each is marked in the page. When the recording has gone, they are carried over from the report
that is being replaced, so that it is never replaced by a poorer one.
"""

import hashlib
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.lab.comparison.inputs import compare_around
from edgeeeg.pages.comparison import ComparisonView
from edgeeeg.pages.digest import Digest
from edgeeeg.pages.rendering import render
from edgeeeg.pages.report.impacts import MOST_COMPARED, Aftermath
from edgeeeg.pages.report.sources import CloseUp
from edgeeeg.pages.report.traces import MOST_DRAWN, clips, eeg_figure, waveform_figure
from edgeeeg.pages.waveform import SourceListener
from edgeeeg.replay.folder import Results

_MOST_TRACES = 400  # on the page
_ANY_EEG = '<div class="eeg"'  # as every release has drawn it


def sampled_parts(
    results: Results,
    found: Digest,
    impacts: Sequence[Aftermath],
    sources: Sequence[CloseUp],
    replaced: Path,
) -> dict[str, Markup] | None:
    """The parts by name. None if the recording is gone, and there are none to carry over."""
    mark = _fingerprint(results, found)
    try:
        parts = _drawn(results, found, impacts[:MOST_COMPARED], sources)
    except (InputError, OSError) as error:
        if not (parts := _carried_over(replaced, mark, str(error))):
            return None
    return {name: Markup(f"<!--{mark} {name}-->{part}<!--end-->") for name, part in parts.items()}


def _fingerprint(results: Results, found: Digest) -> str:
    """The same for two reports only if they are of one analysis."""
    times_s = [alert.t for alert in found.alerts], [impact.t for impact in found.impacts]
    facts = results.summary.recording_id, found.seconds, times_s, sorted(found.dwelt.items())
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


def _carried_over(replaced: Path, mark: str, trouble: str) -> dict[str, str]:
    page = replaced.read_text(encoding="utf-8", errors="replace") if replaced.is_file() else ""
    parts = dict(re.findall(rf"<!--{mark} ([\w-]+)-->(.*?)<!--end-->", page, re.DOTALL))
    if _ANY_EEG in page and not parts:
        raise InputError(
            f"{replaced} was kept, since a new one would lack its EEG ({trouble}): "
            "put the recording back, or write to another folder with `edgeeeg report --out`"
        )
    return parts


def _drawn(
    results: Results, found: Digest, impacts: Sequence[Aftermath], sources: Sequence[CloseUp]
) -> dict[str, str]:
    alerts = found.alerts[:MOST_DRAWN]
    foci = {f"alert-{number}": (each.t, each.pos_mm) for number, each in enumerate(alerts, 1)}
    foci |= {f"impact-{each.number}": (each.impact.t, None) for each in impacts}
    if not foci and not sources:
        return {}
    recording = results.recording()
    listener = SourceListener(results, recording.names)
    count = _MOST_TRACES // max(len(foci), 1)
    parts = {}
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the replay's own
        for clip in clips(recording, {t for t, _ in foci.values()} | {each.t for each in sources}):
            for name, (t, pos_mm) in foci.items():
                if t == clip.t:
                    figure = eeg_figure(clip, results.summary, pos_mm, count)
                    parts[name] = render("report/eeg.html", figure=figure, name=name)
            for number, source in enumerate(sources):
                if source.t == clip.t and (wave := waveform_figure(clip, listener, source.source)):
                    name = f"source-{source.source}"
                    parts[f"close-up-{number}"] = render("report/eeg.html", figure=wave, name=name)
    return parts | _comparisons(results, found, impacts)


def _comparisons(results: Results, found: Digest, impacts: Sequence[Aftermath]) -> dict[str, str]:
    alerted = [alert.span(found.seconds) for alert in found.alerts]
    spans = [(each.impact.t, each.until_s) for each in impacts]
    parts = {}
    for each, comparison in zip(impacts, compare_around(results, spans, alerted), strict=True):
        view = comparison and ComparisonView(comparison, each.alerted)
        parts[f"comparison-{each.number}"] = render("report/comparison.html", view=view)
    return parts
