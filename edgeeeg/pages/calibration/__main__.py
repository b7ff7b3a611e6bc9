"""One calibration, as a client of the daemon: `python -m edgeeeg.pages.calibration TRIALS LOG`.

It prints a line of JSON for each thing that the page is to show, and the outcome last.
"""

import binascii
import json
import os
import sys
from contextlib import closing
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from edgeeeg.core.errors import InputError
from edgeeeg.core.samples import Block
from edgeeeg.formats.bci import encode_model
from edgeeeg.formats.log import bdf
from edgeeeg.formats.log.layout import Manifest
from edgeeeg.formats.log.reader import channels_of, to_volts
from edgeeeg.head.build import model_head
from edgeeeg.head.model import Head
from edgeeeg.helmet.system.control import Request, Row, ask, subscribe
from edgeeeg.lab.bci.calibration import CUE_S, LEVEL, steps, train_on


class Listener:
    """Keeps the helmet's samples. They are its clock too, so a stalled board cues no one."""

    def __init__(self, status: Row, log_folder: Path | None) -> None:
        self.blocks: list[Block] = []
        self.manifest = Manifest(
            rate_hz=status["rate_hz"],
            volts_per_count=status["uv_per_count"] / 1e6,
            channels=tuple(electrode["name"] for electrode in status["electrodes"]),
        )
        self._status = status
        self._rows = subscribe(("status", "samples"), log_folder)

    def listen(self, until_s: float) -> None:
        """Until the recording has reached this time."""
        for topic, row in self._rows:
            if topic == "status":
                self._check_status(row)
                continue
            self.blocks.append(self._block(row))
            if self.blocks[-1].stop >= until_s * self.manifest.rate_hz:
                return
        raise InputError("the helmet has stopped")

    def close(self) -> None:
        """Hang up."""
        self._rows.close()

    def _check_status(self, status: Row) -> None:
        if (status["folder"], status["wearer"]) != (self._status["folder"], self._status["wearer"]):
            raise InputError("the wearer or the recording has changed")
        self._status = status

    def _block(self, row: Row) -> Block:
        names = self.manifest.channels
        counts = bdf.by_channel(binascii.a2b_base64(row["counts"]), len(names))
        invalid = np.isin(names, self._status["off"] + self._status["loose"])
        return Block(row["start"], to_volts(counts, self.manifest), ~invalid)


def calibrate(trials: int, log_folder: Path | None) -> Row:
    """Cue, train, and give the helmet the model if it is better than chance."""
    status = ask(Request("status"), log_folder)
    if not status["wearer"]:
        raise InputError("a model belongs to a wearer: name the wearer first")
    head = _head(status)
    cues = []
    with closing(Listener(status, log_folder)) as listener:
        for text, seconds in steps(trials, np.random.default_rng()):
            request = Request("marker", text, duration_s=CUE_S) if text else Request("status")
            t = ask(request, log_folder)["t"]
            cues += [(t, text)] if text else []
            _say({"show": text or "pause", "done": len(cues) / (3 * trials)})
            listener.listen(until_s=t + seconds)
    _say({"show": "training", "done": 1})
    manifest = listener.manifest
    training = train_on(
        listener.blocks, cues, channels_of(manifest), manifest.rate_hz, head, status["wearer"]
    )
    if works := training.p <= LEVEL:
        _enable(encode_model(training.model), status["wearer"], log_folder)
    figures = {key: getattr(training, key) for key in ("accuracy", "chance", "p", "trials")}
    return {"show": "outcome", "enabled": works, "wearer": status["wearer"], **figures}


def _head(status: Row) -> Head:
    """A sphere will do, since a model uses only where the electrodes are."""
    places_mm = {each["name"]: each["pos_mm"] for each in status["electrodes"] if each["pos_mm"]}
    if not places_mm:
        raise InputError("the analysis has not placed the electrodes: wait for it to start")
    return model_head(None, "sphere", places_mm)


def _enable(model: bytes, wearer: str, log_folder: Path | None) -> None:
    if ask(Request("status"), log_folder)["wearer"] != wearer:
        raise InputError("the wearer has changed")
    ask(Request("bci-model", content=model), log_folder)


def _say(row: Row) -> None:
    print(json.dumps(row), flush=True)


if __name__ == "__main__":
    try:
        _say(calibrate(int(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2] else None))
    except (InputError, OSError) as error:
        _say({"show": "failure", "why": str(error)})
