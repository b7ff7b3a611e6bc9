from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigvalsh

from edgeeeg.core.errors import InputError
from edgeeeg.core.samples import Block
from edgeeeg.decoding.classifier import COMMANDS
from edgeeeg.decoding.decoder import Decoder
from edgeeeg.decoding.model import TangentSpace
from edgeeeg.decoding.rules import rules
from edgeeeg.decoding.windows import Window
from edgeeeg.formats.bci import load_model
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.lab.bci.decode import decode_bci
from edgeeeg.pipeline import Pipeline
from tests.decoding.imagery import HEAD, NAMES, RATE_HZ, cued, imagined, onsets_s

VERSION_1 = Path(__file__).with_name("model-v1.json")
ASKED = ["left", "stop", "right", "forward", "right", "left"]


def live(volts, model=None):
    pipeline = Pipeline(HEAD, RATE_HZ, decoder=Decoder(HEAD, 200, model))
    events = [event for update in pipeline.push(Block(0, volts)) for event in update.events]
    return [(event.t, event.details["command"]) for event in events if event.kind == "command"]


def at(changes, t):
    return [command for since, command in changes if since <= t][-1]


@pytest.fixture(params=["rules", "model"])
def model(request):
    return load_model(VERSION_1) if request.param == "model" else None


@given(st.floats(0.1, 2), st.floats(0.1, 2))
def test_the_scores_are_the_papers_four_rules(at_c3, at_c4):
    table = {(0, 0): "stop", (0, 1): "left", (1, 0): "right", (1, 1): "forward"}
    chosen = rules(HEAD).scores.choose(np.log([at_c3, at_c4]), COMMANDS).command
    assert chosen == table[at_c3 < 0.7, at_c4 < 0.7] or 0.7 in (at_c3, at_c4)


def test_the_laplacian_is_the_papers():
    volts = np.random.default_rng(0).normal(size=len(NAMES))
    v = dict(zip(NAMES, volts, strict=True))
    window = Window(1, np.array([np.outer(volts, volts)] * 2), np.ones(len(NAMES), bool))
    expected = [v[f"C{n}"] - (v[f"F{n}"] + v[f"P{n}"] + v["Cz"]) / 3 for n in (3, 4)]
    assert rules(HEAD).features(window) == pytest.approx(np.log(np.square(expected)))


def test_the_rules_need_an_electrode_over_each_hand_area():
    with pytest.raises(InputError, match="near C3"):
        rules(build_head(["Fp1", "Fp2", "T7", "T8", "O1", "O2", "Cz", "C4"], model="sphere"))


def test_the_length_of_a_tangent_vector_is_the_riemannian_distance():
    rng = np.random.default_rng(0)
    usual, other = (np.cov(rng.normal(size=(4, 30))) for _ in range(2))
    space = TangentSpace.around("abcd", usual[None], np.eye(4))
    vector = space.features("abcd")(Window(1, other[None], np.ones(4, bool)))
    ridge = 0.01 * usual.diagonal().mean() * np.eye(4)
    distance = np.linalg.norm(np.log(eigvalsh(other + ridge, usual + ridge)))
    assert np.linalg.norm(vector) == pytest.approx(distance)


def test_the_pipeline_gives_each_command_while_it_is_imagined(model):
    changes = live(imagined(ASKED, seed=5), model)
    assert [at(changes, t + 3.5) for t in onsets_s(ASKED)] == ASKED
    assert [at(changes, t) for t in onsets_s(ASKED)] == ["stop"] * len(ASKED)


def test_decoding_a_file_gives_what_the_helmet_gave(model):
    volts = imagined(ASKED, seed=6)
    changes, decisions = live(volts, model), decode_bci(cued(volts, ASKED), HEAD, model)
    assert [d.command for d in decisions] == [at(changes, d.t) for d in decisions]


def test_a_poor_signal_gives_stop_though_its_power_has_fallen(model):
    volts = imagined(["left"], seed=7)
    volts[:5, 15 * RATE_HZ :] = 0
    changes = live(volts, model)
    assert (at(changes, 15), changes[-1]) == ("left", (15.5, "stop"))


def test_noise_on_every_channel_gives_stop(model):
    volts = imagined(["left"], seed=7)
    volts[:, 15 * RATE_HZ :] += np.random.default_rng(0).normal(0, 100e-6, (8, 5 * RATE_HZ))
    changes = live(volts, model)
    assert {at(changes, t) for t in np.arange(16, 20, 0.5)} == {"stop"}


def test_one_dead_electrode_is_worked_around(model):
    volts = imagined(ASKED, seed=8)
    volts[NAMES.index("F3"), 5 * RATE_HZ :] = 1e-3
    changes = live(volts, model)
    assert [at(changes, t + 3.5) for t in onsets_s(ASKED)] == ASKED
