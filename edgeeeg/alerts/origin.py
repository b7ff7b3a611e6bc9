"""Whether a scalp pattern comes from the brain, or from one of its rivals."""

from typing import NamedTuple

import numpy as np

from edgeeeg.cleaning.artefacts import eye_fields, far_fields, sides
from edgeeeg.core.arrays import Floats, Mask, Singles
from edgeeeg.core.evidence import Origin
from edgeeeg.core.results import Vector
from edgeeeg.head.model import Head

BLINKING_HZ = 3.5  # blinks and glances come no faster

# All are shares of a pattern's energy.
_OCULAR = 0.93
_BLINK_OR_GLANCE = 0.75
_FLUTTER = 0.9  # of the lids, or a nystagmus
_DISTANT = 0.9
# The most that a dipole may leave.
_DIPOLAR = 0.07
_DIPOLAR_FAST = 0.25  # artefacts are slow, and a seizure's sheet of cortex is no point
_RIVAL_TIMES = 2.0  # what a rival must leave, against what the dipole does
_RIVAL_MORE = 0.05
_EYES_TIMES = 8.0  # more for the eyes, since faces differ and a frontal dipole mimics them

_REACH_M = 0.05  # around a source, for the dipole
_MOST_POINTS = 1500
_THREE_AXES = np.ones(3, np.float32)


class Fits(NamedTuple):
    """The share of a scalp pattern's energy that each possible origin explains."""

    brain: float
    glance: float
    blink: float
    eyes: float  # any movement of both
    electrode: float
    reference: float  # one that serves only one side
    distant: float  # an even slope across the head, as the heartbeat's is

    def are_ocular(self, *, fast: bool) -> bool:
        """Whether the eyes explain it: closely, or roughly by one kind of movement."""
        if fast:
            return max(self.glance, self.blink) > _FLUTTER
        return max(self.glance, self.blink) > _BLINK_OR_GLANCE or self.eyes > _OCULAR

    @property
    def are_distant(self) -> bool:
        """Whether it comes from outside the head."""
        return self.distant > _DISTANT

    def origin(self, *, fast: bool, sharp: bool = False) -> Origin:
        """What best explains waves that are faster than blinks, or sharp, or neither."""
        misfit = 1 - self.brain
        only_roughly = 1 - self.eyes > max(_EYES_TIMES * misfit, 1 - _OCULAR)
        if self.are_ocular(fast=fast) and not only_roughly:
            return "eyes"
        if misfit > (_DIPOLAR_FAST if fast or sharp else _DIPOLAR):
            return "unclear"
        if 1 - max(self.electrode, self.reference) > _RIVAL_TIMES * misfit + _RIVAL_MORE:
            return "brain"
        return "electrode" if self.electrode > self.reference else "reference"


class Origins:
    """Sets a dipole against the eyes, the heart, one electrode, and one side's reference."""

    def __init__(self, head: Head) -> None:
        eyes = eye_fields(head)
        left, right = sides(head)
        ears = np.where(left, -1.0, np.where(right, 1.0, 0.0))[:, None]
        self._rivals = (eyes[:, :1], eyes[:, 1:], eyes, ears, far_fields(head))
        self._rival_starts = np.cumsum([0, *(rival.shape[1] for rival in self._rivals[:-1])])
        stride = 1 + len(head.table) // _MOST_POINTS
        self._table = head.table[::stride]
        points_m = head.points_m[::stride]
        self._point_terms = np.vstack([points_m.T, np.vecdot(points_m, points_m)]).copy(order="C")
        self._good = b""

    def fits(self, pattern: Floats, good: Mask, near_mm: Vector | None = None) -> Fits:
        """Of a pattern's good channels, with the dipole near some place or anywhere."""
        if good.tobytes() != self._good:
            self._use(good)
        volts = pattern[good]
        volts -= volts.sum() / len(volts)
        volts /= np.sqrt(volts @ volts) + 1e-30
        rivals = np.add.reduceat((volts @ self._rival_bases) ** 2, self._rival_starts)
        glance, blink, eyes, reference, distant = rivals.tolist()
        electrode = float((volts * volts).max()) * len(volts) / (len(volts) - 1)
        bases = self._dipole_bases if near_mm is None else self._bases_near(near_mm)
        along = bases.reshape(-1, len(volts)).dot(volts.astype(np.float32))
        brain = float((along * along).reshape(-1, 3).dot(_THREE_AXES).max())
        return Fits(brain, glance, blink, eyes, electrode, reference, distant)

    def _bases_near(self, near_mm: Vector) -> Singles:
        """Those of the points within reach, or else of the nearest."""
        x, y, z = (mm / 1e3 for mm in near_mm)
        squares_m2 = np.dot((-2 * x, -2 * y, -2 * z, 1), self._point_terms)  # less the place's own
        (points,) = (squares_m2 <= _REACH_M**2 - (x * x + y * y + z * z)).nonzero()
        return self._dipole_bases.take(points if len(points) else [squares_m2.argmin()], axis=0)

    def _use(self, good: Mask) -> None:
        """With orthonormal fields, a fit is one product. They hold until the channels change."""
        self._good = good.tobytes()
        rivals = [rival[good].T for rival in self._rivals]
        self._rival_bases = np.vstack([_orthonormal(rival) for rival in rivals]).T
        dipoles = _orthonormal(self._table[:, :, good].swapaxes(0, 1).astype(float, order="C"))
        self._dipole_bases = dipoles.swapaxes(0, 1).astype(np.float32, order="C")


def _orthonormal(fields: Floats) -> Floats:
    """Gram-Schmidt along the first axis of (fields, ..., channels), in the average reference."""
    bases: Floats = fields - fields.mean(axis=-1, keepdims=True)
    for number, basis in enumerate(bases):
        for earlier in bases[:number]:
            basis[:] -= np.vecdot(basis, earlier)[..., None] * earlier
        basis[:] /= np.linalg.norm(basis, axis=-1, keepdims=True) + 1e-9
    return bases
