"""The team's page with 30 stand-in helmets on loopback. Run `python -m tools.team_speed`."""

import os
import random
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page

from edgeeeg.core.events import Ack, Impact
from tools.pages.browser import SIZES, chromium
from tools.pages.server import Server
from tools.stand_ins import StandIn, stand_ins

_HELMETS = 30
_IMPACTS = 20  # with every helmet answering, and again while a third of them hang
_MOST_DELAY_S = 2.0
_MOST_SILENCE_S = 5.0


def _until_shown(page: Page, selector: str, count: int = 1) -> float:
    began_s = time.monotonic()
    counted = "([selector, count]) => document.querySelectorAll(selector).length === count"
    page.wait_for_function(counted, arg=[selector, count])
    return time.monotonic() - began_s


def _impact_delays_s(page: Page, helmets: list[StandIn], rng: random.Random) -> list[float]:
    delays_s = []
    for helmet in rng.sample(helmets, _IMPACTS):
        time.sleep(rng.random())  # so that it falls anywhere between two polls
        helmet.on_event(Impact(peak_g=80))
        first = f".tile:first-child[data-place='{helmet.number - 1}'] .alarm"
        delays_s.append(_until_shown(page, first))
        helmet.on_event(Ack(of="impact"))
        _until_shown(page, ".alarm", 0)
    return delays_s


def _cpu_s(server: Server) -> float:
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def _peak_mib(server: Server) -> float:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1024


def _measure(server: Server, page: Page, helmets: list[StandIn]) -> bool:
    rng = random.Random(0)
    _until_shown(page, ".quiet", _HELMETS)
    began_s, cpu_s = time.monotonic(), _cpu_s(server)
    answering_s = _impact_delays_s(page, helmets, rng)
    load = (_cpu_s(server) - cpu_s) / (time.monotonic() - began_s)
    hanging = _HELMETS // 3
    for helmet in helmets[:hanging]:
        helmet.hangs = True
    silence_s = _until_shown(page, ".tile .cut", hanging)
    hanging_s = _impact_delays_s(page, helmets[hanging:], rng)
    for label, delays_s in (("all answer", answering_s), (f"{hanging} hang", hanging_s)):
        median_s = statistics.median(delays_s)
        print(
            f"impact to top tile, {label}: median {median_s:.2f} s, longest {max(delays_s):.2f} s"
        )
    print(f"until all that hang are called silent: {silence_s:.1f} s")
    print(f"the team's server: {_peak_mib(server):.0f} MiB at its peak, {load:.1%} of a core")
    return max(answering_s + hanging_s) < _MOST_DELAY_S and silence_s < _MOST_SILENCE_S


def main() -> int:
    """Print the figures, and fail if an impact takes 2 s to show or a silence 5 s."""
    with tempfile.TemporaryDirectory() as scratch, stand_ins(_HELMETS) as helmets:
        os.environ["XDG_STATE_HOME"] = scratch
        team = Path(scratch, "team.txt")
        team.write_text("\n".join(helmet.address for helmet in helmets))
        with Server("team", team, "--port", 0) as server, chromium() as browser:
            page = browser.new_page(**SIZES["laptop"])
            page.goto(server.address)
            return 0 if _measure(server, page, helmets) else 1


if __name__ == "__main__":
    sys.exit(main())
