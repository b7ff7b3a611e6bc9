"""The process that runs the pipeline. It touches neither board nor log, so it may die at will."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from edgeeeg.core.events import typed
from edgeeeg.core.samples import Block
from edgeeeg.formats.log import bdf
from edgeeeg.formats.log.journal import Entry
from edgeeeg.formats.log.reader import to_volts
from edgeeeg.helmet.acquisition.signals import Apart
from edgeeeg.helmet.messages import (
    Analyse,
    ClockSet,
    Examine,
    Finish,
    Finished,
    Given,
    Learnt,
    LoggedSamples,
    Progress,
    Ready,
    Untrackable,
)
from edgeeeg.helmet.system.link import ProcessLink
from edgeeeg.helmet.wiring import manifest_of
from edgeeeg.helmet.worker.kit import NoHeadError, complete, examine, pack_baseline
from edgeeeg.helmet.worker.outlet import Outlet
from edgeeeg.helmet.worker.overload import Governor
from edgeeeg.helmet.worker.run import Run
from hw.clock import Clock


class Analyst:
    """Answers the supervisor's messages."""

    def __init__(self, link: ProcessLink, clock: Clock, apart: Apart) -> None:
        self._link = link
        self._clock = clock
        self._apart = apart
        self._offset_s: float | None = None  # from monotonic time to the time of day
        self._learnt_s: float | None = None  # when this process learnt its baseline

    def step(self) -> bool:
        """Deal with what has come. False when there is no more to do."""
        for message in self._link.receive():
            match message:
                case Analyse():
                    try:
                        self._load(message)
                    except NoHeadError as error:
                        self._link.send(Untrackable(str(error)))
                        return False
                case Given(entry):
                    self._run.give(entry)
                    self._outlet.event(entry.event)
                case LoggedSamples():
                    self._analyse(message)
                case ClockSet(offset_s):
                    self._date(offset_s)
                case Examine():
                    work = partial(examine, message, self._head, self._config)
                    self._link.send(self._apart(work))
                case Finish():
                    self._link.send(Finished(self._run.finish()))
                    return False
        return not self._link.broken

    def _load(self, order: Analyse) -> None:
        config = order.config
        kit, loaded = self._apart(partial(complete, order))
        self._config = config
        self._head = kit.head
        self._wearer = order.wearer or ""
        self._manifest = manifest_of(config)
        self._run = Run(self._manifest, config.settings, kit, time.process_time)
        self._governor = Governor(config.tracking.particles)
        self._outlet = Outlet(config.lsl, self._manifest)
        self._baseline = baseline = self._run.pipeline.baseline
        self._doubted = self._run.pipeline.doubt is not None
        wearer, saved_unix_s = (baseline.wearer, baseline.saved_unix_s) if baseline else ("", None)
        self._link.send(Ready(kit, self._run.description, loaded, wearer, saved_unix_s))

    def _analyse(self, samples: LoggedSamples) -> None:
        began_s = self._clock.monotonic()
        rate_hz = self._manifest.rate_hz
        volts = to_volts(bdf.by_channel(samples.counts, len(samples.powered)), self._manifest)
        off = ~np.array(samples.powered)
        block = Block(samples.start, volts, ~(off | samples.loose), off=off)
        if overload := self._governor.change(block.start / rate_hz):
            self._run.give(Entry(block.start, overload))
        updates = self._run.push(block)
        for update in updates:
            for event in update.events:
                typed(event)  # a malformed one must end this process, and not the supervisor
        self._outlet.push(block, samples.monotonic_s, updates)
        self._link.send(Progress(block.start, block.stop, updates, overload))
        self._watch_baseline(samples.monotonic_s)
        self._governor.spent(self._clock.monotonic() - began_s, volts.shape[1] / rate_hz)

    def _watch_baseline(self, now_s: float) -> None:
        """Pass on a baseline that is new or amended, or that is no longer doubted."""
        before = self._baseline
        was_doubted = self._doubted
        self._baseline = baseline = self._run.pipeline.baseline
        self._doubted = self._run.pipeline.doubt is not None
        if baseline and not (before and before.volts is baseline.volts):
            self._learnt_s = now_s
        if baseline is not before or (was_doubted and not self._doubted):
            self._send_baseline()

    def _date(self, offset_s: float) -> None:
        """A baseline that was learnt while the clock was unset gets its date now."""
        undated = self._learnt_s is not None and self._offset_s is None
        self._offset_s = offset_s
        if undated:
            self._send_baseline()

    def _send_baseline(self) -> None:
        if (baseline := self._baseline) is None:
            return
        if self._learnt_s is not None:
            saved_unix_s = None if self._offset_s is None else self._learnt_s + self._offset_s
            baseline = replace(baseline, wearer=self._wearer, saved_unix_s=saved_unix_s)
        self._link.send(Learnt(pack_baseline(baseline), self._doubted))
