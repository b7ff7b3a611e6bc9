"""A smooth path for a fitted dipole, by a Kalman filter. Time is counted in memories."""

import math

from edgeeeg.core.results import Vector
from edgeeeg.kernel.records.sources import SmoothPath

_SPEED_M2 = 0.0016**2  # the variance of a new source's velocity along one axis
_DRIFT_M2 = 0.0002**2  # and what that gains in one memory
_WANDER_M2 = 0.0002**2  # likewise for the position
_JUMP = 3.0  # standard deviations; a surprise beyond this starts the path afresh
_LAG = 1.5  # the mean age of the samples in a full window
_OVERLAP = 2.0  # fits less than this far apart share most of their samples


def follow(path: SmoothPath, fitted_m: Vector, variance_m2: float, elapsed: float) -> None:
    """Take in a fit, whose variance is summed over the axes."""
    _predict(path, elapsed)
    lag = min(path.age / 2, _LAG)
    expected_m = _moved(path.position_m, -lag, path.velocity_m)
    surprise_m = _moved(fitted_m, -1, expected_m)
    along_axis_m2 = min(variance_m2, 0.01) / 3
    news_m2 = along_axis_m2 * max(_OVERLAP / elapsed, 1)
    usual_m2 = 3 * (along_axis_m2 + path.position_m2)
    if path.age and math.hypot(*surprise_m) ** 2 <= _JUMP**2 * usual_m2:
        _correct(path, surprise_m, news_m2, lag)
    else:
        path.position_m = fitted_m
        path.velocity_m = (0.0, 0.0, 0.0)
        path.position_m2 = news_m2
        path.between_m2 = 0.0
        path.velocity_m2 = _SPEED_M2
    path.age += elapsed


def _predict(path: SmoothPath, elapsed: float) -> None:
    path.position_m = _moved(path.position_m, elapsed, path.velocity_m)
    path.position_m2 += elapsed * (2 * path.between_m2 + elapsed * path.velocity_m2 + _WANDER_M2)
    path.between_m2 += elapsed * path.velocity_m2
    path.velocity_m2 += elapsed * _DRIFT_M2


def _correct(path: SmoothPath, surprise_m: Vector, news_m2: float, lag: float) -> None:
    """A fit rests on the whole window, so it tells where the source was `lag` ago."""
    with_position = path.position_m2 - lag * path.between_m2
    with_velocity = path.between_m2 - lag * path.velocity_m2
    doubt = with_position - lag * with_velocity + news_m2
    path.position_m = _moved(path.position_m, with_position / doubt, surprise_m)
    path.velocity_m = _moved(path.velocity_m, with_velocity / doubt, surprise_m)
    path.position_m2 -= with_position**2 / doubt
    path.between_m2 -= with_position * with_velocity / doubt
    path.velocity_m2 -= with_velocity**2 / doubt


def _moved(start: Vector, scale: float, way: Vector) -> Vector:
    return start[0] + scale * way[0], start[1] + scale * way[1], start[2] + scale * way[2]
