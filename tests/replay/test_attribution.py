import tracemalloc
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.roster import iso_date, read_roster
from edgeeeg.replay.attribution import Attribution
from edgeeeg.replay.finding import find_recordings

NOBODY = Provenance()


@pytest.fixture
def attributed(tmp_path):
    """Each recording's wearer and date, by this roster."""

    def run(text, *names, flags=NOBODY):
        (tmp_path / "roster.csv").write_text(text)
        found = Attribution(flags, tmp_path / "roster.csv").of([tmp_path / name for name in names])
        return [(each.wearer, each.started) for each in found.values()]

    return run


def test_a_roster_as_people_type_it(attributed):
    text = (
        "Spring squad\n\nFile name;Player;Date;Notes\nMATCH.edf;p07;14.03.2025;wet\n;;;\n"
        "a\\12;p08;1.4.2025 09:30\nb/000012;p09;\nwinter;p10;2 Jan 2025\nfinal;;2025-02-01\n"
    )
    names = "match.edf", "a/000012", "b/000012", "winter/first.edf", "winter/final.bdf"
    assert attributed(text, *names) == [
        ("p07", "2025-03-14"),
        ("p08", "2025-04-01T09:30:00"),
        ("p09", None),
        ("p10", "2025-01-02"),
        ("p10", "2025-02-01"),
    ]


def test_a_flag_overrules_the_roster_and_that_a_bids_name(attributed):
    text = "recording,wearer,date\nsub-01_eeg.edf,p07,2025-03-14\n"
    names = "sub-01_eeg.edf", "sub-02_task-rest_eeg.edf"
    assert attributed(text, *names) == [("p07", "2025-03-14"), ("02", None)]
    assert attributed(text, *names, flags=Provenance("me")) == [("me", "2025-03-14"), ("me", None)]
    with pytest.warns(InputWarning) as heard:
        assert attributed(text, "other.edf") == [(None, None)]
    stray, unnamed = (str(warning.message) for warning in heard)
    assert stray.endswith("line 2: no recording is called sub-01_eeg.edf")
    assert "names no wearer" in unnamed


def test_a_row_for_a_recording_that_exists_but_was_not_asked_for_is_no_fault(attributed, tmp_path):
    (tmp_path / "000012").mkdir()
    assert attributed("recording,wearer\na.edf,p07\n12,p08\n", "a.edf") == [("p07", None)]


def test_a_subjects_label_may_have_a_plus(tmp_path):
    (tmp_path / "sub-a+b/eeg").mkdir(parents=True)
    scans = "filename\tacq_time\neeg/sub-a+b_eeg.edf\t2024-05-06T07:08:09\n"
    (tmp_path / "sub-a+b/sub-a+b_scans.tsv").write_text(scans)
    found = Attribution(NOBODY).of([tmp_path / "sub-a+b/eeg/sub-a+b_eeg.edf"])
    assert list(found.values()) == [Provenance("a+b", "2024-05-06T07:08:09")]


def test_a_stray_cell_far_out_in_a_workbook_costs_little_memory(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Recording", "Wearer"], [12, "p07"]):
        book.active.append(row)
    book.active["XFD8000"] = "x"
    book.save(tmp_path / "roster.xlsx")
    tracemalloc.start()
    (row,) = read_roster(tmp_path / "roster.xlsx")
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert row.recording == "12" and peak_bytes < 20e6


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("a.edf,p07,01/02/2025", "line 2: '01/02/2025' may be 2025-01-02 or 2025-02-01"),
        ("a.edf,p07,spring", "is not a date"),
        ("a.edf,../p07,", "is not a pseudonym"),
        (",p07,", "names no recording"),
        ("c.edf,p07,\nC.edf,p08,", "lines 2 and 3 disagree"),
        ("a.edf,p07,", "give more of its path"),
    ],
)
def test_a_doubtful_roster_is_refused(attributed, rows, reason):
    with pytest.raises(InputError, match=reason):
        attributed(f"recording,wearer,date\n{rows}\n", "may/a.edf", "june/a.edf")


def test_a_roster_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Squad"], [], ["Recording", "Wearer", "Date"], [12, "p07", datetime(2025, 3, 4)]):
        book.active.append(row)
    book.save(tmp_path / "roster.xlsx")
    (row,) = read_roster(tmp_path / "roster.xlsx")
    assert row == (4, "12", Provenance("p07", "2025-03-04T00:00:00"))


@given(
    st.dates(date(2000, 1, 1), date(2060, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%Y", "%d %B %Y", "%b %d, %Y"]),
)
def test_a_date_is_read_rightly_or_refused(day, form):
    if form in ("%d.%m.%Y", "%m/%d/%Y") and day.month != day.day <= 12:
        with pytest.raises(InputError, match="may be"):
            iso_date(f"{day:{form}}")
    else:
        assert iso_date(f"{day:{form}}") == day.isoformat()


def test_a_bids_data_set_gives_subjects_and_dates(tmp_path):
    first = "sub-01/ses-a/eeg/sub-01_ses-a_task-rest_eeg.edf"
    second = "sub-01/ses-b/eeg/sub-01_ses-b_task-rest_eeg.vhdr"
    scans = f"filename\tacq_time\neeg/{Path(first).name}\t2024-05-06T07:08:09\n"
    sessions = "session_id\tacq_time\nses-a\tn/a\nses-b\t2024-06-01T10:00:00\n"
    files = {
        "dataset_description.json": "{}",
        first: "",
        second: "",
        f"derivatives/clean/{first}": "",
        "sourcedata/notes.txt": "",
        "sub-01/ses-a/sub-01_ses-a_scans.tsv": scans,
        "sub-01/sub-01_sessions.tsv": sessions,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert Attribution(NOBODY).of(find_recordings([tmp_path], tmp_path / "out")) == {
        tmp_path / first: Provenance("01", "2024-05-06T07:08:09"),
        tmp_path / second: Provenance("01", "2024-06-01T10:00:00"),
    }
