"""How quickly the viewer turns a page. Run `python -m tools.pages.paging`."""

import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import edfio
import numpy as np

from tools.pages.browser import SIZES, chromium
from tools.pages.server import Server

_MOST_RATIO = 2.0
_RATE_HZ = 250
_TURNS = 40
_HOUR_S = 3600

# From a key going down until the answer to it has been drawn, in seconds.
_PRESS = """(key) => new Promise((done) => {
  const paper = document.getElementById("paper");
  const began = performance.now();
  const watcher = new MutationObserver((changes) => {
    if (paper.ariaBusy === "true" || !changes.some(({ oldValue }) => oldValue === "true")) return;
    watcher.disconnect();
    done((performance.now() - began) / 1000);
  });
  watcher.observe(paper, { attributeFilter: ["aria-busy"], attributeOldValue: true });
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""


def _minute_uv(channels: int) -> np.ndarray:
    return np.random.default_rng(0).normal(0, 30, (channels, 60 * _RATE_HZ))


def _write_edf(path: Path, channels: int, seconds: int) -> Path:
    """One minute of noise, over and over."""
    signals = [
        edfio.EdfSignal(row, _RATE_HZ, label=f"EEG E{number + 1}", physical_dimension="uV")
        for number, row in enumerate(_minute_uv(channels))
    ]
    edfio.Edf(signals, data_record_duration=1).write(path)
    minute = path.read_bytes()
    header_bytes = 256 * (len(signals) + 1)
    with path.open("wb") as file:
        file.write(minute[:236] + b"%-8d" % seconds + minute[244:header_bytes])
        for _ in range(seconds // 60):
            file.write(minute[header_bytes:])
    return path


def _write_text(path: Path, seconds: int) -> Path:
    """The same on 8 channels, as OpenBCI's GUI saves it."""
    rows = [", ".join(f"{uv:.6f}" for uv in sample) for sample in _minute_uv(8).T]
    with path.open("w") as file:
        file.write(
            f"%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = {_RATE_HZ} Hz\n"
        )
        file.write("Sample Index, " + ", ".join(f"EXG Channel {n}" for n in range(8)) + "\n")
        file.writelines(f"{n % 256}.0, {rows[n % len(rows)]}\n" for n in range(seconds * _RATE_HZ))
    return path


def _key_presses(what: str, paths: dict[str, Path]) -> bool:
    """The two viewers take turns, so that whatever else the machine does slows both."""
    with ExitStack() as stack:
        browser = stack.enter_context(chromium())
        pages = []
        for path in paths.values():
            server = stack.enter_context(Server("view", path))
            while not server.ask("/api/status")["searched"]:
                time.sleep(0.5)
            pages.append(browser.new_page(**SIZES["laptop"]))
            pages[-1].goto(server.address)
            pages[-1].locator('#paper[aria-busy="false"]').wait_for()
        keys = ["End", *_TURNS * ["ArrowLeft"]]
        took_s = [[page.evaluate(_PRESS, key) for page in pages] for key in keys]
    first_s, second_s = np.median(took_s, axis=0)
    first, second = paths
    print(
        f"a key press in {what}: {1e3 * first_s:.0f} ms in {first}, {1e3 * second_s:.0f} ms in "
        f"{second}, × {second_s / first_s:.2f} (target {_MOST_RATIO:g})"
    )
    return bool(second_s <= _MOST_RATIO * first_s)


def main() -> int:
    """Print the figures, and fail if a target is missed. It needs 1 GB of scratch space."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        formats = {
            "EDF": _write_edf(folder / "hour.edf", 8, _HOUR_S),
            "text": _write_text(folder / "hour.txt", _HOUR_S),
        }
        met = [_key_presses("an hour of 8 channels", formats)]
        lengths = {
            "10 minutes": _write_edf(folder / "short.edf", 64, 600),
            "8 hours": _write_edf(folder / "long.edf", 64, 8 * _HOUR_S),
        }
        met.append(_key_presses("64 channels of EDF", lengths))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
