"""What the viewer's page is told of the whole recording."""

from edgeeeg.core.text import printable
from edgeeeg.pages.digest import Digest
from edgeeeg.pages.reviewed import LoggedAlert
from edgeeeg.pages.verdict import REFERENCES, conclude
from edgeeeg.pages.viewer.viewed import Viewed
from edgeeeg.pages.wording import counted, duration, elapsed, percent, sentence, when, whose
from edgeeeg.replay.folder import Summary


def status(viewed: Viewed) -> dict[str, object]:
    """All that does not depend on the page that is shown."""
    recording = viewed.recording
    found = viewed.digest
    summary = viewed.results and viewed.results.summary
    if summary:
        facts = [whose(summary.wearer, summary.started, summary.clock_trusted)]
    else:
        started = recording and recording.started
        facts = [whose(None, started.isoformat() if started else None)]
    facts.append(duration(found.seconds))
    if recording:
        facts.append(f"{counted(len(recording.channels), 'channel')} at {recording.rate_hz:g} Hz")
    return {
        "name": viewed.results.name if viewed.results else printable(viewed.path.name),
        "seconds": found.seconds,
        "facts": facts,
        "no_eeg": viewed.trouble and sentence(f"the EEG is not shown: {viewed.trouble}"),
        "montages": viewed.montages,
        "lanes": found.lanes,
        "searched": viewed.searched,
        "read_s": viewed.read_s,
        "results": summary and _findings(found, summary),
    }


def _findings(found: Digest, summary: Summary) -> dict[str, object]:
    verdict = conclude(found, summary)
    judged = f"{percent(found.judged)} of the time was judged {verdict.electrodes}".strip()
    off = [
        f"{name} {duration(share * found.seconds)}"
        for name, share in zip(summary.channels, 1 - found.powered.mean(axis=1), strict=True)
        if share > 1e-6
    ]
    doubts = [f"Doubtful baseline: {doubt}" for doubt in found.baseline_doubts]
    if found.gain_doubt:
        doubts.append(sentence(found.gain_doubt))
    impacts = verdict.impacts if found.impacts_measured else "Impacts not measured"
    if found.accelerometer_down_s:
        impacts += f" ({verdict.impacts_doubt})"
    return {
        "verdict": verdict,
        "basis": f"{sentence(judged)} {verdict.reference}",
        "switched_off": f"Switched off: {', '.join(off)}. {verdict.saving}" if off else "",
        "doubts": doubts,
        "impacts": impacts,
        "hardest_t": found.hardest and found.hardest.t,
        "alerts": [_alert(alert, found.seconds, summary.started) for alert in found.alerts],
        "emulated": summary.emulated,
        "hop_s": summary.hop_s,
    }


def _alert(alert: LoggedAlert, recording_s: float, started: str | None) -> dict[str, object]:
    onset_t, end_t = alert.span(recording_s)
    began = "" if alert.onset_t is None else f", and began about {elapsed(onset_t)}"
    return {
        "t": alert.t,
        "id": alert.id,
        "type": alert.type,
        "source": alert.source,
        "onset_t": onset_t,
        "end_t": end_t,
        "title": f"{alert.type.capitalize()}, {alert.place}",
        "times": f"Raised {when(alert.t, started)}{began}.",
        "reason": alert.reason,
        "reference": f"Against {REFERENCES.get(alert.against or 'own', alert.against)}.",
    }
