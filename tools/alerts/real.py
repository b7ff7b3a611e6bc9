"""Real recordings as they are: seizures, intensive care, everyday wearers, and artefacts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from scipy.stats import binomtest, chi2

from edgeeeg.core.events import Alert
from edgeeeg.lab.scoring.score import Score, score_alerts
from edgeeeg.replay.judged import alert_intervals
from tools.alerts.trials import BASELINE_S, CAPS, Eeg, Trial, everyday_people

_TUNING_PATIENTS = ("PN00", "PN03", "PN06", "PN10")
_SHORTEST_SEIZURE_S = 15
_UNDECIDED = "split-02", "split-10", "split-14", "split-18"  # half the experts saw nothing harmful
_SIDES = {  # Detti et al. 2020; PN10's seizures are bilateral
    "PN00": "right",
    "PN03": "right",
    "PN05": "left",
    "PN06": "left",
    "PN09": "left",
    "PN12": "left",
}


def patients(data: Path, *, tuning: bool) -> None:
    """Seizures against their recording's first minute, and such minutes against one another."""
    paths = sorted(data.glob("siena*/*.edf"))
    paths = [path for path in paths if (path.name[:4] in _TUNING_PATIENTS) == tuning]
    clips = [path for path in paths if path.stem.endswith("_ictal")]
    minutes = [path for path in paths if path.stem.endswith("_baseline")]
    pairs = [(a, b) for a, b in pairwise(minutes) if a.name[:4] == b.name[:4]]
    for name, cap in CAPS.items():
        print(f"\npatients against the population, {name}")
        _seizures(clips, cap, own=False)
        print(f"\npatients against their own baseline, {name}")
        _seizures(clips, cap, own=True)
        controls = [Eeg.load(b, cap).trial(Eeg.load(a, cap).baseline()) for a, b in pairs]
        print("  between seizures:", share(sum(bool(c.alerts) for c in controls), len(controls)))


def _seizures(clips: list[Path], cap: Sequence[str], *, own: bool) -> None:
    score = Score()
    rhythmic = 0
    sides = []
    for path in clips:
        eeg = Eeg.load(path, cap)
        if eeg.seconds < _SHORTEST_SEIZURE_S:
            continue
        usual = Eeg.load(path.with_name(path.name.replace("ictal", "baseline")), cap)
        trial = eeg.trial(usual.baseline()) if own else eeg.as_a_stranger()
        alerts = alert_intervals(trial.events, eeg.seconds)
        score += score_alerts([(0, eeg.seconds)], alerts, trial.judged, eeg.seconds)
        rhythmic += any(alert.type == "rhythmic" for alert in trial.alerts)
        if trial.alerts and path.name[:4] in _SIDES:
            sides.append(trial.alerts[0].side == _SIDES[path.name[:4]])
    print("  caught:", share(score.caught, score.seizures))
    print("  median delay:", score.figures()["median_delay_s"], "s")
    print("  called rhythmic:", share(rhythmic, score.seizures))
    print("  on the patient's side:", share(sum(sides), len(sides)))


def ward(data: Path) -> None:
    """Patients in intensive care, who have no baseline, by the pattern that experts voted for."""
    paths = sorted((data / "ward").glob("*.edf"))
    others = [path for path in sorted(data.glob("ward/brief/*.edf")) if path.stem not in _UNDECIDED]
    for name, cap in CAPS.items():
        print(f"\nward, {name}")
        alerts = {path.stem: Eeg.load(path, cap).as_a_stranger().alerts for path in paths}
        for clip, raised in alerts.items():
            print(f"  {clip:11}", " ".join(alert.reason or "" for alert in raised) or "no alert")
        harmful = [raised for clip, raised in alerts.items() if not clip.startswith("other")]
        print("  harmful patterns alerted:", share(sum(map(bool, harmful)), len(harmful)))
        brief = [Eeg.load(path, cap).as_a_stranger().alerts for path in others]
        print("  other patients, in 10 s:", share(sum(map(bool, brief)), len(brief)))


def everyday(data: Path, *, tuning: bool) -> None:
    """People with no known focus, against their own first minute and against the population."""
    for name, cap in CAPS.items():
        for against, judge in (("own", _against_its_start), ("population", Eeg.as_a_stranger)):
            recordings = (Eeg.load(path, cap) for path in everyday_people(data, tuning=tuning))
            _false_alerts(f"everyday, {against}, {name}", map(judge, recordings))


def hard_recordings(data: Path) -> None:
    """Dry electrodes, gross artefacts, and a seizure with the minutes before it."""
    trials = []
    for usual in sorted((data / "dry").glob("*_baselines.edf")):
        baseline = Eeg.load(usual).baseline()
        tasks = set(usual.parent.glob(usual.name.replace("baselines", "*"))) - {usual}
        trials += [Eeg.load(path).trial(baseline) for path in sorted(tasks)]
    _false_alerts("dry", trials)
    rough = map(Eeg.load, sorted((data / "rough").glob("*.edf")))
    _false_alerts("rough", map(_against_its_start, rough))
    print("\nlead-in, with a seizure at 350 s")
    for event in _against_its_start(Eeg.load(data / "lead-in/michigan.edf")).events:
        if event.kind == Alert.kind:
            print(f"  {event.t:.0f} s, {event.details['region']}: {event.details['reason']}")


def _against_its_start(eeg: Eeg) -> Trial:
    return eeg.trial(baseline_s=min(BASELINE_S, eeg.seconds // 2))


def _false_alerts(title: str, each: Iterable[Trial]) -> None:
    recordings = doubted = 0
    hours = judged_h = 0.0
    types = Counter[str]()
    for trial in each:
        recordings += 1
        hours += trial.seconds / 3600
        judged_h += sum(to_s - from_s for from_s, to_s in trial.judged) / 3600
        types.update(alert.type for alert in trial.alerts)
        doubted += sum(event.kind == "baseline-doubt" for event in trial.events)
    count = types.total()
    fewest = chi2.ppf(0.025, 2 * count) / 2 if count else 0  # Garwood's interval
    most = chi2.ppf(0.975, 2 * count + 2) / 2
    print(f"\n{title}: {recordings} recordings, {hours:.2f} h, {judged_h / hours:.1%} judged")
    print(f"  {count} alerts {dict(types)}, and {doubted} baselines doubted")
    print(
        f"  {count / judged_h:.1f} a judged hour ({fewest / judged_h:.1f} to {most / judged_h:.1f})"
    )


def share(count: int, total: int) -> str:
    """With its exact 95% interval."""
    if not total:
        return "none to count"
    low, high = binomtest(count, total).proportion_ci()
    return f"{count} of {total} ({low:.0%} to {high:.0%})"
