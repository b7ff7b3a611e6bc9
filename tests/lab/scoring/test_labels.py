"""What counts as a labelled seizure, in users' tables and in the public sets' own forms."""

import json
import struct

import pytest

from edgeeeg.formats.seizure_labels import says_seizure
from edgeeeg.lab.scoring.truth import Truth
from edgeeeg.replay.folder import read_results
from tests.lab.scoring.test_command import scored, write_results

TEMPLE = "# version = csv_v1.0.0\n#\nchannel,start_time,stop_time,label,confidence\n"
CHB_MIT = """Data Sampling Rate: 256 Hz
Channel 1: FP1-F7

File Name: chb17a_02.edf
Number of Seizures in File: 1
Seizure Start Time: 7 seconds
Seizure End Time: 9 seconds

File Name: chb17a_03.edf
File Start Time: 13:43:04
File End Time: 14:43:04
Number of Seizures in File: 1
Seizure 1 Start Time:  100 seconds
Seizure 1 End Time: 160 seconds
"""
SIENA = """PN06
Seizure n 1:
File name: PNO6-1.edf
Registration start time:2 3.59.00
Registration end time: 00.15.40
Seizure start time: 00:00.40
Seizure end time: 00.01.40

Seizure n 2:
File name: PNO6-2.edf
Registration start time: 10.00.00
Start time: 10.00.07
End time: 10.00.09
"""
HELSINKI = "1,2\n" + "0,0\n" * 100 + "0,1\n" * 60 + ",0\n" * 840


def wfdb(*skips):
    note = struct.pack("<2H", 22 << 10, 63 << 10 | 23) + b"## time resolution: 256\0"
    steps = [(-1, 1), *((256 * s, code << 10) for s, code in zip(skips, (32, 33), strict=True))]
    words = (struct.pack("<HhHH", 59 << 10, *divmod(n, 1 << 16), word) for n, word in steps)
    return note + b"".join(words) + b"\0\0"


@pytest.mark.parametrize(
    "text",
    ["post-traumatic seizure", "Non-convulsive seizure", "sz_foc_ia", "cpsz", "seizure, no jerks"],
)
def test_these_say_seizure(text):
    assert says_seizure(text)


@pytest.mark.parametrize(
    "text",
    [
        *("anti-seizure medication", "seizure medication given", "post-ictal", "interictal"),
        *("no evidence of seizure", "seizure-free", "non-epileptic seizure", "non_seizure", "size"),
    ],
)
def test_these_do_not(text):
    assert not says_seizure(text)


@pytest.mark.parametrize(
    ("recording", "file", "content"),
    [
        ("a.edf", "a.csv_bi", TEMPLE + "TERM,100.0000,160.0000,seiz,1.0000\n"),
        ("a.edf", "a.csv", TEMPLE + "FP1-F7,0,100,bckg,1\nFP1-F7,100,160,fnsz,1\n"),
        ("a.edf", "a.tse", "version = tse_v1.0.0\n\n0.0 100.0 bckg 1.0\n100.0 160.0 gnsz 1.0\n"),
        ("P_r1.edf", "P_r1_a1.tsv", "# start, stop\n100\t160\tFIA\tlat:R, loc:temp\n"),
        ("chb17a_03.edf", "chb17-summary.txt", CHB_MIT),
        ("chb17a_03.edf", "chb17a_03.edf.seizures", wfdb(100, 60)),
        ("PN06-1.edf", "Seizures-list-PN06.txt", SIENA),
        ("eeg2.edf", "annotations_2017_A.csv", HELSINKI),
        ("a.edf", "a.tsv", "onset_ms\tduration_ms\n100000\t60000\n"),
        ("a.edf", "a.tsv", "Onset (s)\tDuration (min)\n100\t1\n"),
        ("a.edf", "a.csv", "Seizure start;Seizure end;Remark\n100;160;left arm\n"),
    ],
    ids=lambda value: value[:24],
)
def test_each_form_gives_its_seizure_as_a_file_and_in_a_folder(tmp_path, recording, file, content):
    results = read_results(write_results(tmp_path / "results", recording, []))
    path = tmp_path / "set/patient" / file
    path.parent.mkdir(parents=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    path.with_name(recording).touch()
    for truth in (path, tmp_path / "set"):
        assert Truth(truth, [results]).seizures(results) == [(100, 160)]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("onset,duration,annotation\n8,2,eyes closed", "its column 'annotation'"),
        ("onset,duration,annotation_type,channel\n10,2,elec,F3", "its column 'annotation_type'"),
        ("onset,duration,trial_type,value\n8,2,n/a,11", "its column 'value'"),
        ("onset,duration\n-500,10", "before the start"),
        ("onset (min),duration\n0.15,2", "has a unit: give both"),
        ("onset (samples),duration (samples)\n256,512", "is not in seconds"),
        ("start,end\n20,10", "is negative"),
    ],
)
def test_a_doubtful_table_is_refused(edgeeeg, tmp_path, table, reason):
    results = write_results(tmp_path / "results", "a.edf", [])
    (tmp_path / "truth.csv").write_text(table)
    status, _, err = edgeeeg("score", results, "--truth", tmp_path / "truth.csv")
    assert (status, reason in err) == (2, True), err


@pytest.mark.parametrize(
    ("table", "seizures", "said"),
    [
        ("onset,duration,annotation\n5,2,eyes closed\n100,60,seizure", 1, "column 'annotation'"),
        ("onset,duration,label\n5,2,\n100,60,", 0, "no label of a was taken"),
        ("onset,duration,label\n5,2,\n400,60,sz", 1, "not taken for seizures: n/a"),
    ],
)
def test_a_row_is_a_seizure_only_if_it_says_so(edgeeeg, tmp_path, table, seizures, said):
    results = write_results(tmp_path / "results", "a.edf", [])
    (tmp_path / "truth.csv").write_text(table)
    _, out, err = edgeeeg("score", results, "--truth", tmp_path / "truth.csv", "--json")
    assert (json.loads(out)["seizures"], said in err) == (seizures, True)


def test_what_is_left_out_is_named(edgeeeg, tmp_path):
    results = write_results(tmp_path / "results", "a.edf", [])
    rows = "onset\tduration\ttrial_type\nn/a\t5\tsz\n100\t60\tsz\n400\t0\tno seizure\x1b[2J\n"
    (tmp_path / "truth.tsv").write_text(rows)
    _, out, err = edgeeeg("score", results, "--truth", tmp_path / "truth.tsv", "--json")
    assert json.loads(out)["seizures"] == 1
    assert "line 2 of truth.tsv has no onset" in err and r"no seizure\x1b[2J" in err


def test_rows_go_to_the_recording_whose_path_they_give(edgeeeg, tmp_path):
    found = [write_results(tmp_path / month, f"{month}/match.edf", []) for month in ("may", "june")]
    truth = tmp_path / "truth.csv"
    truth.write_text("file,onset,duration,label\nmay/match.edf,100,9,sz\njune\\match,0,9,bckg\n")
    figures = scored(edgeeeg, *found, "--truth", truth)
    assert [each["seizures"] for each in figures["recordings"]] == [1, 0]
    truth.write_text("file,onset,duration\nmatch.edf,100,9\n")
    assert "give more of its path" in edgeeeg("score", *found, "--truth", truth)[2]


def test_answers_lie_where_szcore_looks_and_have_no_untrusted_date(edgeeeg, tmp_path):
    name = "sub-01/ses-01/eeg/sub-01_ses-01_run-00"
    results = write_results(tmp_path / "results", f"{name}_eeg.edf", [])
    summary = json.loads((results / "summary.json").read_text())
    summary |= {"started": "1970-01-02T00:00:00+00:00", "clock_trusted": False}
    (results / "summary.json").write_text(json.dumps(summary))
    assert edgeeeg("score", results, "--szcore", tmp_path / "out")[0] == 0
    assert (tmp_path / f"out/{name}_events.tsv").read_text().endswith("n/a\tn/a\tn/a\t1000.00\n")
