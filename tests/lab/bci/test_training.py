import numpy as np
import pytest
from sklearn.linear_model import Ridge as sklearn_ridge
from sklearn.linear_model import RidgeClassifier

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.decoding.classifier import Scores
from edgeeeg.lab.bci.decode import decode_bci
from edgeeeg.lab.bci.ridge import Ridge, validate
from edgeeeg.lab.bci.train import train_bci
from tests.decoding.imagery import HEAD, NAMES, cued, imagined
from tools import bci_accuracy

HANDS = {"left": "left", "right": "right"}
TAUGHT, ASKED = ["left", "right"] * 6, ["right", "left", "stop", "left", "right", "stop"]


@pytest.fixture(scope="module")
def lesson():
    return cued(imagined(TAUGHT), TAUGHT), HEAD


@pytest.fixture(scope="module")
def model(lesson):
    return train_bci([lesson], HANDS).model


def answers(volts, head, model, **options):
    recording = cued(volts, ["cue"] * len(ASKED), head.names)
    return [d.command for d in decode_bci(recording, head, model, cue="cue", **options)]


def test_the_ridge_agrees_with_scikit_learn():
    features, labels = np.random.default_rng(0).normal(size=(20, 50)), np.arange(20) % 2
    weights, _ = Ridge(features).fit(labels)
    theirs = RidgeClassifier(alpha=features.var(axis=0).sum()).fit(features, labels)
    assert weights[1] == pytest.approx(theirs.coef_.ravel())


def test_a_rare_class_is_found_as_often_as_a_common_one():
    rng, labels, hits = np.random.default_rng(0), np.arange(32) % 4 // 3, []
    for _ in range(50):
        means = 0.2 * rng.normal(size=(2, 400))
        weights, bias = Ridge(means[labels] + rng.normal(size=(32, 400))).fit(labels)
        scores = (means + rng.normal(size=(20, 2, 400))) @ weights.T + bias
        hits.append(scores.argmax(axis=2) == [0, 1])
    common, rare = np.mean(hits, axis=(0, 1))
    assert rare == pytest.approx(common, abs=0.1)


@pytest.mark.slow
def test_validation_does_not_flatter_noise(monkeypatch):
    monkeypatch.setattr("edgeeeg.lab.bci.ridge._SHUFFLES", 19)
    rng, labels = np.random.default_rng(0), np.arange(32) % 4 // 3
    found = [validate(rng.normal(size=(32, 40)), labels, rng) for _ in range(200)]
    assert np.mean([each.accuracy for each in found]) == pytest.approx(0.5, abs=0.03)
    assert 0 < np.mean([each.p <= 0.05 for each in found]) <= 0.08


@pytest.mark.slow
def test_nor_a_signal_that_only_drifts(monkeypatch):
    monkeypatch.setattr("edgeeeg.lab.bci.ridge._SHUFFLES", 19)
    rng, significant = np.random.default_rng(0), []
    for _ in range(400):
        drift = np.outer(np.linspace(-6, 6, 18), rng.normal(size=56))
        features, labels = drift + rng.normal(size=(18, 56)), rng.permutation(np.arange(18) % 3)
        significant.append(validate(features, labels, rng).p <= 0.05)
    assert np.mean(significant) <= 0.07


@pytest.mark.parametrize("signals", ["electrodes", "sources"])
def test_a_model_decodes_another_session_and_stops_at_rest(lesson, signals):
    training = train_bci([lesson], HANDS, signals=signals)
    assert (training.trials, training.accuracy) == ({"left": 6, "right": 6}, 1)
    assert answers(imagined(ASKED, seed=1), HEAD, training.model) == ASKED


def test_order_reference_and_gain_of_the_channels_change_no_answer(model):
    volts, order = imagined(ASKED, seed=2), list(range(len(NAMES)))[::-1]
    assert answers(2 * (volts - volts[3])[order], HEAD.pick(order), model) == ASKED


def test_the_head_picks_its_channels_from_the_recording(model):
    recording = cued(imagined(ASKED, seed=2), ["cue"] * len(ASKED))
    shuffled = recording.pick([4, 0, 2, 1, 3, 7, 6, 5])
    assert [d.command for d in decode_bci(shuffled, HEAD, model, cue="cue")] == ASKED
    with pytest.raises(InputError, match="lacks Oz"):
        decode_bci(recording.pick(range(7)), HEAD, model, cue="cue")


def test_a_model_does_without_one_electrode_but_not_without_many(model):
    volts = imagined(ASKED, seed=3)
    assert answers(volts[1:], HEAD.pick(range(1, 8)), model) == ASKED
    with pytest.raises(InputError, match="F3, F4, C3"):
        answers(volts[3:], HEAD.pick(range(3, 8)), model)


def test_labels_that_mean_nothing_are_said_to_be_at_chance():
    with pytest.warns(InputWarning, match="no better than chance"):
        train_bci([(cued(imagined(["stop"] * 12), TAUGHT), HEAD)], HANDS)


def test_a_prior_is_what_the_weights_shrink_to():
    rng = np.random.default_rng(0)
    features, labels, prior = rng.normal(size=(20, 50)), np.arange(20) % 2, rng.normal(size=50)
    weights, _ = Ridge(features, np.array([-prior, prior])).fit(labels)
    theirs = sklearn_ridge(features.var(axis=0).sum()).fit(
        features, 2 * labels - 1 - features @ prior
    )
    assert weights[1] == pytest.approx(prior + theirs.coef_)


@pytest.mark.parametrize("apart", [0.1, 0.25])
def test_the_confidence_is_how_often_it_is_right(monkeypatch, apart):
    monkeypatch.setattr("edgeeeg.lab.bci.ridge._SHUFFLES", 1)
    rng, labels, found = np.random.default_rng(0), np.arange(40) % 2, []
    for _ in range(40):
        means = apart * rng.normal(size=(2, 50))
        features = means[labels] + rng.normal(size=(40, 50))
        weights, bias = Ridge(features).fit(labels)
        scores = Scores(
            tuple(HANDS), weights, bias, bias, validate(features, labels, rng).sharpness
        )
        for label in labels:
            command, confidence = scores.choose(means[label] + rng.normal(size=50), HANDS)
            found.append((command == tuple(HANDS)[label], confidence))
    right, confidence = np.mean(found, axis=0)
    assert confidence == pytest.approx(right, abs=0.05)


def test_a_recording_given_twice_is_refused(lesson):
    with pytest.raises(InputError, match="twice"):
        train_bci([lesson, lesson], HANDS)


def test_a_poor_cue_gives_stop_unless_among_forbids_it():
    volts = imagined(ASKED, seed=4)
    volts[:, 1500:2000] = 0
    with pytest.warns(InputWarning, match="1 of 6"):
        assert answers(volts, HEAD, None)[:2] == ["stop", "left"]
    with pytest.warns(InputWarning, match="1 of 6"):
        assert set(answers(volts, HEAD, None, among=["left", "right"])) == {"left", "right"}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::edgeeeg.core.errors.InputWarning")
def test_real_imagery_is_decoded(data, monkeypatch):
    monkeypatch.setattr("edgeeeg.lab.bci.ridge._SHUFFLES", 1)
    untrained, trained = [], []  # the share right, and the confidence
    for person in ("S001", "S002", "S003", "S004", "S007"):
        runs = [bci_accuracy.read(data / f"healthy/{person}R{n:02}.edf") for n in (4, 8, 12)]
        for held in runs:
            model = train_bci([run for run in runs if run is not held], bci_accuracy.CLASSES).model
            untrained.append(bci_accuracy.cued(held, None))
            trained.append(bci_accuracy.cued(held, model))
    for found, least in ((untrained, 0.70), (trained, 0.79)):
        right, confidence = np.mean(found, axis=0)
        print(f"right {right:.1%}, with a mean confidence of {confidence:.1%}")
        assert right >= least
        assert confidence == pytest.approx(right, abs=0.07)
