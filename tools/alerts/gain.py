"""Which real recordings get the message about their unit or gain, at three sizes."""

from pathlib import Path

from edgeeeg.cleaning.cleaner import Cleaner
from edgeeeg.core.samples import Block
from edgeeeg.kernel.load import load_kernel
from edgeeeg.population.gain import GainCheck
from edgeeeg.population.norm import shipped_norm
from edgeeeg.settings.analysis import Settings
from tools.alerts.trials import Eeg

_RECORDINGS = (
    *("everyday/*", "rest/*", "ward/*", "tense/*", "rough/*", "siena*/*", "lead-in/*"),
    *("dry/*_baselines", "healthy/*R01", "healthy/Subject*"),
)
_FIRST_S = 90


def gains(data: Path) -> None:
    """Count the messages, and name each recording for which the answer is wrong."""
    paths = [path for pattern in _RECORDINGS for path in sorted(data.glob(f"{pattern}.edf"))]
    wrong: dict[float, list[str]] = {0.1: [], 1: [], 10: []}
    for path in paths:
        eeg = Eeg.load(path)
        eeg = eeg.cut(0, min(eeg.seconds, _FIRST_S))
        for times, names in wrong.items():
            if _is_doubted(eeg, times) == (times == 1):
                names.append(path.stem)
    for times, names in wrong.items():
        print(f"\nat {times:g} times their size, {len(names)} of {len(paths)} are wrong:", *names)


def _is_doubted(eeg: Eeg, times: float) -> bool:
    settings = Settings()
    kernel = load_kernel(settings.tracking.kernel)
    hop_s = settings.tracking.hop_s
    cleaner = Cleaner(eeg.head, eeg.rate_hz, settings.cleaning, hop_s, None, kernel)
    cleaner.expect_a_brain()
    check = GainCheck(eeg.head, shipped_norm(), settings.cleaning)
    hops = cleaner.push(Block(0, times * eeg.volts))
    return any(check.step(second) for hop in hops for second in hop.seconds) or bool(check.finish())
