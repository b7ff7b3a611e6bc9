"""`python -m tools.real_brains DATA FOLDER`: how steady and how well placed real sources are.

It prints the figures of docs/tracking.md and docs/scheduling.md, and draws every seizure.
"""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from matplotlib.figure import Figure

from edgeeeg import Pipeline, Schedule, Settings, Source, Update, open_recording
from edgeeeg.core.events import Alert
from edgeeeg.core.saving import PowerLedger
from edgeeeg.replay.inputs import baseline_from, prepare, with_baseline_s

_SHORTEST_SEIZURE_S = 15
_ICTAL_S = (10, 30)  # from the labelled onset: under way, and mostly not yet spread
# The sign of x at each patient's temporal focus, from the database's table. PN09 is labelled
# left but peaks on the right, and PN10 is bilateral.
_SIDES = {"PN00": 1, "PN03": 1, "PN05": -1, "PN06": -1, "PN12": -1}
_BUDGETS = {
    "all on": Schedule(),
    "auto, soft": Schedule(channels=8),
    "auto, hard": Schedule(channels=8, hard=True),
    "even, hard": Schedule(policy="even", channels=8, hard=True),
    "nearest, hard": Schedule(policy="nearest", channels=8, hard=True),
    "predicted-error, hard": Schedule(policy="predicted-error", channels=8, hard=True),
}


class Seizure(NamedTuple):
    """A clip that begins at the onset, as the pipeline saw it."""

    clip: Path
    updates: list[Update]

    @property
    def ictal(self) -> list[Update]:
        return [update for update in self.updates if _ICTAL_S[0] <= update.t <= _ICTAL_S[1]]

    @property
    def firsts(self) -> list[Source]:
        return [update.sources[0] for update in self.ictal if update.sources]

    @property
    def alert_s(self) -> float:
        events = (event for update in self.updates for event in update.events)
        return next((event.t for event in events if event.kind == Alert.kind), np.inf)

    @property
    def in_lobe(self) -> float:
        """The share of updates whose first source is in a box round the patient's temporal lobe."""
        if not (side := _SIDES.get(self.clip.name[:4])):
            return np.nan
        x, y, z = np.reshape([source.pos_mm for source in self.firsts], (-1, 3)).T
        return float(np.sum((side * x >= 30) & (y > -45) & (y < 65) & (z <= 60)) / len(self.ictal))


def updates_of(path: Path, schedule: Schedule, baseline_path: Path | None = None) -> list[Update]:
    """Those after the baseline, which is another recording or else this one's first minute."""
    recording, head = prepare(open_recording(path))
    settings = Settings(schedule=schedule)
    baseline = baseline_from(baseline_path, head, settings) if baseline_path else None
    if baseline is None:
        settings = with_baseline_s(settings, recording, None)
    pipeline = Pipeline(head, recording.rate_hz, settings, baseline, cpu_clock=time.process_time)
    updates = (update for block in recording.blocks() for update in pipeline.push(block))
    return [update for update in updates if update.state != "learning"]


def seizures(data: Path, folders: str, schedule: Schedule) -> Iterator[Seizure]:
    for clip in sorted(data.glob(f"{folders}/*_ictal.edf")):
        if open_recording(clip).seconds >= _SHORTEST_SEIZURE_S:
            baseline = clip.with_name(clip.name.replace("ictal", "baseline"))
            yield Seizure(clip, updates_of(clip, schedule, baseline))


def draw(seizure: Seizure, path: Path) -> None:
    """Place, radius and id against time. The first source is drawn large, and each id has a hue."""
    rows = [
        (update.t, *source.pos_mm, source.radius95_mm, source.id, rank == 0)
        for update in seizure.updates
        for rank, source in enumerate(update.sources)
    ]
    t, *values, first = np.reshape(rows, (-1, 7)).T
    labels = "right (mm)", "forward (mm)", "up (mm)", "radius (mm)", "id"
    figure = Figure(figsize=(6, 6), layout="constrained")
    plots = figure.subplots(len(labels), sharex=True)
    for plot, label, value in zip(plots, labels, values, strict=True):
        plot.scatter(t, value, 1 + 9 * first, values[-1] % 10, cmap="tab10", vmin=0, vmax=9)
        plot.axvline(seizure.alert_s, color="black", linewidth=0.8)
        plot.set_ylabel(label)
    plots[0].set(title=seizure.clip.stem.removesuffix("_ictal"), ylim=(-75, 75))
    plots[-1].set_xlabel("seconds from the onset; the line is the first alert")
    figure.savefig(path, dpi=100)


def steadiness(data: Path, pictures: Path) -> None:
    for folder in ("siena", "siena-more"):
        found = list(seizures(data, folder, Schedule()))
        for seizure in found:
            draw(seizure, pictures / f"{seizure.clip.stem}.png")
        ids = [len({s.id for update in each.ictal for s in update.sources}) for each in found]
        changes = [np.count_nonzero(np.diff([s.id for s in each.firsts])) for each in found]
        print(
            f"{folder}, {len(found)} seizures:",
            f"in the lobe {np.nanmean([each.in_lobe for each in found]):.0%},",
            f"a source {np.mean([len(each.firsts) / len(each.ictal) for each in found]):.0%},",
            f"{np.median(ids):g} ids, {np.median(changes):g} changes of the first,",
            f"radius {np.median([s.radius95_mm for each in found for s in each.firsts]):.0f} mm",
        )


def gating(data: Path) -> None:
    for name, schedule in _BUDGETS.items():
        found = list(seizures(data, "siena*", schedule))
        alerts_s = [each.alert_s for each in found]
        powered = []
        saved = []
        for path in sorted(data.glob("rest/*.edf"))[1::8] if schedule.limited else ():
            updates = updates_of(path, schedule)
            names = [str(row) for row in range(len(updates[0].powered))]
            ledger = PowerLedger(names, schedule.costs_mw(len(names)), schedule.helmet_mw)
            for update in updates:
                ledger.add(update.powered, Settings().tracking.hop_s, update.gating_cpu_s)
                powered.append(sum(update.powered))
            saving = ledger.saving()
            assert saving and saving.net_saved_share is not None
            saved.append(saving.net_saved_share)
        print(
            f"{name}: {np.isfinite(alerts_s).sum()} of {len(found)} caught,",
            f"after {np.median(alerts_s):.0f} s,",
            f"in the lobe {np.nanmean([each.in_lobe for each in found]):.0%}",
            f"; at rest {np.mean(powered):.1f} on, {np.mean(saved):.2%} saved" if saved else "",
            flush=True,
        )


@click.command()
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.argument("pictures", type=click.Path(file_okay=False, path_type=Path))
@click.option("--budgets", is_flag=True, help="Compare the policies for 8 electrodes instead.")
def main(data: Path, pictures: Path, budgets: bool) -> None:
    """DATA is the folder of public recordings. Each seizure is drawn into PICTURES."""
    pictures.mkdir(parents=True, exist_ok=True)
    if budgets:
        gating(data)
    else:
        steadiness(data, pictures)


if __name__ == "__main__":
    main()
