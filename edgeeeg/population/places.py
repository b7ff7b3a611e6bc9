"""The norm's 19 places on the scalp, and the way between them and any other cap."""

import numpy as np

from edgeeeg.cleaning.spatial import centred, kriging, precision
from edgeeeg.core.arrays import Floats
from edgeeeg.head.cap import locate
from edgeeeg.head.frame import unit
from edgeeeg.head.model import Head
from edgeeeg.head.montage import electrodes_of, wiring

PLACES = tuple("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split())  # noqa: SIM905

_CENTRE_M = np.array([0, 0.015, 0.045])  # of the scalp, in the head frame
_ROUGHNESS = 1.5  # the power between two electrodes grows as their distance to this exponent
_OWN_NOISE = 1e-3  # of an electrode, against the power between two that are a radius apart


def to_places(covariances: Floats, head: Head) -> Floats:
    """Covariances (bands, channels, channels) of single electrodes, carried to the places."""
    carried = _carried(covariances, head.electrodes_m, _places_m())
    return np.array([centred(covariance) for covariance in carried])


def to_channels(covariances: Floats, head: Head) -> Floats:
    """Covariances (bands, places, places), as this head's channels would have them."""
    electrodes_m, montage = _montage(head)
    carried = montage @ _carried(covariances, _places_m(), electrodes_m) @ montage.T
    return np.array([centred(covariance) for covariance in carried])


def _places_m() -> Floats:
    return np.array(list(locate(PLACES).values()))


def _montage(head: Head) -> tuple[Floats, Floats]:
    """The electrodes' positions, and the matrix (channels, electrodes) that makes the channels."""
    pairs = [name for name in head.names if "-" in name]
    ends_m = locate(electrodes_of(pairs))
    wires = wiring(pairs, ends_m)
    first_m = head.electrodes_m.copy()
    second_m = []
    montage = np.eye(len(first_m), len(first_m) + len(wires))
    for column, (name, (first, second)) in enumerate(wires.items(), len(first_m)):
        row = head.names.index(name)
        first_m[row] = ends_m[first]
        second_m.append(ends_m[second])
        montage[row, column] = -1
    return np.vstack([first_m, *second_m]), montage


def _carried(covariances: Floats, from_m: Floats, to_m: Floats) -> Floats:
    """Kriging, with its own error added: interpolation alone would make the scalp too smooth.

    The error's size in each band is that with which the known electrodes predict each other.
    """
    rays = unit(np.vstack([from_m, to_m]) - _CENTRE_M)
    apart = np.linalg.norm(rays[:, None] - rays, axis=2) ** _ROUGHNESS
    model = 2 * apart.max() - apart + _OWN_NOISE * np.eye(len(rays))
    known = np.arange(len(rays)) < len(from_m)
    fill, error = kriging(model, known)
    weights = fill[np.ix_(~known, known)]
    inverse = precision(model[np.ix_(known, known)])
    misses = np.einsum("bcc->bc", inverse @ covariances @ inverse) / inverse.diagonal()
    sizes = np.median(misses, axis=1)[:, None, None]
    carried: Floats = weights @ covariances @ weights.T + sizes * error[np.ix_(~known, ~known)]
    return carried
