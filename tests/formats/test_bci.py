import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

from edgeeeg.core.errors import InputError
from edgeeeg.formats.bci import load_model, save_model

VERSION_1 = Path(__file__).parents[1] / "decoding" / "model-v1.json"


def test_a_model_is_saved_as_it_was_loaded_and_never_over_another_file(tmp_path):
    save_model(load_model(VERSION_1), tmp_path / "model")
    assert json.loads((tmp_path / "model").read_text()) == json.loads(VERSION_1.read_text())
    with pytest.raises(InputError, match="another name"):
        save_model(load_model(VERSION_1), tmp_path / "model")


def test_a_model_keeps_its_wearer(tmp_path):
    save_model(replace(load_model(VERSION_1), wearer="W1"), tmp_path / "model")
    assert (load_model(VERSION_1).wearer, load_model(tmp_path / "model").wearer) == ("", "W1")


def test_a_models_path_may_be_a_string(tmp_path):
    save_model(load_model(str(VERSION_1)), str(tmp_path / "model"))
    assert json.loads((tmp_path / "model").read_text()) == json.loads(VERSION_1.read_text())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2, "weights": "of another kind"}, "upgrade"),
        ({"format": "other"}, "not a BCI model"),
        ({"commands": ["left", "jump", "stop", "right"]}, "damaged"),
        ({"names": ["C3"]}, "damaged"),
        ({"bias": [0.0]}, "damaged"),
        ({"weights": [[1.0], [1.0, 2.0]]}, "damaged"),
        ({"bias": [float("nan")] * 4}, "damaged"),
    ],
)
def test_a_newer_or_damaged_model_is_refused(tmp_path, change, message):
    (tmp_path / "model").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "model")


@pytest.mark.parametrize("content", [b"", pickle.dumps({}), VERSION_1.read_bytes()[:500]])
def test_what_is_no_model_is_refused(tmp_path, content):
    (tmp_path / "model").write_bytes(content)
    with pytest.raises(InputError, match="bci train"):
        load_model(tmp_path / "model")
