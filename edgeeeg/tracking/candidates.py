"""What a source may be: a point of the brain or a patch of its cortex, each with its prior."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edgeeeg.cleaning.artefacts import in_mni
from edgeeeg.core.arrays import Floats, Singles
from edgeeeg.head.frame import unit
from edgeeeg.head.model import Head
from edgeeeg.head.regions import region_of
from edgeeeg.head.sphere import spiral
from edgeeeg.kernel.records.particles import Candidates, CandidateTable, Particles
from edgeeeg.kernel.sizes import LENGTH, padded

_MOST_POINTS = 6000  # of a finer head, every so many are taken; least squares goes between them
_MOST_PATCHES = 700  # of each size
_PATCH_RADII_M = (0.015, 0.025)  # 7 and 20 cm²
_PATCH_SHARE = 0.5  # of the prior
_PATCH_GAIN = 1.6  # its moment along the normal, where a point has 1 along each of three axes
_PATCH_TILT = 0.3  # and across it, as a share of that: the folds of a sheet mostly cancel
_GYRI_M = (0.003, 0.012)  # the depth under the brain's outline at which patches lie
# The prior is flat through the cortex, and falls softly on either side.
_CORTEX_M = (0.004, 0.014)
_ABOVE_M = 0.003
_BELOW_M = 0.005
_DEEP_NATS = 10.0  # at most, so that a clear enough pattern can still place a source anywhere
_NOT_CORTEX_NATS = 3.0  # more, for the cerebellum and the deep nuclei, which EEG hardly sees
_SEEMS_DEEPER = 0.4  # of its radius: a patch's field is like that of a point beneath it
_DEGREE = 19
_CHUNK = 48  # points at a time, to keep the temporaries small


@lru_cache(maxsize=1)  # each reference has a tracker, and they share these
def candidates_of(head: Head) -> Candidates:
    """Scaled so that a typical point's pattern has unit length, which favours smaller moments."""
    points = np.arange(0, len(head.points_m), math.ceil(len(head.points_m) / _MOST_POINTS))
    points_m = head.points_m[points]
    fields = head.table[points].astype(np.float32)
    fields *= head.scale[points, None, None]
    fields -= fields.mean(axis=2, keepdims=True)
    depths_m, normals = _depths(points_m)
    log_priors = _log_priors(head, points_m, depths_m)
    energies = np.einsum("pic,pic->p", fields, fields)
    typical = math.sqrt(np.median(energies[log_priors > log_priors.max() - 1]))
    gyri = np.flatnonzero((_GYRI_M[0] < depths_m) & (depths_m < _GYRI_M[1]))
    parts = [
        _Part(
            fields,
            np.column_stack([points_m, np.zeros(len(points))]),
            points_m,
            np.broadcast_to(np.eye(3), (len(points), 3, 3)),
            _normalised(log_priors, 1 - _PATCH_SHARE),
        )
    ]
    if len(gyri):
        cortex = (fields[gyri], points_m[gyri], normals[gyri], log_priors[gyri])
        parts += [_patches(radius_m, *cortex) for radius_m in _PATCH_RADII_M]
    table = table_of(
        [part.fields for part in parts],
        1 / typical,
        np.concatenate([part.log_priors for part in parts]),
        _neighbours(np.concatenate([part.seeming_m for part in parts])),
    )
    places_m = np.concatenate([part.places_m for part in parts])
    moments_am = np.concatenate([part.moments for part in parts], dtype=np.float32) / typical
    return Candidates(
        count=table.count,
        point_count=len(points),
        table=table,
        points=points,
        places_m=places_m,
        moments_am=np.ascontiguousarray(moments_am),
    )


def table_of(
    fields: list[Singles], gain: float, log_priors: Floats, neighbours: Particles
) -> CandidateTable:
    """Groups of fields (candidates, 3, channels), times a gain, in fixed point."""
    channels = fields[0].shape[2]
    counts = np.zeros((len(log_priors), 3, padded(channels)), np.int16)
    gains = np.empty(len(log_priors), np.float32)
    chunks = (group[at : at + _CHUNK] for group in fields for at in range(0, len(group), _CHUNK))
    first = 0
    for chunk in chunks:
        rows = slice(first, first + len(chunk))
        steps = np.sqrt(np.vecdot(chunk, chunk).max(axis=1)) / LENGTH + 1e-30
        counts[rows, :, :channels] = np.rint(chunk / steps[:, None, None])
        gains[rows] = gain * steps
        first = rows.stop
    return CandidateTable.of(counts, gains, log_priors.astype(np.float32), neighbours)


@dataclass(frozen=True)
class _Part:
    """The candidates of one size."""

    fields: Singles
    places_m: Floats
    seeming_m: Floats  # where a point has a like field
    moments: Floats
    log_priors: Floats


def _patches(
    radius_m: float, fields: Singles, points_m: Floats, normals: Floats, log_priors: Floats
) -> _Part:
    """Discs of cortex whose current is along the normal everywhere, but for a common tilt."""
    centres = np.arange(0, len(points_m), math.ceil(len(points_m) / _MOST_PATCHES))
    radial = np.einsum("pi,pic->pc", normals.astype(np.float32), fields)
    along = normals[centres, :, None] * normals[centres, None]
    across = _PATCH_TILT * (np.eye(3) - along)
    patch_fields = np.empty((len(centres), *fields.shape[1:]), np.float32)
    centroids_m = np.empty((len(centres), 3))
    for at in range(0, len(centres), _CHUNK):
        rows = slice(at, at + _CHUNK)
        squares = _squared_distances(points_m[centres[rows]], points_m)
        weights = np.exp(-((squares / radius_m**2) ** 2).clip(max=50))
        weights /= weights.sum(axis=1, keepdims=True)
        outward = normals[centres[rows], :, None] * (weights @ radial)[:, None]
        tilted = across[rows] @ np.tensordot(weights, fields, 1)
        patch_fields[rows] = _PATCH_GAIN * (outward + tilted)
        centroids_m[rows] = weights @ points_m
    return _Part(
        patch_fields,
        np.column_stack([centroids_m, np.full(len(centres), radius_m)]),
        centroids_m - _SEEMS_DEEPER * radius_m * normals[centres],
        _PATCH_GAIN * (along + across),
        _normalised(log_priors[centres], _PATCH_SHARE / len(_PATCH_RADII_M)),
    )


def _depths(points_m: Floats) -> tuple[Floats, Floats]:
    """Each point's depth under the cloud's outline, and the outward normal there."""
    planes = spiral(400)[:240]  # the brain's underside faces no electrode, so it counts as deep
    chunks = [points_m[at : at + _CHUNK] for at in range(0, len(points_m), _CHUNK)]
    reach_m = np.max([(chunk @ planes.T).max(axis=0) for chunk in chunks], axis=0)
    depths_m = []
    normals = []
    for chunk in chunks:
        under_m = reach_m - chunk @ planes.T
        depths_m.append(under_m.min(axis=1))
        normals.append(unit(np.exp((depths_m[-1][:, None] - under_m) / 0.002) @ planes))
    return np.concatenate(depths_m), np.concatenate(normals)


def _log_priors(head: Head, points_m: Floats, depths_m: Floats) -> Floats:
    above = (_CORTEX_M[0] - depths_m).clip(min=0) / _ABOVE_M
    below = (depths_m - _CORTEX_M[1]).clip(min=0) / _BELOW_M
    nats: Floats = above**2 / 2 + _DEEP_NATS * np.tanh(below**2 / 2 / _DEEP_NATS)
    mni_mm = 1e3 * in_mni(head, points_m)
    hidden = [region_of((x, y, z)).endswith(("cerebellar", "deep")) for x, y, z in mni_mm.tolist()]
    nats[hidden] += _NOT_CORTEX_NATS
    return -nats


def _normalised(log_priors: Floats, share: float) -> Floats:
    return log_priors + math.log(share / float(np.exp(log_priors).sum()))


def _squared_distances(some_m: Floats, others_m: Floats) -> Floats:
    squares: Floats = np.vecdot(some_m, some_m)[:, None] + np.vecdot(others_m, others_m)
    squares -= 2 * some_m @ others_m.T
    return squares


def _neighbours(places_m: Floats) -> Particles:
    """Each place's nearest, among the quarter of the cloud that is closest to it along y."""
    order = places_m[:, 1].argsort(kind="stable")
    cloud = places_m[order]
    degree = min(_DEGREE, len(order))
    reach = max(len(order) // 8, _DEGREE)
    neighbours = np.empty((len(order), degree), np.uint16)
    for at in range(0, len(order), _CHUNK):
        slab = slice(max(at - reach, 0), at + _CHUNK + reach)
        distances = _squared_distances(cloud[at : at + _CHUNK], cloud[slab])
        nearest = np.argpartition(distances, degree - 1, axis=1)[:, :degree]
        neighbours[order[at : at + _CHUNK]] = np.sort(order[slab][nearest], axis=1)
    return neighbours
