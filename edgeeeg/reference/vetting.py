"""Whether a baseline can stand for the wearer's usual EEG: it is put to the norm."""

from collections import Counter
from itertools import count

import numpy as np

from edgeeeg.alerts.episodes import Episodes
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.cleaner import Cleaner
from edgeeeg.cleaning.seconds import Flaw
from edgeeeg.cleaning.verdict import Verdict
from edgeeeg.core.events import Alert, typed
from edgeeeg.core.samples import Block
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.load import load_kernel
from edgeeeg.population.norm import Norm, shipped_norm
from edgeeeg.reference.watch import SHORTEST_BASELINE_S, Effort, Setup, Watch
from edgeeeg.settings.analysis import Cleaning, Settings

_STRIDE = 2  # nobody sees these sources, and the helmet is waiting
_FINDINGS = {
    "rhythmic": "a seizure-like rhythm",
    "slowing": "slow waves",
    "spikes": "sharp discharges",
    "attenuation": "attenuated EEG",
}
_SIDES = {
    "left": "on the left",
    "right": "on the right",
    "midline": "at the midline",
    "bilateral": "on both sides",
}


def doubt(
    head: Head, baseline: Baseline, kernel: Kernel | None = None, norm: Norm | None = None
) -> str | None:
    """A sentence on what is wrong with a baseline, or None if nothing was found."""
    if baseline.accepted or baseline.seconds < SHORTEST_BASELINE_S:
        return None
    alert, flaws = _judged(head, baseline, kernel or load_kernel(), norm or shipped_norm())
    if alert:
        return (
            f"The baseline holds {_FINDINGS[alert.type]} {_SIDES[alert.side]}, so only the "
            "population's blunter norm can alert on the same: record another baseline."
        )
    if flaws.total() >= baseline.seconds / 2:
        ((flaw, _),) = flaws.most_common(1)
        return (
            f"The baseline is not clean EEG ({flaw}), so alerts cannot be trusted: record another."
        )
    return None


def _judged(
    head: Head, baseline: Baseline, kernel: Kernel, norm: Norm
) -> tuple[Alert | None, Counter[Flaw]]:
    """The first alert that the norm raises, and the number of seconds with each flaw until then."""
    known, rows = baseline.rows(head.names)
    head = head.pick(np.flatnonzero(known).tolist())
    low_hz, high_hz = baseline.band_hz
    as_learnt = Cleaning(rate_hz=baseline.rate_hz, highpass_hz=low_hz, lowpass_hz=high_hz)
    settings = Settings(cleaning=as_learnt)
    setup = Setup(head, settings, kernel, count(1), Episodes(settings.alerts.end_s))
    watch = Watch(setup, norm.baseline(head, as_learnt))
    effort = Effort(settings.tracking.particles, _STRIDE)
    again = Cleaning(rate_hz=baseline.rate_hz, highpass_hz=0, lowpass_hz=high_hz, settle_s=0)
    cleaner = Cleaner(head, baseline.rate_hz, again, settings.tracking.hop_s, kernel=kernel)
    verdict = Verdict(again.settle_s)
    flaws = Counter[Flaw]()
    length = round(baseline.rate_hz)
    for start in range(0, baseline.volts.shape[1], length):
        volts = baseline.volts[rows, start : start + length].astype(float)
        for hop in cleaner.push(Block(start, volts)):
            verdict.step(hop, cleaner.powered)
            flaws.update(second.flaw for second in hop.seconds if second.flaw)
            watch.track(hop, verdict.why, effort)
            for event in watch.judge(hop, verdict.why):
                if isinstance(alert := typed(event), Alert):
                    return alert, flaws
    return None, flaws
