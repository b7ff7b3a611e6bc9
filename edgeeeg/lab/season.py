"""Each wearer's recordings in order of date, and how their measures move."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from edgeeeg.lab.comparison.changes import SHORTEST_S, Change, Measures, against_earlier, usable
from edgeeeg.lab.comparison.inputs import WHOLE, spectra_in
from edgeeeg.lab.comparison.measures import measures_of
from edgeeeg.replay.folder import Results
from edgeeeg.replay.judged import judged_in, overlap_s
from edgeeeg.replay.outcome import Outcome


@dataclass(frozen=True)
class Outing:
    """One recording's place in a season."""

    number: int
    outcome: Outcome
    impacts_so_far: int | None  # None if it is not added up
    changes: list[Change]  # against the wearer's earlier recordings

    @property
    def beyond(self) -> list[Change]:
        """The measures that are beyond what was usual until then."""
        return [change for change in self.changes if change.beyond_usual]


def recording_measures(results: Results) -> Measures:
    """Those of all its judged time. None at all, if that is too little."""
    if overlap_s(judged_in(results), *WHOLE) < SHORTEST_S:
        return {}
    (judged,) = spectra_in(results, [WHOLE])
    spectra = usable(judged, judged.good_names)
    return measures_of(spectra) if spectra else {}


def seasons(outcomes: Iterable[Outcome]) -> dict[str | None, list[Outing]]:
    """By wearer, in whatever letter case the name was typed. None has those of no known wearer."""
    spellings: dict[str, str] = {}
    by_wearer = defaultdict(list)
    everyones = list(outcomes)
    for outcome in sorted(everyones, key=lambda outcome: _place(outcome, everyones)):
        wearer = outcome.wearer and spellings.setdefault(outcome.wearer.casefold(), outcome.wearer)
        by_wearer[wearer].append(outcome)
    found: dict[str | None, list[Outing]] = {
        wearer: _season(by_wearer[wearer]) for _, wearer in sorted(spellings.items())
    }
    # These may be of several people, so nothing is added up or compared.
    if unknown := by_wearer[None]:
        found[None] = [Outing(n, outcome, None, []) for n, outcome in enumerate(unknown, 1)]
    return found


def unix_s(outcome: Outcome) -> float | None:
    """When it began, if that is known. A time without a zone is taken as if it were in UTC."""
    if not outcome.provenance.started:
        return None
    started = datetime.fromisoformat(outcome.provenance.started)
    return started.replace(tzinfo=started.tzinfo or UTC).timestamp()


def is_rehearsal(outcomes: Iterable[Outcome]) -> bool:
    """Whether no one wore the helmet in any of these."""
    return {outcome.emulated for outcome in outcomes if not outcome.error} == {True}


def _season(outcomes: list[Outcome]) -> list[Outing]:
    """Simulated recordings are never added to real ones, nor compared with them."""
    rehearsal = is_rehearsal(outcomes)
    total = 0
    earlier: list[Measures] = []
    outings = []
    for number, outcome in enumerate(outcomes, 1):
        if outcome.emulated and not rehearsal:
            outings.append(Outing(number, outcome, None, []))
            continue
        total += outcome.impacts or 0
        changes = []
        if outcome.measures:
            changes = against_earlier(earlier, outcome.measures)
            earlier.append(outcome.measures)
        outings.append(Outing(number, outcome, total, changes))
    return outings


def _place(outcome: Outcome, everyones: Sequence[Outcome]) -> tuple[float, int, str]:
    """One with no date stands beside its helmet's dated recordings by its number, or else last."""
    number = outcome.number or 0
    moment_s = unix_s(outcome)
    if moment_s is None and number:
        dated = {
            other.number: other_s
            for other in everyones
            if other.number and _helmet(other) == _helmet(outcome)
            if (other_s := unix_s(other)) is not None
        }
        before = max((each for each in dated if each < number), default=None)
        moment_s = dated.get(before or min(dated, default=0))
    return (math.inf if moment_s is None else moment_s), number, outcome.recording


def _helmet(outcome: Outcome) -> object:
    """Before helmets had ids, those in one folder are taken for one helmet's."""
    return outcome.helmet_id or Path(outcome.recording).parent
