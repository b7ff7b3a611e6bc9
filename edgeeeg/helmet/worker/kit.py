"""Makes and opens kits. Heads and baselines travel as the bytes of their files.

So the analysis needs no card, and starts from exactly what a replay will find in the log.
"""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from msgspec import structs

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.errors import InputError
from edgeeeg.core.samples import Recording
from edgeeeg.formats.baseline import is_baseline, load_baseline, save_baseline
from edgeeeg.formats.head_file import load_head, save_head
from edgeeeg.formats.log.reader import channels_of
from edgeeeg.head.model import Head
from edgeeeg.helmet.messages import Analyse, Examine, Examined, Kit, Loaded
from edgeeeg.helmet.wiring import manifest_of
from edgeeeg.settings.analysis import FEWEST_CHANNELS
from edgeeeg.settings.config import Config, board_of

T = TypeVar("T")


class NoHeadError(InputError):
    """The board has too few electrodes to track with, or too few of known position."""


def complete(order: Analyse) -> tuple[Kit, Loaded]:
    """Fill in what a kit lacks, and say why if a baseline or a model could not be used."""
    config = order.config
    kit = order.kit
    head = kit.head or _as_bytes(save_head, _build_head(config))
    baseline, loaded = (kit.baseline, Loaded()) if kit.baseline else _first_usable(order, head)
    model, misfit = _model(order, head)
    decode = config.bci.enabled or bool(model and model == order.wearers_model)
    kit = structs.replace(kit, head=head, baseline=baseline, decode=decode, model=model)
    return kit, structs.replace(loaded, unusable_model=misfit)


def examine(order: Examine, packed_head: bytes, config: Config) -> Examined:
    """Whether a baseline or a BCI model could serve this helmet, and whose it is."""
    from edgeeeg.formats.bci import load_model

    head = unpack_head(packed_head)
    try:
        if order.what == "model":
            model = from_bytes(load_model, order.content)
            model.classifier(head.names)
            return Examined(wearer=model.wearer)
        baseline = from_bytes(load_baseline, order.content)
        baseline.check(head, config.cleaning)
        return Examined(wearer=baseline.wearer)
    except InputError as error:
        return Examined(misfit=str(error))


def unpack_head(content: bytes) -> Head:
    """The head in a kit."""
    return from_bytes(load_head, content)


def pack_baseline(baseline: Baseline) -> bytes:
    """A baseline for a kit."""
    return _as_bytes(save_baseline, baseline)


def unpack_baseline(content: bytes) -> Baseline | None:
    """The baseline in a kit."""
    return from_bytes(load_baseline, content) if content else None


def from_bytes(load: Callable[[Path], T], content: bytes) -> T:
    """What `load` makes of a file with this content."""
    with tempfile.TemporaryDirectory(prefix="edgeeeg-") as scratch:
        (path := Path(scratch, "kit")).write_bytes(content)
        try:
            return load(path)
        except InputError as error:  # the scratch file's name would mean nothing to anyone
            raise InputError(str(error).replace(str(path), "file")) from error


def _as_bytes(save: Callable[[T, Path], None], thing: T) -> bytes:
    with tempfile.TemporaryDirectory(prefix="edgeeeg-") as scratch:
        save(thing, path := Path(scratch, "kit"))
        return path.read_bytes()


def _build_head(config: Config) -> Head:
    # These imports are not for the process that stays.
    from edgeeeg.head.build import TooFewPlacedError
    from edgeeeg.replay.inputs import prepare_as

    manifest = manifest_of(config)
    unrecorded = Recording(manifest.rate_hz, channels_of(manifest), 0, lambda: iter(()))
    try:
        return prepare_as(unrecorded, config.head)[1]
    except InputError as error:
        too_few = len(manifest.channels) < FEWEST_CHANNELS
        why = str(error)
        if isinstance(error, TooFewPlacedError):
            why = error.shortage if too_few else f"{error.shortage}: check [board] electrodes"
        # On a board that is wired by hand, enough electrodes without a head are a mistake.
        if too_few or board_of(config).relayed:
            raise NoHeadError(why) from error
        raise InputError(why) from error


def _model(order: Analyse, head: bytes) -> tuple[bytes, str | None]:
    """The wearer's own model, or else the configured one unless it is another wearer's."""
    config = order.config
    if order.wearers_model:
        misfit = examine(Examine("model", order.wearers_model), head, config).misfit
        return b"" if misfit else order.wearers_model, misfit
    if not config.bci.model:
        return b"", None
    try:
        model = Path(config.bci.model).read_bytes()
    except OSError as error:
        raise InputError(f"[bci] model: {error.strerror}: {error.filename}") from error
    whose = examine(Examine("model", model), head, config).wearer
    if whose and order.wearer and whose.lower() != order.wearer.lower():
        return b"", "[bci] model is another wearer's, so the untrained rules decide: calibrate"
    return model, None


def _first_usable(order: Analyse, head: bytes) -> tuple[bytes, Loaded]:
    unusable = None
    for file in order.baseline_files:
        try:
            baseline = order.unsaved.get(file) or _baseline(Path(file), head, order.config)
            return baseline, Loaded(file, unusable)
        except (InputError, OSError) as error:
            unusable = unusable or str(error)
    return b"", Loaded(None, unusable)


def _baseline(path: Path, head: bytes, config: Config) -> bytes:
    from edgeeeg.replay.inputs import baseline_from

    baseline = baseline_from(path, unpack_head(head), config.settings)
    if not is_baseline(path):  # a recording, which is as old as its file
        baseline = replace(baseline, saved_unix_s=path.stat().st_mtime)
    return pack_baseline(baseline)
