from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.core.events import Impact
from edgeeeg.core.text import escaped
from edgeeeg.formats.marker_text import FILLING, JOINS, quoted, unquoted

PIECES = ["impact", " 90 g", "marker: ", "boundary", "EDGE ", FILLING, "n/a", "go", "\x1b", "\x9b"]


@given(st.lists(st.sampled_from(PIECES), max_size=3).map("".join))
def test_a_marker_comes_back_as_it_was_typed_and_as_nothing_else(text):
    stored = quoted(text)
    assert unquoted(stored) == escaped(text)
    assert stored.isprintable() and stored not in (FILLING, "n/a", "")
    assert not (JOINS.fullmatch(stored) or Impact.from_annotation(stored))


def test_an_ordinary_marker_is_left_alone():
    assert [quoted(text) for text in ("left", "Zoë fell", "11")] == ["left", "Zoë fell", "11"]
