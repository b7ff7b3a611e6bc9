import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from edgeeeg.head.cap import locate
from edgeeeg.pages.charts import axis_around
from edgeeeg.pages.comparison import around_impacts
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.scalp_maps import scalp_map
from tests.lab.comparison.made_up import NAMES, add_sine, noise, results_of


@given(st.lists(st.floats(1e-4, 1e6), min_size=1, max_size=5), st.booleans())
def test_an_axis_holds_its_values_and_has_a_few_ticks(values, log):
    axis = axis_around("", values, log=log, room=2)
    shares = axis.shares(values)
    assert ((shares > 0) & (shares < 1)).all()
    assert 1 <= len(axis.ticks()) <= 7


def test_a_map_has_the_left_on_the_left_and_the_nose_at_the_top():
    places_mm = 1e3 * np.array(list(locate(NAMES).values()))
    values = np.where(np.array(NAMES) == "F3", 1.0, 0.0)
    image = Image.open(io.BytesIO(scalp_map("", places_mm, values, (-1, 1)).picture))
    picture = np.asarray(image.convert("RGBA"))
    blue = np.where(picture[..., 3], picture[..., 2], 255)
    down, across = np.unravel_index(blue.argmin(), blue.shape)
    assert down < 0.4 * len(picture) and across < 0.4 * len(picture)


@pytest.mark.parametrize("width", [1200, 360])
def test_a_comparison_shows_what_changed(visit, tmp_path, width):
    volts = add_sine(noise(90), 10, 40, O1=20, O2=-20)
    (view,) = around_impacts(results_of(tmp_path / "a", volts), [40])
    names = {"before": "<b>", "after": "later"}
    save_page(tmp_path / "page.html", "compare.html", view=view, doubts=[], **names)
    page = visit(tmp_path / "page.html", width)
    assert page.inner_text("h1") == "<b>, then later"
    assert "occipital alpha" in page.locator("table").first.inner_text()
    assert (page.locator(".chart").count(), page.locator(".scalp-map").count()) == (5, 12)
