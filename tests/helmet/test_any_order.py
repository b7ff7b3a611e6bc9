"""Alerts, impacts, presses, wearers, restarts and a full card, in any order.

All is real but the chips and the analysis, which raises alerts on cue and learns in a second.
"""

import errno
import shutil
import tempfile
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import count, repeat
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from msgspec.structs import replace

from edgeeeg.core.events import Alert, AlertEnd
from edgeeeg.core.results import Update
from edgeeeg.formats.log.layout import read_manifest, recordings, saved_baselines
from edgeeeg.helmet import messages as say
from edgeeeg.helmet.panel.screens import screen_for
from tests.helmet.helmets import EIGHT, config, rows
from tests.helmet.panel.reading import shows
from tools.simulated_helmet import Process, SimulatedHelmet

PANEL = {"button_pin": 17, "accelerometer": True}
ON = (True,) * 8
BRAINS = count()


class ScriptedAnalysis:
    def __init__(self, link, cues):
        self.link = link
        self.cues = cues
        self.samples = 0

    def step(self):
        for message in self.link.receive():
            match message:
                case say.Analyse():
                    self.load(message)
                case say.LoggedSamples():
                    self.analyse(message.start, message.start + len(message.counts) // 24)
                case say.Finish():
                    self.link.send(say.Finished(self.ends(0)))
                    return False
        return True

    def load(self, order):
        saved = order.kit.baseline
        file = order.baseline_files[0] if order.baseline_files and not saved else None
        if file:
            saved = order.unsaved.get(file) or Path(file).read_bytes()
        self.kit = replace(order.kit, head=b"head", baseline=saved)
        described = say.Description(tuple(range(8)), tuple(EIGHT), [[0.0] * 3] * 8)
        self.link.send(say.Ready(self.kit, described, say.Loaded(file), "", None))

    def analyse(self, start, stop):
        t = stop / 250
        self.samples += stop - start
        events = ()
        if self.kit.baseline and self.cues:
            place = {"side": "left", "region": "left temporal", "pos_mm": None, "radius95_mm": 9}
            alert = Alert(id=self.kit.alerts + 1, type="slowing", **place)
            events = (alert.at(t),) if self.cues.pop() == "alert" else self.ends(t)
            self.kit = self.kit.after(events)
        state = "tracking" if self.kit.baseline else "learning"
        update = Update(t, state, (), events, ON, ON, min(self.samples / 250, 1))
        self.link.send(say.Progress(start, stop, [update], None))
        if not self.kit.baseline and self.samples >= 250:
            self.kit = replace(self.kit, baseline=b"brain %d" % next(BRAINS))
            self.link.send(say.Learnt(self.kit.baseline, doubted=False))

    def ends(self, t):
        return tuple(AlertEnd(id=number, last_seen_t=t).at(t) for number in self.kit.open_alerts)


class ScriptedHelmet(SimulatedHelmet):
    def _spawn(self, role):
        if role == "acquisition":
            return super()._spawn(role)
        self.children[role] = Process(lambda link: ScriptedAnalysis(link, self.cues))
        return self.children[role]


@dataclass
class Remembered:
    """What must outlast a restart, as a user would reckon it."""

    notices: list = field(default_factory=list)  # kind and wearer
    wearer: str | None = None
    baseline: bytes | None = None  # in use; None until one has been learnt
    saved: dict = field(default_factory=dict)  # the baseline that choosing each wearer gives


class AnyOrder(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.log = Path(tempfile.mkdtemp())
        self.now = Remembered()
        self.on_card = Remembered()
        self.files = {}
        self.blow_g = 40
        self.may_replace = set()
        self.switch_on()

    def switch_on(self):
        self.earlier = set(recordings(self.log))
        self.notices_at_start = len(self.now.notices)
        self.open_alerts = 0
        self.worn = ScriptedHelmet(config(self.log, panel=PANEL), repeat([0.0] * 8), read_s=0.1)
        self.worn.cues = []
        self.settle(4)

    def settle(self, seconds=2.2):
        self.worn.run(seconds)
        deadline_s = self.worn.clock.monotonic() + 20
        while self.worn.ask("status")["state"] != "tracking":
            assert self.worn.clock.monotonic() < deadline_s
            self.worn.run(1.2)
        now = self.now
        if now.baseline is None:
            now.baseline = self.worn.supervisor.analysis.kit.baseline
            now.saved[now.wearer] = now.baseline
        if not self.worn.card.error:
            self.worn.run(1.1)
            self.on_card = deepcopy(now)

    def teardown(self):
        self.worn.card.error = None
        self.worn.stop()
        shutil.rmtree(self.log)

    @rule()
    def alert(self):
        self.worn.cues.append("alert")
        self.now.notices.append(("alert", self.now.wearer))
        self.open_alerts += 1
        self.settle(0.5)

    @precondition(lambda self: self.open_alerts)
    @rule()
    def calm_down(self):
        self.worn.cues.append("end")
        self.open_alerts = 0
        self.settle(0.5)

    @rule(blow=st.booleans())
    def impact(self, blow):
        self.blow_g += 7  # each is the hardest yet, and so the gravest
        self.worn.rig.accelerometer.hit(self.blow_g if blow else 15)
        if blow:
            impacts = sum(kind == "impact" for kind, _ in self.now.notices)
            self.now.notices.insert(impacts, ("impact", self.now.wearer))  # alerts are graver
        self.settle(0.5)

    @rule(times=st.integers(1, 3))
    def press(self, times):
        self.worn.rig.button.press(times=times)
        if self.now.notices:
            self.now.notices.pop()
        elif times == 2:
            wearers = [*sorted(filter(None, self.now.saved)), None]
            self.expect_wearer(wearers[(wearers.index(self.now.wearer) + 1) % len(wearers)])
        elif times == 3:
            self.expect_new_baseline()
        self.settle()

    @rule(wearer=st.sampled_from(["p07", "p09", None]))
    def choose_wearer(self, wearer):
        self.worn.ask("wearer", wearer or "")
        self.expect_wearer(wearer)
        self.settle(0.5)

    @rule()
    def ask_for_a_baseline(self):
        self.worn.ask("new-baseline")
        self.expect_new_baseline()
        self.settle(0.5)

    @rule()
    def fill_or_clear_the_card(self):
        self.worn.card.error = None if self.worn.card.error else errno.ENOSPC
        self.settle()

    @rule(cleanly=st.booleans())
    def restart(self, cleanly):
        if self.now.notices != self.on_card.notices:  # no card can keep them, and it says so
            assert "latch" in self.worn.ask("status")["faults"]
        if cleanly:
            self.worn.supervisor.stop("SIGTERM")
            self.worn.run(5)
        else:
            self.worn.card.error = errno.EIO  # nothing more reaches the card
        self.worn.supervisor.close()
        self.worn.recorder.close()
        self.now = deepcopy(self.on_card)
        self.switch_on()

    def expect_wearer(self, wearer):
        if wearer != self.now.wearer:
            self.now.wearer = wearer
            self.now.saved.pop(None, None)  # whoever has no name is a stranger
            self.may_replace.add(self.log / "baseline.npz")
            self.now.baseline = self.now.saved.get(wearer)
            self.open_alerts = 0

    def expect_new_baseline(self):
        wearer = self.now.wearer
        self.may_replace.add(self.log / (f"baselines/{wearer}.npz" if wearer else "baseline.npz"))
        self.now.baseline = None
        self.open_alerts = 0

    @invariant()
    def no_notice_is_lost(self):
        notices = self.worn.ask("status")["notices"]
        assert [(notice["kind"], notice["wearer"]) for notice in notices] == self.now.notices

    @invariant()
    def no_baseline_is_replaced_unasked(self):
        assert self.worn.supervisor.analysis.kit.baseline == self.now.baseline
        files = {path: path.read_bytes() for path in saved_baselines(self.log)}
        assert {path for path in self.files if files[path] != self.files[path]} <= self.may_replace
        self.files = files
        if not self.worn.card.error:
            self.may_replace.clear()

    @invariant()
    def the_screen_and_the_status_agree(self):
        found = self.worn.ask("status")
        notices = self.now.notices
        title = "ALERT ON" if self.open_alerts else "NO ALERT"
        if notices:
            title = notices[-1][0].upper() + (f" +{len(notices) - 1}" if notices[1:] else "")
        view = self.worn.supervisor.state.view()
        assert screen_for(view, warnings_turn=False).title == title
        quiet_fault = found["faults"] and title == "NO ALERT"
        assert found["headline"] == ("NOT LOGGING" if quiet_fault else title)
        self.worn.supervisor.serve(self.worn.panel, pause_s=0)
        frame = self.worn.panel.frame()
        assert shows(frame, title) or (found["faults"] and shows(frame, "NOT LOGGING"))
        assert (found["wearer"], len(found["open_alerts"])) == (self.now.wearer, self.open_alerts)

    @precondition(lambda self: not self.worn.card.error)
    @invariant()
    def the_log_and_the_status_agree(self):
        found = self.worn.ask("status")
        folder = self.worn.folder
        assert read_manifest(folder).wearer == found["wearer"]
        ended = {row["id"] for row in rows(folder, kind="alert-end")}
        going_on = [row for row in rows(folder, kind="alert") if row["id"] not in ended]
        assert going_on == found["open_alerts"]
        faults = {row["source"]: row["kind"] for row in rows(folder) if "source" in row}
        assert {source for source in faults if faults[source] == "fault"} == set(found["faults"])
        logged = [row for each in set(recordings(self.log)) - self.earlier for row in rows(each)]
        raised = [row for row in logged if row["kind"] == "alert" or row.get("peak_g", 0) >= 40]
        acknowledged = [row for row in logged if row["kind"] == "ack"]
        assert self.notices_at_start + len(raised) - len(acknowledged) == len(found["notices"])


TestAnyOrder = pytest.mark.slow(AnyOrder.TestCase)
TestAnyOrder.settings = settings(
    max_examples=15,
    stateful_step_count=20,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],  # shrinking takes many minutes
    suppress_health_check=list(HealthCheck),
)
