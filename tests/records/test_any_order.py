"""Whatever a club does with its cards and its stick, the season has everything exactly once."""

import csv
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from edgeeeg.formats.log.layout import read_manifest, recordings_under
from edgeeeg.formats.reviews import change_reviews, read_reviews
from tests.records.conftest import analysed, mark_missed, wipe

PEAKS_G = {"a/000002": 63, "b/000002": 45, "b/000003": 80}
DEEDS = "export", "rename", "remount", "repair", "review", "unreview", "wipe", "batch"


class Club:
    """It does each deed, and keeps its own account of which reviews each copy should have."""

    def __init__(self, folder, done):
        self.folder = folder
        self.done = done
        self.stick = folder / "stick"
        self.season = folder / "season"
        self.cards = {read_manifest(folder / name).id: folder / name for name in PEAKS_G}
        self.made = {("card", each): set() for each in self.cards}  # by (place, id)
        self.removed = {key: set() for key in self.made}
        self.count = 0

    def copies(self):
        on_stick = [(("stick", read_manifest(f).id), f) for f in recordings_under(self.stick)]
        rows = analysed(self.season, "recording_id", "folder") if self.season.exists() else []
        in_season = [(("season", each), self.season / name) for each, name in rows]
        return [*((("card", each), f) for each, f in self.cards.items()), *on_stick, *in_season]

    def pick(self, n, *places):
        found = [(key, folder) for key, folder in self.copies() if key[0] in places]
        return found[n % len(found)] if found else (None, None)

    def carry(self, source, target):
        for account in (self.made, self.removed):
            account.setdefault(target, set()).update(account[source])

    def export(self, n):
        key, folder = self.pick(n, "card")
        self.done("export", folder, self.stick)
        self.carry(key, ("stick", key[1]))

    def rename(self, n):
        if folder := self.pick(n, "stick")[1]:
            folder.rename(self.stick / f"match {self.count}")

    def remount(self, n):
        self.stick = self.stick.rename(self.folder / f"usb{self.count}")

    def repair(self, n):
        _, folder = self.pick(n, "card", "stick")
        for name in ("journal.jsonl", "00001.bdf"):
            with (folder / name).open("ab") as file:
                file.write(b'{"sample":')
        if n % 2:
            self.done("repair", folder)

    def review(self, n):
        key, folder = self.pick(n, "card", "stick", "season")
        self.made[key].add(mark_missed(folder, self.count / 10))

    def unreview(self, n):
        key, folder = self.pick(n, "card", "stick", "season")
        self.removed[key].update(read_reviews(folder)[:1])
        change_reviews(folder, lambda stored: stored[1:])

    def wipe(self, n):
        wipe(self.stick)
        for account in (self.made, self.removed):
            for each in self.cards:
                account.pop(("stick", each), None)

    def batch(self, n):
        keys = [key for key, _ in self.copies() if key[0] == "stick"]
        if keys:
            self.done("batch", self.stick, "--out", self.season)
        for key in keys:
            self.carry(key, ("season", key[1]))

    def check(self):
        copies = self.copies()
        assert sorted(key for key, _ in copies) == sorted(self.made)
        for key, folder in copies:
            assert set(read_reviews(folder)) == self.made[key] - self.removed[key]
        in_season = [self.cards[each] for place, each in self.made if place == "season"]
        assert len(list(self.season.glob("*/summary.json"))) == len(in_season)
        peaks_g = []
        for table in self.season.glob("wearers/*.csv"):
            rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
            assert int(rows[-1]["impacts_so_far"]) == len(rows)
            peaks_g += [float(row["peak_g"]) for row in rows]
        expected = [PEAKS_G[str(card.relative_to(self.folder))] for card in in_season]
        assert sorted(peaks_g) == pytest.approx(sorted(expected), abs=2)


@pytest.mark.slow
@settings(
    max_examples=12,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
    phases=[Phase.explicit, Phase.generate],
)
@given(
    deeds=st.lists(st.tuples(st.sampled_from(DEEDS), st.integers(0, 17)), min_size=25, max_size=40)
)
@example(deeds=[(deed, 0) for deed in ("review", "export", "batch", "unreview", "wipe")])
def test_every_recording_impact_and_review_is_there_exactly_once(match_day, done, deeds):
    with tempfile.TemporaryDirectory() as folder:
        club = Club(shutil.copytree(match_day, Path(folder).resolve() / "club"), done)
        for deed, n in [*deeds, ("export", 0), ("export", 1), ("export", 2), ("batch", 0)]:
            club.count += 1
            getattr(club, deed)(n)
            club.check()
        assert len(analysed(club.season)) == 3
