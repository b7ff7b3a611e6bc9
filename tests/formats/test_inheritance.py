"""BIDS's inheritance principle, for the sidecars of a recording."""

import json
import shutil

import pytest

from edgeeeg import open_recording
from edgeeeg.core.errors import InputWarning
from edgeeeg.formats.sidecars import coordinate_system
from tests.records.conftest import RELEASED


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "sub-01/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    shutil.copy(RELEASED / "0.1.0/eeg.bdf", tmp_path / "sub-01/eeg/sub-01_task-a_eeg.bdf")
    return tmp_path / "sub-01/eeg/sub-01_task-a_eeg.bdf"


def test_a_table_with_no_entity_at_the_root_applies(recording, tmp_path):
    (tmp_path / "channels.tsv").write_text("name\tstatus\nC3\tbad\n")
    (tmp_path / "events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tgo\n")
    opened = open_recording(recording)
    assert [channel.name for channel in opened.channels if channel.bad] == ["C3"]
    assert [event.details["text"] for block in opened.blocks() for event in block.events] == ["go"]


def test_keys_are_merged_from_the_top_down(recording, tmp_path):
    (tmp_path / "task-a_eeg.json").write_text('{"SamplingFrequency": 500}')
    recording.with_suffix(".json").write_text('{"TaskName": "a"}')
    with pytest.warns(InputWarning, match="states 500 Hz"):
        open_recording(recording)
    top = {"EEGCoordinateUnits": "mm", "EEGCoordinateSystem": "CTF"}
    (tmp_path / "coordsystem.json").write_text(json.dumps(top))
    recording.with_name("sub-01_coordsystem.json").write_text('{"EEGCoordinateUnits": "m"}')
    found = coordinate_system(recording.with_name("sub-01_electrodes.tsv"))
    assert found == top | {"EEGCoordinateUnits": "m"}
