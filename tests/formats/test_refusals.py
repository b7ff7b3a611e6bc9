"""A message names the cause that this file has."""

import gzip
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from edgeeeg import InputError, open_recording
from edgeeeg.formats.labels import tidy_all
from tests.formats.files import Read, steady

NAMES = ["F3", "F4", "T7", "Cz", "T8", "P3", "P4", "Oz"]


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.edf", b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        ("a.edf", b"/annex/objects/MD5E-s12--ab.edf\n", "datalad get"),
        ("a.edf", b"<!DOCTYPE html>\n<p>Sign in</p>", "web page"),
        ("a.edf.gz", gzip.compress(steady()), "unpack"),
        ("a.edf", bytes(5000), "zeros"),
        ("a.fdt", np.arange(99, dtype="f4").tobytes(), "needs a.set"),
    ],
    ids=range(6),
)
def test_what_only_stands_for_a_recording(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=said):
        open_recording(tmp_path / name)


def test_links_archives_folders_and_near_names(tmp_path):
    (tmp_path / "link.edf").symlink_to(".git/annex/objects/ab")
    (tmp_path / "sub-01/eeg").mkdir(parents=True)
    (tmp_path / "sub-01/eeg/A.EDF").write_bytes(steady())
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.edf", steady())
    for name, said in [
        ("link.edf", "datalad get"),
        ("a.zip", "unpack"),
        (".", "such as .*A.EDF"),
        ("sub-01/eeg/a", "but .*A.EDF does"),
    ]:
        with pytest.raises(InputError, match=said):
            open_recording(tmp_path / name)


@pytest.mark.parametrize(
    "label", ["BrainVision RDA_{}", "P1_{}", "1-{}", "Ch {n}: {}", "EEG{}", "amp.EEG {}-Ref"]
)
def test_what_precedes_every_electrode_is_no_part_of_its_name(label):
    labels = [label.format(name, n=n) for n, name in enumerate([*NAMES, "ECG"], 1)]
    assert tidy_all(labels)[:-1] == [(name, "eeg") for name in NAMES]
    assert tidy_all(labels)[-1][1] == "ecg"


def test_a_second_set_of_columns_keeps_its_prefix():
    labels = [f"Imp_{name}" for name in NAMES] + NAMES
    assert [name for name, _ in tidy_all(labels)] == labels


def table(path, microvolts):
    np.savetxt(path, microvolts.T, "%.5f", ",", header=",".join(NAMES), comments="")
    return Read(path, rate_hz=250, unit="uV")


def test_the_unit_is_not_blamed_for_hum_drift_a_reference_or_a_quiet_start(tmp_path):
    t = np.arange(2500) / 250
    rng = np.random.default_rng(0)
    eeg, gains = rng.normal(0, 10, (8, len(t))), rng.uniform(0.2, 2, (8, 1))
    for microvolts, said in [
        (eeg + 2e4 * gains * np.sin(2 * np.pi * 60 * t), "mains"),
        (eeg + 3e5 * gains * t, "drift"),
        (eeg + rng.normal(0, 2e4, len(t)), "reference"),
        (eeg * np.where(t < 3, 1e-3, 1), ""),
    ]:
        warned = table(tmp_path / "a.csv", microvolts).warnings
        assert said in warned and "--unit" not in warned
    assert "--unit nV" in table(tmp_path / "a.csv", 1e3 * eeg).warnings


def test_copies_are_named_but_a_shared_calibration_is_none(tmp_path):
    eeg = np.random.default_rng(0).normal(0, 10, (8, 2500))
    eeg[1:4, :600] = eeg[0, :600]
    assert table(tmp_path / "a.csv", eeg).warnings == ""
    eeg[6] = eeg[2]
    found = table(tmp_path / "a.csv", eeg)
    assert "(P4 of T7)" in found.warnings
    assert [channel.name for channel in found.recording.channels if channel.bad] == ["P4"]


def test_a_captrak_file_is_read_in_a_new_process(tmp_path):
    places = {"Nasion": (0, 90, 0), "LPA": (-80, 0, 0), "RPA": (80, 0, 0), "Cz": (0, 0, 99)}
    rows = "".join(
        f"<CapTrakElectrode><Name>{name}</Name><X>{x}</X><Y>{y}</Y><Z>{z}</Z></CapTrakElectrode>"
        for name, (x, y, z) in places.items()
    )
    (cap := tmp_path / "a.bvct").write_text(
        f"<a><CapTrakElectrodeList>{rows}</CapTrakElectrodeList></a>"
    )
    script = (
        "import sys, pathlib; from edgeeeg.formats.positions import read_positions;"
        "print(*read_positions(pathlib.Path(sys.argv[1])))"
    )
    assert "Cz" in subprocess.check_output([sys.executable, "-c", script, cap], text=True)
