"""The files that a helmet keeps for its wearers: a baseline and a BCI model for each."""

import io
import struct
import zipfile
import zlib
from contextlib import suppress
from itertools import count
from pathlib import Path

from edgeeeg.formats.log.layout import enrolled_name, enrolled_wearers
from edgeeeg.formats.log.whole_files import WholeFiles
from edgeeeg.settings.wearers import WEARERS

_DAMAGE = (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error, struct.error)


class Enrolment:
    """A file counts from when it is put, even if the card has yet to take it."""

    def __init__(self, root: Path, kept: WholeFiles) -> None:
        self._root = root
        self._kept = kept
        self._on_card: dict[str, float | None] = {}
        self._listed_ns: int | None = None

    def look(self, *, afresh: bool = False) -> None:
        """See who is enrolled on the card, where another program may have added someone."""
        with suppress(OSError):  # a card that cannot be read is a fault already
            folder = self._root / WEARERS
            changed_ns = folder.stat().st_mtime_ns if folder.exists() else 0
            if afresh or changed_ns != self._listed_ns:
                self._on_card = {
                    wearer: saved_unix_s(self._root / enrolled_name(wearer))
                    for wearer in enrolled_wearers(self._root)
                }
                self._listed_ns = changed_ns

    def saved(self, name: str) -> None:
        """The card has taken a file, which must not drop out of `dates` for a moment."""
        if name.startswith(WEARERS):
            self.look(afresh=True)

    @property
    def dates(self) -> dict[str, float | None]:
        """When each wearer's baseline was made, if that is known, in order of pseudonym."""
        waiting = {
            Path(name).stem: saved_unix_s(content)
            for name, content in self._kept.waiting.items()
            if Path(name).parent.name == WEARERS
        }
        return dict(sorted((self._on_card | waiting).items()))

    def baseline(self, wearer: str) -> bytes:
        """The content of a wearer's baseline. Empty if there is none."""
        return self._read(enrolled_name(wearer))

    def enrol(self, wearer: str, baseline: bytes) -> None:
        """Give a wearer a baseline. The one that it replaces is put aside, and not deleted."""
        self._kept.put(enrolled_name(wearer), baseline, old_as=replaced_name(self._root, wearer))

    def model(self, wearer: str) -> bytes:
        """The content of a wearer's BCI model. Empty if there is none."""
        return self._read(_model_name(wearer))

    def keep_model(self, wearer: str, model: bytes) -> None:
        """Give a wearer a BCI model, or with an empty one take theirs away."""
        self._kept.put(_model_name(wearer), model)

    def _read(self, name: str) -> bytes:
        if (waiting := self._kept.waiting.get(name)) is not None:
            return waiting
        with suppress(OSError):
            return (self._root / name).read_bytes()
        return b""


def replaced_name(root: Path, wearer: str) -> str:
    """A free name, in the log's folder, for a baseline that no longer serves."""
    names = (f"{WEARERS}/replaced/{wearer}.{number}.npz" for number in count(1))
    return next(name for name in names if not any(root.glob(name)))


def saved_unix_s(baseline: Path | bytes) -> float | None:
    """The date in a baseline's file, without NumPy: the array's one number ends its .npy."""
    file = io.BytesIO(baseline) if isinstance(baseline, bytes) else baseline
    with suppress(*_DAMAGE), zipfile.ZipFile(file) as arrays:
        with arrays.open("saved_unix_s.npy") as array:
            content = array.read(1024)
        return float(struct.unpack("<d" if b"'<f8'" in content else "<q", content[-8:])[0])
    return None


def _model_name(wearer: str) -> str:
    return f"models/{wearer}.json"
