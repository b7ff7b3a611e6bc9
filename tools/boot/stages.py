"""What the emulated helmet is put through. Each stage yields its figures as it goes."""

import json
import random
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from edgeeeg.cli import invoke
from tools.boot import logs
from tools.boot.cyton import ELECTRODES, RATE_HZ, Cyton
from tools.boot.pi import Card, CheckFailedError, Pi, expect

Figures = Iterator[tuple[str, object]]
Status = dict[str, Any]

WEARER = "p07"
CUTS = 5
_MOST_LOST_S = 3.0  # the manual's 2 s, and the dongle's and the driver's delay
_RECORDINGS = "/var/lib/edgeeeg"
_BASELINE = f"baselines/{WEARER}.npz"
_UNITS = ("edgeeeg", "edgeeeg-web")


def recording(card: Card, _: random.Random) -> Figures:
    """The example's configuration, a board that comes late and is pulled, and the watchdog."""
    with _powered(card) as (pi, cyton):
        pi.wait_for("the board to be missed", lambda: pi.ask().get("faults"))
        yield "seconds from power to the daemon", round(pi.monotonic())
        _expect_sandboxed(pi)
        cyton.plug_in()
        _await_samples(pi, 10)
        cyton.pull_out()
        pi.wait_for("the board to be missed", lambda: pi.ask().get("faults"))
        cyton.plug_in()
        status = _await_samples(pi, 10)
        _expect_page(pi)
        pi.run("systemctl kill --kill-whom=main --signal=STOP edgeeeg")
        stopped_s = pi.monotonic()
        _await_samples(pi, 1, after=status)
        yield "seconds from a stopped daemon to a new recording", round(pi.monotonic() - stopped_s)
        expect("Watchdog timeout" in pi.run("journalctl -u edgeeeg"), "the watchdog did not bark")
        folder = _fetched(pi, card) / _name(status)
    found = logs.compare(folder, cyton.sent)
    gaps = logs.kinds(folder / "events.jsonl").count("gap")
    expect(found.gaps == gaps == 1, f"{found.gaps} gaps and {gaps} events for one pull")
    expect(found.before <= 1, f"the first {found.before} samples are missing")
    yield "samples logged as sent, with one gap", found.samples


def cuts(card: Card, rng: random.Random) -> Figures:
    """A helmet that was set up from a laptop, and whose power is pulled again and again."""
    card.put("edgeeeg.toml", _configuration("emulate = true", "[panel]", "accelerometer = true"))
    with _powered(card) as (pi, cyton):  # qemu has no accelerometer, so the impact is rehearsed
        expect(_await_samples(pi, 1)["emulated"], "the boot partition's configuration was not used")
        pi.ask("rehearse", text="impact")
        pi.wait_for("the impact", lambda: _has_impact(pi.ask()))
        pi.sleep(_MOST_LOST_S)
    expect("accepted" in card.get("edgeeeg-verdict.txt"), "the laptop is not told of acceptance")
    card.put("edgeeeg.toml", _configuration('port = "/dev/edgeeeg-cyton"'))
    with _powered(card) as (pi, cyton):
        cyton.plug_in()
        status = _enrol(pi)
        baseline = (_fetched(pi, card) / _BASELINE).read_bytes()
        pi.sleep(rng.uniform(0, 5))
    lost_s = []
    for cut in range(1, CUTS + 1):
        if cut == CUTS:
            card.put("edgeeeg.toml", "[board]\nkind = cyton\n")
        before, sent = status, cyton.sent
        with _powered(card) as (pi, cyton):
            cyton.plug_in()
            status = _await_wearer(pi, after=before)
            expect(_has_impact(status), f"cut {cut} lost the impact")
            kept = _fetched(pi, card)
            pi.sleep(rng.uniform(0, 5))
        expect((kept / _BASELINE).read_bytes() == baseline, f"cut {cut} changed the baseline")
        _expect_mended(kept / _name(before))
        found = logs.compare(kept / _name(before), sent)
        lost_s.append(round(found.after / RATE_HZ, 2))
        expect(not found.gaps and lost_s[-1] <= _MOST_LOST_S, f"cut {cut} lost too much: {found}")
    expect("put words in quotes" in card.get("edgeeeg-verdict.txt"), "the laptop is not told why")
    expect("REFUSED" in json.dumps(status["faults"]), "a refused configuration is no fault")
    yield f"seconds lost in {CUTS} power cuts", lost_s


def upgrade(card: Card, _: random.Random) -> Figures:
    """From the earlier release, as it records, to the bundle's and back."""
    with _powered(card) as (pi, cyton):
        cyton.plug_in()
        pi.run("printf '[cleaning]\\nbaseline_s = 10\\n' >>/etc/edgeeeg.toml")
        pi.run("systemctl restart edgeeeg")
        statuses = [_enrol(pi)]
        for step, command, is_earlier in [
            ("the upgrade", "sh /root/edgeeeg-pi.run", False),
            ("the way back", "edgeeeg-setup --back", True),
        ]:
            before = _contents(_fetched(pi, card), but=_name(statuses[-1]))
            began_s = pi.monotonic()
            pi.run(command, within_s=900)
            yield f"seconds for {step}", round(pi.monotonic() - began_s)
            statuses.append(_await_wearer(pi, after=statuses[-1]))
            release = pi.run("readlink /opt/edgeeeg")
            expect(release.endswith("earlier") == is_earlier, f"{step} led to {release}")
            _expect_sandboxed(pi)
            _expect_page(pi)
            after = _contents(_fetched(pi, card))
            changed = [name for name, content in before.items() if after.get(name) != content]
            expect(not changed, f"{step} changed {changed}")
        pi.run("systemctl stop edgeeeg")
        kept = _fetched(pi, card)
    found = [logs.compare(kept / _name(status), cyton.sent) for status in statuses]
    expect(not any(each.gaps for each in found), f"samples were lost meanwhile: {found}")
    yield "samples logged as sent before, after and back", [each.samples for each in found]


@contextmanager
def _powered(card: Card) -> Iterator[tuple[Pi, Cyton]]:
    with closing(Pi(card)) as pi:
        try:
            yield pi, Cyton(pi)
        except CheckFailedError:
            with suppress(CheckFailedError):
                print(pi.ask(), pi.run("journalctl --boot --lines 40 --output short-monotonic"))
            raise


def _configuration(*lines: str) -> str:
    """As Notepad saves it."""
    first = ["\ufeff[cleaning]", "baseline_s = 10", "[log]", f'folder = "{_RECORDINGS}"']
    board = ["[board]", 'kind = "cyton"', f"electrodes = {json.dumps(ELECTRODES)}"]
    return "\r\n".join([*first, *board, *lines])


def _name(status: Status) -> str:
    return Path(status["folder"]).name


def _await_samples(pi: Pi, seconds: float, after: Status | None = None) -> Status:
    """Until so many more are kept, in a later recording than that of `after`."""

    def later() -> Status | None:
        status = pi.ask()
        return status if status.get("folder") and _name(status) > first else None

    first = _name(after) if after else ""
    wanted = pi.wait_for("a recording", later)["samples_kept"] + seconds * RATE_HZ
    pi.wait_for("samples", lambda: pi.ask().get("samples_kept", 0) >= wanted)
    return pi.ask()


def _enrol(pi: Pi) -> Status:
    _await_samples(pi, 1)
    pi.ask("wearer", text=WEARER)
    pi.wait_for("a baseline", lambda: pi.run(f"find {_RECORDINGS} -path '*/{_BASELINE}'"))
    return pi.ask()


def _await_wearer(pi: Pi, after: Status) -> Status:
    """A new recording must track the same wearer, with the stored baseline."""
    _await_samples(pi, 1, after)
    pi.wait_for("tracking", lambda: pi.ask().get("state") == "tracking")
    status = pi.ask()
    expect(status["wearer"] == WEARER, f"the wearer is now {status['wearer']}")
    first_start = f"grep -m 1 analysis-start {status['folder']}/journal.jsonl || true"
    start = json.loads(pi.wait_for("the journal", lambda: pi.run(first_start)))
    expect(start["baseline"], "the stored baseline is not used")
    return status


def _has_impact(status: Status) -> bool:
    return any(notice["kind"] == "impact" for notice in status["notices"])


def _expect_sandboxed(pi: Pi) -> None:
    for unit in _UNITS:
        pi.wait_for(unit, lambda: pi.run(f"systemctl is-active {unit} || true") == "active")  # noqa: B023
        process = f"/proc/$(systemctl show --value --property MainPID {unit})"
        facts = " ".join(pi.run(f"stat --format %U {process}; cat {process}/status").split())
        wanted = ("NoNewPrivs: 1", "Seccomp: 2", "CapBnd: 0000000000000000")
        expect(facts.startswith("edgeeeg "), f"{unit} runs as another user")
        expect(all(fact in facts for fact in wanted), f"{unit} is not confined: {facts}")
        expect(" / ro," in pi.run(f"grep ' / / ' {process}/mountinfo"), f"{unit} can write to /")
    limit = pi.run("cat /sys/fs/cgroup/system.slice/edgeeeg-web.service/memory.max")
    expect(limit.isdigit(), "nothing bounds the page's memory")


def _expect_page(pi: Pi) -> None:
    """The live page must pass the daemon's status on, over the Pi's own loopback."""
    script = (
        "import sys, urllib.request as r; page, secret = sys.argv[1].split('#'); "
        "page = 'http://127.0.0.1:' + page.split(':')[2] + 'api/status'; "
        "print(r.urlopen(r.Request(page, headers={'Authorization': 'Bearer ' + secret})).read())"
    )
    address = pi.run("runuser -u edgeeeg -- edgeeeg serve --address").splitlines()[0]
    fetch = f"python3 -c \"{script}\" '{address}' 2>&1 | grep -c samples_kept || true"
    pi.wait_for("the live page", lambda: pi.run(fetch) == "1")


def _fetched(pi: Pi, card: Card) -> Path:
    folder = card.folder / "recordings"
    shutil.rmtree(folder, ignore_errors=True)
    pi.fetch(_RECORDINGS, folder)
    return folder


def _contents(folder: Path, but: str = "") -> dict[Path, bytes]:
    """Of the recordings and the enrolled baselines."""
    paths = [path for path in folder.glob("*/*") if path.parent.name != but]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def _expect_mended(folder: Path) -> None:
    expect("stop" not in logs.kinds(folder / "journal.jsonl"), "that was no power cut")
    before = _contents(folder.parent)
    expect(invoke(["repair", str(folder)]) == 0, f"{folder.name} is damaged")
    expect(_contents(folder.parent) == before, f"the boot left {folder.name} to be mended")
