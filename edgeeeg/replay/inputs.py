"""What the pipeline must be handed: a recording's usable channels, their head, and a baseline."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from edgeeeg.cleaning.baseline import Baseline, Learner
from edgeeeg.cleaning.cleaner import Cleaner
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.results import Against, Vector
from edgeeeg.core.samples import Recording
from edgeeeg.formats.baseline import is_baseline, load_baseline
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.labels import standard_name
from edgeeeg.formats.norm import is_norm, load_norm
from edgeeeg.formats.reading import open_recording
from edgeeeg.head.model import Head
from edgeeeg.head.projection import projected
from edgeeeg.kernel.load import load_kernel
from edgeeeg.population.norm import Norm
from edgeeeg.settings.analysis import FEWEST_CHANNELS, Settings
from edgeeeg.settings.helmet import HeadChoice

POPULATION = Path("population")  # in the place of a baseline's file, the shipped norm
_CLEAN_SHARE = 0.25  # of a stretch that the user named as the baseline


def prepare(
    recording: Recording,
    *,
    model: str | Path | Head = "template",
    electrodes: Path | Mapping[str, Vector] | None = None,
    circumference_mm: float | None = None,
) -> tuple[Recording, Head]:
    """The EEG channels that can be placed, and their head. A warning names those left out.

    Without `electrodes`, the recording's own positions place them, or else their names.
    """
    if electrodes is None and model in ("template", "sphere"):
        electrodes = recording.positions
    left_out = {c.name: c.kind for c in recording.channels if c.kind != "eeg"}
    eeg = [name for name in recording.names if name not in left_out]
    if len(eeg) < FEWEST_CHANNELS <= sum(bool(standard_name(name)) for name in recording.names):
        raise InputError(
            f"only {len(eeg)} channels are EEG in volts, and the file gives its other electrodes "
            "another type or unit: correct that, or give --unit and --overrule"
        )
    head = build_head(eeg, model=model, electrodes=electrodes, circumference_mm=circumference_mm)
    left_out |= {name: "no known position" for name in eeg if name not in head.names}
    # The average reference removes only what all channels share, and a pair has no reference.
    pairs = [name for name in head.names if "-" in name]
    if 0 < len(pairs) < len(head.names):
        singles = [name for name in head.names if name not in pairs]
        left_out |= dict.fromkeys(
            pairs if len(pairs) <= len(singles) else singles, "another reference"
        )
        head = head.pick([row for row, name in enumerate(head.names) if name not in left_out])
    if len(head.names) < FEWEST_CHANNELS:
        raise InputError(
            f"only {len(head.names)} channels share a montage, and {FEWEST_CHANNELS} are needed: "
            "export the recording with one reference"
        )
    # These keep their rows, so that a baseline or a model from a better day still fits.
    left_out |= {channel.name: "marked bad" for channel in recording.channels if channel.bad}
    if left_out:
        listed = ", ".join(f"{name} ({why})" for name, why in left_out.items())
        warnings.warn(f"left out: {listed}", InputWarning, stacklevel=2)
    picked = recording.pick([recording.names.index(name) for name in head.names])
    _check_channels_differ(picked)
    return projected(picked, head)


def _check_channels_differ(recording: Recording) -> None:
    """This reads only as far as the first difference, since a calibration may come before it."""
    varies = False
    for block in recording.blocks():
        if (block.volts != block.volts[0]).any():
            return
        varies = varies or bool((block.volts != block.volts[0, :1]).any())
    if varies:
        raise InputError(
            "every channel holds the same samples, so no source can be placed: check the export, "
            "and that the amplifier was not sending its test signal"
        )


def prepare_as(recording: Recording, choice: HeadChoice) -> tuple[Recording, Head]:
    """`prepare`, by a configuration's [head] section."""
    electrodes = Path(choice.electrodes) if choice.electrodes else None
    return prepare(
        recording,
        model=choice.model,
        electrodes=electrodes,
        circumference_mm=choice.circumference_mm,
    )


class Reference(NamedTuple):
    """What a recording is to be judged against, as `Pipeline` takes it."""

    settings: Settings
    baseline: Baseline | None = None
    norm: Norm | None = None


def reference_for(
    recording: Recording,
    head: Head,
    settings: Settings,
    choice: float | Path | None,
    hints: Hints | None = None,
) -> Reference:
    """From a number of first seconds, a file, POPULATION, or else the settings alone."""
    if choice is None and settings.cleaning.reference != "own":
        return Reference(settings)
    if not isinstance(choice, Path):
        return Reference(with_baseline_s(settings, recording, choice))
    if choice == POPULATION or is_norm(choice):
        norm = None if choice == POPULATION else load_norm(choice)
        return Reference(against(settings, "population"), None, norm)
    return Reference(against(settings, "own"), baseline_from(choice, head, settings, hints))


def against(settings: Settings, reference: Against) -> Settings:
    """The same settings, with this reference."""
    return replace(settings, cleaning=replace(settings.cleaning, reference=reference))


def with_baseline_s(settings: Settings, recording: Recording, seconds: float | None) -> Settings:
    """Settings that make a recording's first seconds its baseline: at most half, unless given."""
    shortest_s = settings.cleaning.settle_s + 2 * settings.tracking.hop_s
    chosen_s = (
        min(settings.cleaning.baseline_s, recording.seconds / 2) if seconds is None else seconds
    )
    if not chosen_s < recording.seconds:
        raise InputError(
            f"a baseline of {chosen_s:g} s leaves nothing of the {recording.seconds:g} s recorded: "
            "shorten --baseline, or use --baseline-from"
        )
    if chosen_s < shortest_s:
        raise InputError(
            f"a baseline of {chosen_s:g} s is too short: give at least {shortest_s:g} s, "
            "or use --baseline-from"
        )
    cleaning = replace(
        settings.cleaning, reference="own", baseline_s=chosen_s, baseline_clean_share=_CLEAN_SHARE
    )
    return replace(settings, cleaning=cleaning)


def baseline_from(
    path: Path, head: Head, settings: Settings, hints: Hints | None = None
) -> Baseline:
    """A saved baseline, or the one that a whole recording gives on this head's channels."""
    if is_baseline(path):
        baseline = load_baseline(path)
    else:
        baseline = learn_baseline(open_recording(path, hints), head, settings)
    baseline.check(head, settings.cleaning)
    return baseline


def learn_baseline(
    recording: Recording, head: Head, settings: Settings, seconds: float | None = None
) -> Baseline:
    """From the whole recording or its first `seconds`, on those of the head's channels it has."""
    shared = [name for name in head.names if name in recording.names]
    if len(shared) < FEWEST_CHANNELS:
        raise InputError(
            f"the baseline has only {len(shared)} of these {len(head.names)} channels: "
            "use one from the same cap"
        )
    head = head.pick([head.names.index(name) for name in shared])
    recording = recording.pick([recording.names.index(name) for name in shared])
    length_s = max(seconds or recording.seconds, 1e-3)
    cleaning = replace(settings.cleaning, baseline_s=length_s, baseline_clean_share=_CLEAN_SHARE)
    hop_s = settings.tracking.hop_s
    kernel = load_kernel(settings.tracking.kernel)
    cleaner = Cleaner(head, recording.rate_hz, cleaning, hop_s, recording.rails_v, kernel)
    learner = Learner(head.names, cleaning, hop_s)
    for block in recording.blocks():
        for hop in cleaner.push(block):
            if baseline := learner.step(hop):
                return baseline
    if baseline := learner.result():
        return baseline
    raise InputError(
        "too little of the baseline is clean EEG: check that the cap was on the head, and that "
        "the channels do not all hold the same samples, or use another"
    )
