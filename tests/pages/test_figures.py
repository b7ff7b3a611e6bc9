import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from edgeeeg.head.cap import locate
from edgeeeg.pages.charts import DateAxis, axis_around
from edgeeeg.pages.scalp_maps import scalp_map
from tests.lab.comparison.made_up import NAMES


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


@given(st.floats(1e9, 2e9), st.floats(3600, 3e8))
def test_an_axis_of_dates_has_a_few_distinct_ticks_within_it(from_s, seconds):
    axis = DateAxis("date", from_s, from_s + seconds)
    ticks = axis.ticks()
    assert 1 <= len(ticks) == len(set(map(axis.text, ticks))) <= 4
    assert all(axis.low <= tick <= axis.high for tick in ticks)
