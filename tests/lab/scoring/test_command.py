import json

import edfio
import numpy as np
import pytest

from edgeeeg.formats.reviews import Review, write_reviews

HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"


def write_results(folder, name, events):
    """1000 s, of which the first 60 are the baseline and those from 700 to 800 are poor."""
    folder.mkdir(parents=True)
    summary = {"format_version": 1, "recording": f"/eeg/{name}", "seconds": 1000.0}
    summary["settings"] = {"tracking": {"hop_s": 1.0}}
    (folder / "summary.json").write_text(json.dumps(summary))
    rows = [
        {"t": t, "state": "poor" if 700 < t <= 800 else "tracking", "sources": []}
        for t in range(61, 1001)
    ]
    for file, lines in (("sources.jsonl", rows), ("events.jsonl", events)):
        (folder / file).write_text("".join(json.dumps(line) + "\n" for line in lines))
    return folder


@pytest.fixture
def results(tmp_path):
    events = [
        {"t": 100, "kind": "marker", "text": "Seizure onset"},
        {"t": 112, "kind": "alert", "id": 1, "type": "rhythmic"},
        {"t": 150, "kind": "alert-end", "id": 1},
        {"t": 160, "kind": "marker", "text": "Seizure end"},
        {"t": 400, "kind": "alert", "id": 2, "type": "slowing"},
        {"t": 410, "kind": "marker", "text": "post-ictal"},
        {"t": 420, "kind": "alert-end", "id": 2},
        {"t": 720, "kind": "marker", "text": "sz_foc_ia", "duration_s": 30},
    ]
    return write_results(tmp_path / "results", "sub-01_run-00_eeg.edf", events)


@pytest.fixture
def truth(tmp_path):
    path = tmp_path / "labels/sub-01/sub-01_run-00_events.tsv"
    path.parent.mkdir(parents=True)
    rest = "\tn/a\tn/a\t2016-11-06 13:43:04\t1000.00\n"
    path.write_text(f"{HEADER}100.0\t60.0\tsz{rest}720\t30\tsz_foc_ia{rest}")
    return path


def scored(edgeeeg, *words):
    status, out, err = edgeeeg("score", *words, "--json")
    assert status == 0, err
    return json.loads(out)


def test_figures_by_hand(edgeeeg, results, truth):
    figures = scored(edgeeeg, results, "--truth", truth)
    expected = {"sensitivity": 0.5, "precision": 0.5, "f1": 0.5, "false_alarms_a_day": 86.4}
    expected |= {"median_delay_s": 12, "unjudged_s": 160, "unjudged_seizures": 1}
    assert {key: figures[key] for key in expected} == expected
    assert scored(edgeeeg, results, "--truth", truth, "--types", "rhythmic")["precision"] == 1
    assert "Sensitivity 50% (1 of 2)" in edgeeeg("score", results, "--truth", truth)[1]


def test_each_form_of_truth_gives_the_same(edgeeeg, results, truth, tmp_path):
    notes = [edfio.EdfAnnotation(100, 60, "SEIZURE"), edfio.EdfAnnotation(720, 30, "seizure")]
    signal = edfio.EdfSignal(np.sin(np.arange(1000.0)), 1, label="Cz", physical_dimension="uV")
    edfio.Edf([signal], annotations=notes).write(tmp_path / "annotated.edf")
    typed = "My labels\n\nOnset (s);Duration (s);File\n100,0;60,0;sub-01_run-00_eeg.edf\n;;\n"
    (tmp_path / "typed.csv").write_text(typed + "720;30;sub-01_run-00\n5;5;other.edf\n", "utf-16")
    expected = scored(edgeeeg, results, "--truth", truth)
    for other in ("annotations", tmp_path / "labels", *tmp_path.glob("*.*")):
        assert scored(edgeeeg, results, "--truth", other) == expected, other


def test_reviews_are_a_truth(edgeeeg, results):
    status, _, err = edgeeeg("score", results, "--truth", "reviews")
    assert (status, "has been reviewed" in err) == (2, True)
    reviews = [
        Review(decision="confirmed", t=100, end_t=150, alert_t=112, alert_id=1),
        Review(decision="missed", t=720, end_t=750),
        Review(decision="rejected", t=395, end_t=420, alert_t=400, alert_id=2),
    ]
    write_reviews(results, reviews[:2])
    assert "1 of the alerts" in edgeeeg("score", results, "--truth", "reviews")[2]
    write_reviews(results, reviews)
    expected = scored(edgeeeg, results, "--truth", "annotations")
    for truth in ("reviews", results, results / "reviews.json"):
        assert scored(edgeeeg, results, "--truth", truth) == expected


def test_other_words_for_a_seizure_are_named(edgeeeg, results, truth):
    truth.write_text("onset\tduration\ttrial_type\n100\t60\tcrise\n")
    status, _, err = edgeeeg("score", results, "--truth", truth)
    assert (status, "crise" in err, "--label" in err) == (0, True, True)
    assert scored(edgeeeg, results, "--truth", truth, "--label", "Crise")["caught"] == 1


def test_a_recording_without_labels_is_warned_of(edgeeeg, truth, tmp_path):
    alert = {"t": 112, "kind": "alert", "id": 1, "type": "rhythmic"}
    unlabelled = write_results(tmp_path / "unlabelled", "rest.edf", [alert])
    status, out, err = edgeeeg("score", unlabelled, "--truth", "annotations", "--json")
    assert (status, json.loads(out)["precision"]) == (0, 0)
    assert "rest has no label at all" in err
    truth.write_text("onset\tduration\teventType\n0\t1000\tbckg\n")
    assert edgeeeg("score", unlabelled, "--truth", truth)[2] == ""


def test_alerts_in_szcores_form(edgeeeg, results, tmp_path):
    quiet = write_results(tmp_path / "quiet", "rest.edf", [])
    assert edgeeeg("score", results, quiet, "--szcore", tmp_path / "out")[0] == 0
    rest = "\tn/a\tn/a\tn/a\t1000.00\n"
    written = (tmp_path / "out/sub-01_run-00_events.tsv").read_text()
    assert written == f"{HEADER}112.00\t38.00\tsz{rest}400.00\t20.00\tsz{rest}"
    assert (tmp_path / "out/rest_events.tsv").read_text() == f"{HEADER}0.00\t1000.00\tbckg{rest}"
    figures = scored(edgeeeg, results, quiet, "--truth", tmp_path / "out")
    assert (figures["f1"], figures["seconds"], len(figures["recordings"])) == (1, 2000, 2)


def test_with_nothing_judged_it_cannot_tell(edgeeeg, tmp_path, truth):
    results = write_results(tmp_path / "results", "a.edf", [])
    (results / "sources.jsonl").write_text("")
    said = edgeeeg("score", results, "--truth", truth)[1]
    assert "cannot tell" in said
    assert "counted as missed: 2" in said


def test_refusals(edgeeeg, results, truth, tmp_path):
    other = write_results(tmp_path / "other", "other.edf", [])
    (tmp_path / "ms.tsv").write_text("onset\tduration\n100000\t60000\n")
    (tmp_path / "word.tsv").write_text("onset\tduration\n\n#REF!\t60\n")
    (tmp_path / "bare.tsv").write_text("100\t60\n")
    for words, reason in [
        ((results,), "give --truth"),
        ((tmp_path, "--truth", truth), "holds no results"),
        ((results, other, "--truth", truth), "labels one recording"),
        ((results, other, "--truth", tmp_path / "labels"), "no labels for other"),
        ((results, "--truth", tmp_path / "ms.tsv"), "lies after the 1000 s"),
        ((results, "--truth", tmp_path / "word.tsv"), "line 3: '#REF!'"),
        ((results, "--truth", tmp_path / "bare.tsv"), "no header with onset and duration"),
        ((results, "--truth", truth, "--types", "seizure"), "not one of slowing"),
        ((results, "--szcore", truth.parent), "choose another --szcore"),
    ]:
        status, _, err = edgeeeg("score", *words)
        assert (status, reason in err) == (2, True), err
