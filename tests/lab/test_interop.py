import json
import re
from dataclasses import replace

import mne
import numpy as np
import pytest

from edgeeeg import Cleaning
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import Alert, AlertEnd, Gap, Impact, Marker, Quality
from edgeeeg.formats.reviews import Review, write_reviews
from edgeeeg.lab.interop import from_array, track

TRUE_M = np.array([-0.04, 0.02, 0.07])


@pytest.fixture(scope="module")
def raw():
    """Ten seconds of noise, then five with a 10 Hz dipole of 50 nAm from MNE's forward model."""
    montage = mne.channels.make_standard_montage("biosemi32", head_size=0.09)
    places = {
        f"E{n}": np.add(xyz, (0, 0, 0.04))
        for n, xyz in enumerate(montage.get_positions()["ch_pos"].values())
    }
    info = mne.create_info([*places], 200.0, "eeg")
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    shells = {"relative_radii": (0.87, 0.92, 1), "sigmas": (0.33, 0.0165, 0.33)}
    sphere = mne.make_sphere_model((0, 0, 0.04), 0.09, verbose="error", **shells)
    dipole = mne.Dipole([0], [TRUE_M], [1], [[0, 1, 0]], [1])
    forward, _ = mne.make_forward_dipole(dipole, sphere, info, verbose="error")
    t = np.arange(3000) / 200
    volts = forward["sol"]["data"] * 50e-9 * np.sqrt(2) * np.sin(2 * np.pi * 10 * t) * (t > 10)
    volts += np.random.default_rng(0).normal(0, 2e-6, volts.shape)
    return mne.io.RawArray(volts, info, first_samp=1000, verbose="error")


@pytest.fixture(scope="module")
def tracks(raw):
    return track(raw, baseline=9, head="sphere")


def test_a_raw_comes_back_as_mnes_dipole_in_si_units(tracks):
    dipole = max(tracks.to_dipoles().values(), key=len)
    assert isinstance(dipole, mne.Dipole)
    assert 10 < dipole.times[0] < 11
    assert np.median(dipole.pos, axis=0) == pytest.approx(TRUE_M, abs=0.005)
    assert np.median(dipole.amplitude) == pytest.approx(50e-9, rel=0.2)
    assert np.median(np.abs(dipole.ori[:, 1])) > 0.95
    assert 0 < np.median(dipole.conf["depth"]) < 0.03


def test_arrays_a_raw_and_the_command_agree(raw, tracks, edgeeeg, tmp_path):
    places = raw.get_montage().get_positions()["ch_pos"]
    recording = from_array(raw.get_data(), 200, raw.ch_names)
    assert track(recording, baseline=9, head="sphere", electrodes=places).updates == tracks.updates

    raw.save(path := tmp_path / "a_raw.fif", fmt="double", verbose="error")
    edgeeeg(
        "replay", path, "--electrodes", path, "--baseline", 9, "--head", "sphere", "--out", tmp_path
    )
    rows = [json.loads(line) for line in (tmp_path / "sources.jsonl").read_text().splitlines()]
    assert [row["t"] for row in rows] == [update.t for update in tracks.updates]
    assert rows[-1]["sources"][0]["pos_mm"] == pytest.approx(
        tracks.updates[-1].sources[0].pos_mm, abs=1
    )


def test_another_raw_as_the_baseline(raw):
    with pytest.warns(InputWarning, match="1/3 of the size"):  # this scene is fainter than EEG
        found = track(raw.copy().crop(11), baseline=raw.copy().crop(0, 9), head="sphere")
    assert found.updates[0].t == pytest.approx(0.1)
    assert found.updates[-1].sources[0].pos_mm == pytest.approx(1e3 * TRUE_M, abs=6)


def test_annotations_land_on_the_raws_own_times(raw, tracks):
    events = [
        Gap(seconds=0.5, samples=100).at(1),
        Marker(text="cue").at(2),
        Alert(id=1, type="spikes", side="left", region="", pos_mm=None, radius95_mm=None).at(10),
        Quality(poor=True, bad={}).at(11),
        AlertEnd(id=1, last_seen_t=None).at(12),
    ]
    marked = raw.copy().set_annotations(replace(tracks, events=events).to_annotations())
    assert [
        (a["onset"] - raw.first_time, a["duration"], a["description"]) for a in marked.annotations
    ] == [
        (1, 0.5, "BAD_gap"),
        (10, 2, "alert/spikes/left"),
        (11, 4, "BAD_poor_signal"),
    ]
    assert len(replace(tracks, events=()).to_annotations()) == 0


@pytest.mark.parametrize("date", [None, 1.7e9])
def test_annotations_and_reviews_are_added_to_the_users_own(raw, tracks, tmp_path, date):
    marked = raw.copy().set_meas_date(date).set_annotations(mne.Annotations([2], [0], ["mine"]))
    (path := tmp_path / "eeg.edf").touch()
    rejected = Review(decision="rejected", t=9, end_t=12, alert_t=10, type="spikes")
    write_reviews(path, [rejected, Review(decision="missed", t=13, end_t=14)])
    replace(tracks, events=[Impact(peak_g=50).at(3)]).annotate(marked, reviews=path)
    events, _ = mne.events_from_annotations(marked, verbose="error")
    assert list((events[:, 0] - raw.first_samp) / 200) == [2, 3, 9, 13]
    texts = ["mine", "impact", "review/rejected/spikes", "review/missed"]
    assert list(marked.annotations.description) == texts


def test_csv_has_every_source_and_overwrites_nothing(tracks, tmp_path):
    tracks.to_csv(path := tmp_path / "tracks.csv")
    places = [source.pos_mm for update in tracks.updates for source in update.sources]
    assert np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3, 4)) == pytest.approx(
        np.array(places)
    )
    with pytest.raises(InputError, match="exists"):
        tracks.to_csv(path)


def test_mistakes_are_named(raw):
    with pytest.raises(InputError, match=r"shape \(3000, 32\)"):
        from_array(raw.get_data().T, 200, raw.ch_names)
    with pytest.raises(InputError, match="from_array"):
        track(raw.get_data())
    with pytest.raises(InputError, match=r"in volts"):
        track(raw.copy().apply_function(lambda volts: 1e6 * volts, verbose="error"), head="sphere")


@pytest.mark.parametrize(
    "mistake",
    [
        lambda raw: from_array(raw.get_data(), "200", raw.ch_names),
        lambda raw: from_array(raw.get_data(), None, raw.ch_names),
        lambda raw: from_array(raw.get_data(), 200, range(32)),
        lambda raw: from_array(raw.get_data(), 200, None),
        lambda raw: track(raw, settings={"a": 1}),
        lambda raw: track(raw, head=mne.Forward()),
        lambda raw: track(raw, head=None),
        lambda raw: track(raw, electrodes=np.zeros((32, 3))),
        lambda raw: track(raw, baseline=[0, 5], head="sphere"),
        lambda raw: Cleaning(highpass_hz=1e-9),
    ],
)
def test_an_argument_of_the_wrong_kind_is_an_input_error(raw, mistake):
    with pytest.raises(InputError):
        mistake(raw)


def test_a_head_that_was_built_already_is_taken(raw, tracks):
    head = tracks.head.pick(range(len(raw.ch_names))[::-1])
    tracks = track(raw.copy().crop(0, 2), baseline="population", head=head)
    assert tracks.head.names == tuple(raw.ch_names)
    assert {update.against for update in tracks.updates} == {"population"}


def test_the_manuals_examples_run(data, tmp_path, monkeypatch, pytestconfig):
    manual = (pytestconfig.rootpath / "docs/python.md").read_text()
    (tmp_path / "session.edf").symlink_to(data / "healthy/S001R01.edf")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), made := {})
    assert made["tracks"].updates[-1].t == made["update"].t == 61
    assert "T0" in made["raw"].annotations.description  # the file's own
    assert (tmp_path / "tracks.csv").read_text().startswith("t_s,id,x_mm")
