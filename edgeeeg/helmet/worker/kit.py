"""Makes and opens kits. Heads and baselines travel as the bytes of their files.

So the analysis needs no card, and starts from exactly what a replay will find in the log.
"""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from msgspec import structs

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.errors import InputError
from edgeeeg.core.samples import Recording
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.formats.head_file import load_head, save_head
from edgeeeg.formats.log.reader import channels_of
from edgeeeg.head.model import Head
from edgeeeg.helmet.messages import Kit
from edgeeeg.helmet.wiring import manifest_of
from edgeeeg.settings.analysis import FEWEST_CHANNELS
from edgeeeg.settings.config import Config, board_of

T = TypeVar("T")


class NoHeadError(InputError):
    """The board has too few electrodes to track with, or too few of known position."""


def complete(kit: Kit, config: Config, baseline_files: Sequence[str]) -> tuple[Kit, str | None]:
    """Fill in what a kit lacks, and say why if a baseline could not be used."""
    head = kit.head or _as_bytes(save_head, _build_head(config))
    model = kit.model or _model(config)
    baseline = kit.baseline
    unusable = None
    for name in baseline_files:
        try:
            baseline = baseline or pack_baseline(_baseline(Path(name), unpack_head(head), config))
        except (InputError, OSError) as error:
            unusable = unusable or str(error)
    decode = config.bci.enabled
    kit = structs.replace(kit, head=head, baseline=baseline, decode=decode, model=model)
    return kit, unusable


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
        return load(path)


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


def _model(config: Config) -> bytes:
    try:
        return Path(config.bci.model).read_bytes() if config.bci.model else b""
    except OSError as error:
        raise InputError(f"[bci] model: {error.strerror}: {error.filename}") from error


def _baseline(path: Path, head: Head, config: Config) -> Baseline:
    from edgeeeg.replay.inputs import baseline_from

    baseline = baseline_from(path, head, config.settings)
    return replace(baseline, saved_unix_s=baseline.saved_unix_s or path.stat().st_mtime)
