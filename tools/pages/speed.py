"""How quick and how small the served pages are. Run `python -m tools.pages.speed`."""

import os
import re
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import edfio
import numpy as np

from edgeeeg.helmet.system.control import Request, ask
from tools.pages.browser import SIZES, chromium
from tools.pages.helmet import RunningHelmet, write_config
from tools.pages.server import Server

_MOST_DELAY_S = 0.5
_MOST_MIB = 40
_MOST_JUMP_RATIO = 2.0
_WATCHED_S = 20
_CLIENTS = 20
_JUMPS = 40
_RATE_HZ = 250

# At each frame, the time of day and the time of the newest sample that has been drawn.
_WATCH_FRAMES = """(seconds) => new Promise((done) => {
  const frames = [];
  const frame = () => {
    frames.push([Date.now() / 1000, +document.getElementById("paper").dataset.t]);
    if (frames.at(-1)[0] - frames[0][0] < seconds) requestAnimationFrame(frame);
    else done(frames);
  };
  requestAnimationFrame(frame);
})"""


def _first_sample_unix_s(helmet: RunningHelmet) -> float:
    """From how the daemon dates markers, which is by its clock and not by samples' arrival."""
    estimates = []
    for _ in range(20):
        before_s = time.time()
        estimates.append(before_s - ask(Request("marker", "now"), helmet.log)["t"])
        time.sleep(0.05)
    return float(max(estimates))  # the marker that was answered soonest


def _memory_mib(server: Server, field: str) -> float:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+)", status)[0]) / 1024


def _live(folder: Path) -> bool:
    config = write_config(folder)
    with ExitStack() as stack:
        helmet = stack.enter_context(RunningHelmet(config))
        server = stack.enter_context(Server("serve", "--config", config, "--port", 0))
        helmet.until(lambda status: status["state"] == "tracking")
        with chromium() as browser:
            page = browser.new_page(**SIZES["phone"])
            page.goto(server.address)
            page.locator("#paper[data-t]").wait_for()
            unix_s, drawn_s = np.array(page.evaluate(_WATCH_FRAMES, _WATCHED_S)).T
        # Each sample is on the screen at the first frame that finds it drawn.
        samples_s = np.arange(drawn_s[0], drawn_s[-1], 1 / _RATE_HZ)[1:-1]
        shown_s = unix_s[np.searchsorted(drawn_s, samples_s)]
        delays_s = shown_s - _first_sample_unix_s(helmet) - samples_s

        streams = [
            stack.enter_context(closing(server.open("/api/stream"))) for _ in range(_CLIENTS)
        ]
        for _ in range(30 * _WATCHED_S):
            for stream in streams:
                stream.readline()
        peak_mib = _memory_mib(server, "VmHWM")
        own_mib = _memory_mib(server, "RssAnon")
    median_s, nearly_all_s, longest_s = np.percentile(delays_s, [50, 99, 100])
    print(
        f"sample to screen: median {median_s:.2f} s, 99% within {nearly_all_s:.2f} s, "
        f"longest {longest_s:.2f} s (target {_MOST_DELAY_S} s)\n"
        f"live server with {_CLIENTS} clients: {peak_mib:.1f} MiB resident at its peak "
        f"(target {_MOST_MIB}), of which {own_mib:.1f} MiB are not shared libraries"
    )
    return bool(nearly_all_s < _MOST_DELAY_S and peak_mib < _MOST_MIB)


def _write_edf(path: Path, seconds: int) -> None:
    """64 channels, with one minute of noise over and over."""
    uv = np.random.default_rng(0).normal(0, 30, (64, 60 * _RATE_HZ))
    signals = [
        edfio.EdfSignal(row, _RATE_HZ, label=f"EEG E{number + 1}", physical_dimension="uV")
        for number, row in enumerate(uv)
    ]
    edfio.Edf(signals, data_record_duration=1).write(path)
    minute = path.read_bytes()
    header_bytes = 256 * (len(signals) + 1)
    with path.open("wb") as file:
        file.write(minute[:236] + b"%-8d" % seconds + minute[244:header_bytes])
        for _ in range(seconds // 60):
            file.write(minute[header_bytes:])


def _jumps(folder: Path) -> bool:
    """The two viewers are asked in turn, so that whatever else the machine does slows both."""
    rng = np.random.default_rng(0)
    lengths_s = (600, 8 * 3600)
    took_s = np.zeros((_JUMPS, len(lengths_s)))
    with ExitStack() as stack:
        servers = []
        for seconds in lengths_s:
            _write_edf(folder / f"{seconds}.edf", seconds)
            servers.append(stack.enter_context(Server("view", folder / f"{seconds}.edf")))
        while not all(server.ask("/api/status")["searched"] for server in servers):
            time.sleep(0.5)  # or the longer one's search for markers would slow the shorter
        for jump in range(_JUMPS):
            for column, (server, seconds) in enumerate(zip(servers, lengths_s, strict=True)):
                asked = f"from_s={rng.uniform(0, seconds - 10):.1f}&low_hz=1&high_hz=35"
                began_s = time.perf_counter()
                assert len(server.ask(f"/api/window?{asked}")["traces"]["values"]) == 64
                took_s[jump, column] = time.perf_counter() - began_s
    short_s, long_s = np.median(took_s, axis=0)
    print(
        f"a jump in 64 channels: {1e3 * short_s:.0f} ms in 10 minutes, {1e3 * long_s:.0f} ms in "
        f"8 hours, × {long_s / short_s:.2f} (target {_MOST_JUMP_RATIO:g})"
    )
    return bool(long_s <= _MOST_JUMP_RATIO * short_s)


def main() -> int:
    """Print the figures, and fail if a target is missed. It needs 1 GB of scratch space."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_STATE_HOME"] = scratch
        met = [_live(Path(scratch)), _jumps(Path(scratch))]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
