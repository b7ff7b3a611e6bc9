"""What may be said of a whole recording. It is decided here alone, and every page repeats it.

"None" is said only of what was judged or measured well enough.
"""

from dataclasses import dataclass

import msgspec

from edgeeeg.core.saving import Saving
from edgeeeg.pages.digest import Digest
from edgeeeg.pages.wording import counted, duration, peak, percent
from edgeeeg.replay.folder import Summary

NO_ALERT = "No alert"
NOT_MEASURED = "Not measured"
REFERENCES = {
    "own": "the wearer's own baseline",
    "population": "the population's norm, which is blunter than a wearer's own baseline",
}

_NEARLY_ALL = 0.95  # of the time
_MUCH = 0.5
_LEAST_S = 10.0  # a rhythm must last about this long to count as a seizure


@dataclass(frozen=True)
class Conclusion:
    """The answers, in the words of every page."""

    answer: str  # such as "2 alerts"; "No alert" only if there could have been one
    why: str  # why silence would mean nothing here; empty if it would mean something
    good_enough: str  # "Yes", "Only in part" or "No"
    too_short: bool
    electrodes: str  # such as "on 16 of 64 electrodes"; empty if all were used
    reference: str  # a sentence; empty if nothing was judged
    saving: str  # a sentence; empty if no electrode was switched off
    sources: str  # a sentence, if none was tracked
    impacts: str  # such as "Not measured" or "2 impacts, the hardest 80 g"
    impacts_doubt: str  # why there may have been more

    @property
    def quiet(self) -> bool:
        """Whether there was no alert, though there could have been."""
        return self.answer == NO_ALERT


def conclude(found: Digest, summary: Summary) -> Conclusion:
    """The answers about these results."""
    too_short = found.spent_s["tracking"] < _LEAST_S
    if found.judged < _MUCH or too_short or found.gain_doubt:
        good_enough = "No"
    elif found.judged < _NEARLY_ALL or found.baseline_doubts:
        good_enough = "Only in part"
    else:
        good_enough = "Yes"

    if found.counts["alerts-off"] or not summary.setting("alerts", "enabled", True):
        answer = "Alerts were off"
        why = "they were switched off, or the baseline was too short for them"
    else:
        why = _why_not_known(found)
        answer = "Cannot tell" if why else NO_ALERT
    if found.alerts:
        answer = counted(len(found.alerts), "alert")

    used = found.electrodes_used
    fewer = found.spent_s["tracking"] and used < len(summary.channels)
    return Conclusion(
        answer,
        why,
        good_enough,
        too_short,
        electrodes=f"on {used} of {len(summary.channels)} electrodes" if fewer else "",
        reference=_reference(found),
        saving=_saving(found, summary),
        sources=_no_sources(found),
        impacts=_impacts(found),
        impacts_doubt=_impacts_doubt(found),
    )


def _why_not_known(found: Digest) -> str:
    if found.gain_doubt:
        return found.gain_doubt.rstrip(".")
    if found.logging_only and not found.judged:
        return f"the helmet only logged: {found.logging_only}"
    if found.judged < _MUCH:
        share = f"only {percent(found.judged)}" if found.judged else "none"
        reason = f" ({found.reasons[0][0]})" if found.reasons else ""
        return f"{share} of the time could be judged{reason}"
    if found.spent_s["tracking"] < _LEAST_S:
        return f"only {duration(found.spent_s['tracking'])} could be judged"
    if found.baseline_doubts:
        return "the baseline is doubtful, and what resembles it may raise no alert"
    return ""


def _reference(found: Digest) -> str:
    used = [name for name in REFERENCES if found.against_s[name]]
    if len(used) < 2:
        return "".join(f"Judged against {REFERENCES[name]}." for name in used)
    own, population = (f"for {duration(found.against_s[name])} against" for name in REFERENCES)
    return f"Judged {own} {REFERENCES['own']}, and {population} {REFERENCES['population']}."


def _saving(found: Digest, summary: Summary) -> str:
    if not (found.powered < 0.999).any():
        return ""
    if not summary.energy:
        return "The saving was not estimated."
    untimed = {"cpu_s": None, "net_saved_j": None, "net_saved_share": None}  # before release 0.3.0
    stated = {"seconds": found.seconds, "off_s": {}, **untimed, **summary.energy}
    return msgspec.convert(stated, Saving).sentence


def _no_sources(found: Digest) -> str:
    if found.dwelt:
        return ""
    if why := _why_not_known(found):
        return f"Cannot tell whether a source stood out: {why}."
    return f"No source stood out in the {duration(found.spent_s['tracking'])} that were judged."


def _impacts(found: Digest) -> str:
    if found.hardest is None:
        return "No impact" if found.impacts_measured else NOT_MEASURED
    count = found.counts["impact"]
    size = peak(found.hardest.peak_g, found.hardest.clipped)
    return f"{counted(count, 'impact')}, {'the hardest ' if count > 1 else ''}{size}"


def _impacts_doubt(found: Digest) -> str:
    if found.accelerometer_down_s:
        return f"the accelerometer did not work for {duration(found.accelerometer_down_s)}"
    return "" if found.impacts_measured else "the recording has nothing from an accelerometer"
