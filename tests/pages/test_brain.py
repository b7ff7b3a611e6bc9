"""The brain and a source's evidence, in the viewer and the report alike."""

import numpy as np
import pytest
from matplotlib.path import Path as Outline

from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Event, Source
from edgeeeg.head.cortex import Hemisphere
from edgeeeg.pages.brain import OUTLINES, VIEWS
from edgeeeg.pages.report.page import write_report
from tests.pages.seeing import assert_accessible, saved_csv, saved_svg, settled

RIGHT = Source(
    13, (50, 0, 20), 90, 15, (1, 0, 0), (58, -20, -5), "right temporal", area="superiortemporal"
)
ALERT = Event(11, "alert", {"id": 1, "type": "rhythmic", "source": 13, "pos_mm": [50, 0, 20]})
EVIDENCE = [
    Evidence(
        t=t,
        source=13,
        band_hz=(4, 6),
        power_ratio=ratio,
        limit_ratio=8,
        amplitude_uv=30,
        frequency_hz=5,
        rhythmicity=0.9 if ratio > 20 else 0.2,
        sharpness=3,
        brain_fit=0.9,
        origin="eyes" if t == 6 else "brain",
    )
    for t, ratio in {5: 2, 6: 50, 7: 4, 8: 12, 9: 25, 10: 40}.items()
]


def lobe_drawn_at(view, mni_mm):
    pixel = 4 * (np.array(view.point(mni_mm)) - view.box_mm[:2])
    for line in (OUTLINES / f"{view.name}.svg").read_text().splitlines():
        if line.startswith('<path class="lobe'):
            _, classes, _, path, _ = line.split('"')
            rings = path.replace("-", " -").replace("l", " ").replace("M", "").split("z")[:-1]
            points = [np.array(ring.split(), int).reshape(-1, 2).cumsum(axis=0) for ring in rings]
            if sum(Outline(each).contains_point(pixel) for each in points) % 2:
                return classes.split()[1]
    return None


@pytest.mark.parametrize(
    ("view", "side", "area", "lobe"),
    [
        (0, "left", "middletemporal", "temporal"),
        (0, "left", "rostralmiddlefrontal", "frontal"),
        (1, "right", "supramarginal", "parietal"),
        (1, "right", "parstriangularis", "frontal"),
        (2, "left", "superiorfrontal", "frontal"),
        (2, "right", "superiorparietal", "parietal"),
        (3, "right", "lateraloccipital", "occipital"),
    ],
)
def test_a_place_is_drawn_on_its_own_lobe_and_side(view, side, area, lobe):
    hemisphere = Hemisphere.load(side, 2562)
    mni_mm = tuple(hemisphere.pial_mm[np.array(hemisphere.areas) == area].mean(axis=0))
    assert lobe_drawn_at(VIEWS[view], mni_mm) == lobe
    assert [each.name for each in VIEWS if each.shows(mni_mm)] == [side, "above", "behind"]
    assert [each.point(mni_mm)[0] > 0 for each in VIEWS[2:]] == [side == "right"] * 2


@pytest.fixture(params=["report", "viewer"])
def opened(request, results, visit, browse, serve):
    """The page at the alert, and a way to its last moment."""
    folder = results([ALERT], evidence=EVIDENCE, others=[RIGHT])

    def run(size):
        if request.param == "report":
            page = visit(write_report(folder), 360 if size == "phone" else 1366)
            return page, lambda: page.locator("#slider").press("End"), lambda: None
        page = settled(browse(serve("view", folder), size))
        return page, lambda: page.keyboard.press("End"), lambda: settled(page)

    return run


@pytest.mark.parametrize("size", ["laptop", "phone"])
def test_a_source_has_its_name_colour_trail_and_evidence(opened, size):
    page, to_the_end, wait = opened(size)
    assert page.locator("#cortex .from-left").bounding_box()["width"] > 150
    assert page.locator("#cortex .from-left .lobe").count() == 4
    assert page.locator(".from-right .now text").all_text_contents() == ["13 superior temporal"]
    assert page.locator(".from-left .now text").all_text_contents() == ["7"]
    trail = page.locator(".from-above [data-source='7'] .trail").all()
    opacities = [float(step.get_attribute("opacity")) for step in trail]
    assert len(opacities) > 8 and opacities == sorted(set(opacities), reverse=True)

    evidence = page.locator("#evidence")
    assert "reference: 40, limit 8" in evidence.locator("svg").text_content()
    assert "Sharpness" not in evidence.locator("svg").text_content()
    assert [evidence.locator(bar).count() for bar in (".over", ".under")] == [3 + 2, 2 + 3]
    assert "× marks an artefact (eyes)" in evidence.inner_text()
    line, pointer = evidence.locator(".raised-line"), evidence.get_by_text("▲")
    assert line.get_attribute("d").startswith(f"M{pointer.get_attribute('x')} ")
    assert saved_csv(evidence)[-1][:6] == ["10", "13", "5", "", "40", "8"]
    words, paths = saved_svg(page.locator("#cortex"))
    assert "13 superior temporal" in words and "occipital" in words
    assert "rgb(240, 226, 214)" in [path["fill"] for path in paths]  # the frontal lobe
    assert_accessible(page)

    def colour():
        centre = page.locator(".from-above [data-source='7'] .centre")
        return centre.evaluate("centre => getComputedStyle(centre).fill")

    beside_another = colour()
    page.locator(".from-above [data-source='7'] .centre").click()
    wait()
    assert page.inner_text("#source-list [aria-pressed=true] b") == "7"
    assert "no evidence for this source" in evidence.inner_text()
    to_the_end()
    wait()
    assert (page.locator("#source-list button").count(), colour()) == (1, beside_another)
