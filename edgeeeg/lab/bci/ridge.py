"""A ridge classifier, and how well it does on trials that it has not seen."""

from dataclasses import dataclass

import numpy as np

from edgeeeg.core.arrays import Floats, Ints

FOLDS = 5
_SHUFFLES = 999
_SHARPNESSES = np.geomspace(0.05, 20, 60)


class Ridge:
    """Discriminant analysis with a penalty of the mean variance, so there is nothing to tune."""

    def __init__(self, features: Floats, prior: Floats | None = None) -> None:
        """`features` is (trials, features). The weights shrink to `prior` (classes, features)."""
        self._mean = features.mean(axis=0)
        centred = features - self._mean
        self._prior = np.zeros((1, features.shape[1])) if prior is None else prior
        self._prior_scores = self._prior @ centred.T
        gram = centred @ centred.T
        penalty = gram.diagonal().mean() * np.eye(len(gram))
        self._solution = np.linalg.solve(gram + penalty, centred)
        hat = centred @ self._solution.T + 1 / len(gram)
        self._left_out = (hat - np.diag(hat.diagonal())) / (1 - hat.diagonal())[:, None]

    def fit(self, labels: Ints) -> tuple[Floats, Floats]:
        """Weights (classes, features) and biases for classes 0, 1, …, taken as equally likely.

        The biases come from leave-one-out scores; fitted ones would favour the commonest class.
        """
        members = np.eye(labels.max() + 1)[labels].T
        averages = members / members.sum(axis=1, keepdims=True)
        targets = len(labels) * (averages - averages.mean(axis=0))
        unexplained = targets - self._prior_scores
        weights = self._prior + unexplained @ self._solution
        left_out = self._prior_scores.T + self._left_out @ unexplained.T
        by_class = averages @ left_out  # (true class, score)
        halfway = (by_class.mean(axis=0) + by_class.diagonal()) / 2
        return weights, halfway.mean() - halfway - weights @ self._mean


@dataclass(frozen=True)
class Validation:
    """The outcome of cross-validation."""

    accuracy: float  # the mean over the classes, so that guessing the commonest gains nothing
    p: float  # how often shuffled labels do as well
    typical_score: float  # of the winning class
    sharpness: float  # log odds for each unit of score, as the held-out trials bear out


def validate(
    features: Floats, labels: Ints, rng: np.random.Generator, prior: Floats | None = None
) -> Validation:
    """Each shuffle of the labels is validated afresh, so that a drifting signal cannot fool it."""
    # The trials span no more dimensions than there are trials, and in those it is quicker.
    axes = np.linalg.qr(features.T)[0]
    features = features @ axes
    prior = None if prior is None else prior @ axes
    scores = _held_out_scores(features, labels, prior)
    accuracy = _accuracy(scores, labels)
    shuffles = (rng.permutation(labels) for _ in range(_SHUFFLES))
    by_chance = [_accuracy(_held_out_scores(features, each, prior), each) for each in shuffles]
    p = (sum(each >= accuracy - 1e-9 for each in by_chance) + 1) / (_SHUFFLES + 1)
    return Validation(accuracy, p, float(scores.max(axis=1).mean()), _sharpness(scores, labels))


def _held_out_scores(features: Floats, labels: Ints, prior: Floats | None) -> Floats:
    """Hold out stretches of consecutive trials, since neighbours in time resemble each other."""
    fold = np.empty_like(labels)
    for label, count in enumerate(np.bincount(labels)):
        fold[labels == label] = np.arange(count) * FOLDS // count
    scores = np.empty((len(labels), labels.max() + 1))
    for number in range(FOLDS):
        held = fold == number
        weights, bias = Ridge(features[~held], prior).fit(labels[~held])
        scores[held] = features[held] @ weights.T + bias
    return scores


def _accuracy(scores: Floats, labels: Ints) -> float:
    right = labels[scores.argmax(axis=1) == labels]
    return float((np.bincount(right, minlength=scores.shape[1]) / np.bincount(labels)).mean())


def _sharpness(scores: Floats, labels: Ints) -> float:
    """The likeliest, with one made-up mistake of each kind to keep it finite (Platt 1999)."""
    trials, classes = scores.shape
    truth = (trials * np.eye(classes)[labels] + 1) / (trials + classes)
    logits = _SHARPNESSES[:, None, None] * scores
    log_probabilities = logits - np.logaddexp.reduce(logits, axis=2, keepdims=True)
    return float(_SHARPNESSES[(truth * log_probabilities).sum(axis=(1, 2)).argmax()])
