"""How quick and how small the live page is. Run `python -m tools.pages.speed`."""

import os
import re
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from edgeeeg.helmet.system.control import Request, ask
from tools.pages.browser import SIZES, chromium
from tools.pages.helmet import RunningHelmet, write_config
from tools.pages.server import Server

_MOST_DELAY_S = 0.5
_MOST_MIB = 40
_WATCHED_S = 20
_CLIENTS = 20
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
        for _ in range(15 * _WATCHED_S):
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


def main() -> int:
    """Print the figures, and fail if a target is missed."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_STATE_HOME"] = scratch
        return 0 if _live(Path(scratch)) else 1


if __name__ == "__main__":
    sys.exit(main())
