import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.core.errors import InputError
from edgeeeg.core.text import DAMAGE, decode, lines, printable, read_text

TEXT = 'wearer = "Zoë €"\nunit = "µV"\n'
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("above", ["", "1.5,2.5\n" * 3000], ids=["short", "long"])
def test_every_encoding_gives_the_same_text(path, above, encoding, ending):
    raw = (above + TEXT).replace("\n", ending).encode(encoding)
    path.write_bytes(raw)
    assert decode(raw) == read_text(path) == "".join(lines(path)) == above + TEXT


@given(st.text("abV 1,äéøµ°€–", min_size=1, max_size=12), st.sampled_from(["utf-8", "cp1252"]))
def test_a_few_letters_are_enough(text, encoding):
    assert decode(f"{text} ".encode(encoding)) == f"{text} "


@given(st.binary(max_size=40))
def test_any_bytes_give_text(raw):
    decode(raw).encode()


@pytest.mark.parametrize("filler", [b"\0", b"\xff"])
def test_only_a_tail_of_unwritten_space_ends_the_lines(path, filler):
    path.write_bytes(b"1,2\n" * 20 + b"3\0,4\n5,6\n7," + filler * 5_000_000)
    assert list(lines(path))[20:] == [f"3{DAMAGE},4\n", "5,6\n", f"7,{DAMAGE}"]


def test_a_name_in_latin_1_can_be_stored():
    assert printable(os.fsdecode(b"caf\xe9.edf")) == printable("café.edf") == "café.edf"


@pytest.mark.parametrize("text", ["°C", "−3,5", "µV", "左手", "„Fuß“"])
def test_short_utf_8_is_never_taken_for_latin_1(text):
    assert decode(text.encode()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_may_lie_anywhere_in_a_stream(path, encoding):
    for length in range(8186, 8196):  # about the end of the first buffer
        text = "1" * length + "ë€\n"
        path.write_bytes(text.encode(encoding))
        assert list(lines(path)) == [text]


def test_what_is_no_small_file_is_refused(tmp_path, path):
    os.mkfifo(tmp_path / "pipe")
    path.write_bytes(b" " * 4_000_001)
    for refused, reason in [
        (tmp_path / "missing", "does not exist"),
        (tmp_path / "pipe", "not a plain file"),
        (path, "past the limit"),
    ]:
        with pytest.raises(InputError, match=reason):
            read_text(refused)
