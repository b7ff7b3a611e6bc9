import json

import numpy as np

from tests.lab.comparison.made_up import NAMES, add_sine, noise, results_of
from tests.pages.seeing import assert_accessible, saved_csv, saved_svg


def test_a_comparison_says_who_and_when_and_its_figures_can_be_saved(edgeeeg, visit, tmp_path):
    before = results_of(tmp_path / "<b>", noise(40), wearer="p01", started="2025-03-01T10:00:00")
    after = results_of(tmp_path / "b", add_sine(noise(40, 1), 10, O1=20, O2=-20), emulated=True)
    flags = ["--head", "sphere", "--json", "--out", tmp_path / "out"]
    status, out, _ = edgeeeg("compare", before.folder, after.folder, *flags)
    assert (status, json.loads(out)["recordings"]["after"]["emulated"]) == (0, True)

    page = visit(tmp_path / "out/compare.html", 390, color_scheme="dark")
    assert page.inner_text("h1") == "<b>, then b"
    for words in ("Worn by p01 · 2025-03-01 10:00", "not named · date unknown", "Simulated after"):
        assert words in page.inner_text("header")
    assert "occipital alpha" in page.locator("table").first.inner_text()
    assert (page.locator(".chart").count(), page.locator(".scalp-map").count()) == (5, 12)
    assert_accessible(page)

    alpha = page.locator(".scalp-map", has_text="alpha after")
    assert alpha.locator("svg").bounding_box()["width"] > 150
    assert "dB re 1 µV²" in saved_svg(alpha)[0]
    header, *rows = saved_csv(alpha)
    assert (header[-1], [row[0] for row in rows]) == ("dB re 1 µV²", NAMES)
    assert abs(float(rows[NAMES.index("O1")][-1]) - 10 * np.log10(20**2 / 2 + 5)) < 0.3
    occipital = page.locator(".chart", has_text="Occipital")
    words, paths = saved_svg(occipital)
    assert "µV²/Hz" in words and "before" in words
    assert "rgb(90, 102, 118)" in [path["stroke"] for path in paths]  # as on paper, not as shown
    assert max(saved_csv(occipital)[1:], key=lambda row: float(row[2]))[:2] == ["after", "10"]
