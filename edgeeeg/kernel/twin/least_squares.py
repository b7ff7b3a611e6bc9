"""Dipoles fitted to components, and what that says of each."""

import math

import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.kernel.records.sources import DipoleSet, HeldDipole, Target
from edgeeeg.kernel.sizes import padded
from edgeeeg.kernel.twin.descent import LOCAL, ORIENTATION, TINY, Linearised, descend

_TRUST = 4  # dimensions' worth of belief in the usual noise, against a dipole's own misfit
_TWIN_MISFIT = 1.5  # times the predicted error, from which a dipole may stand in for two
# Twins to either side leave a quadrupole, whose share of the energy is (distance / this)⁴.
_TWIN_M = 0.07


def refine(fit: DipoleSet, target: Target, tolerance: float) -> None:
    signal = _aim(target)
    fit.explained = 0.0
    fit.noise = _noise(fit, target)
    if fit.dipoles:
        poses = np.array(
            [[*each.patch.local(each.position_m), *each.orientation] for each in fit.dipoles]
        )
        patches = [dipole.patch for dipole in fit.dipoles]
        _put_fit(fit, descend(patches, poses, signal, tolerance), target)


def _aim(target: Target) -> Floats:
    """The patterns (components, width), each scaled so that its error is standard normal."""
    informations = np.array([component.information for component in target.components])
    whites = np.array([component.white for component in target.components])
    scales = (1 / informations + target.wrong_share / target.dimensions) ** -0.5
    target.scales[: len(scales)] = scales
    target.total = target.allowance + float(scales @ scales)
    signal: Floats = scales[:, None] * whites[:, : padded(target.dimensions)]
    return signal


def _noise(fit: DipoleSet, target: Target) -> float:
    """Each dipole takes five dimensions from the error, and one more from each component's."""
    rank = len(target.components)
    left = max(rank * target.dimensions - len(fit.dipoles) * (rank + 5), 0)
    return (target.total - fit.explained) / (left + target.allowance)


def _put_fit(fit: DipoleSet, at: Linearised, target: Target) -> None:
    fit.explained = at.explained
    fit.noise = _noise(fit, target)
    spare = _TRUST + max(target.dimensions - len(fit.dipoles) - 5, 0)
    variances = at.local_variances()
    for number, dipole in enumerate(fit.dipoles):
        gain = float(np.linalg.norm(at.patterns[number])) + TINY
        _put_pose(dipole, at.poses[number])
        _put_amplitudes(dipole, at.amplitudes[number] * gain, gain, target)
        dipole.white = at.patterns[number] / gain
        dipole.unique = at.uniques[number]
        dipole.misfit = at.misfits[number]
        noise = (dipole.misfit + _TRUST * fit.noise) / spare
        dipole.variance_m2 = variances[number] * noise * dipole.patch.unit_m**2
        excess = max(dipole.misfit - _TWIN_MISFIT * (target.dimensions - 6), 0)
        dipole.twin_m = _TWIN_M * math.pow(excess / (dipole.unique + TINY), 0.25)


def _put_pose(dipole: HeldDipole, pose: Floats) -> None:
    patch = dipole.patch
    dipole.position_m = as_vector(patch.centre_m + patch.unit_m**2 * pose[LOCAL] @ patch.axes)
    dipole.orientation = as_vector(pose[ORIENTATION])
    dipole.edge = np.abs(pose[LOCAL]).max()


def _put_amplitudes(dipole: HeldDipole, amplitudes: Floats, gain: float, target: Target) -> None:
    """The dipole is named after the component in which it stands out most."""
    components = target.components
    shares = (amplitudes / target.scales[: len(components)]) ** 2
    prominences = shares * [component.prominence for component in components]
    variances = shares * [component.variance_v2 * component.gain**2 for component in components]
    home = components[int(prominences.argmax())]
    dipole.number = home.number
    dipole.noise = home.noise
    dipole.clear = home.clear
    dipole.band_hz = home.band_hz
    dipole.prominence = prominences.max()
    dipole.energy = float(amplitudes @ amplitudes)
    dipole.moment_am = math.sqrt(variances.sum()) / gain
