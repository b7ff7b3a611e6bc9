"""The path of a fitted dipole, by a Kalman filter of its position and velocity."""

from edgeeeg.core.results import Vector
from edgeeeg.tracking.filter_bank import INDEPENDENT_S

_SPEED_M2 = 0.0032**2  # the variance of a new source's velocity along one axis, per second
_DRIFT_M2 = 0.00057**2  # and what that gains in a second
_WANDER_M2 = 0.00028**2  # likewise for the position
_JUMP = 3.0  # standard deviations; a surprise beyond this starts the path afresh
_LAG_S = 0.75  # the mean age of the samples in a full window
_LOOSEST_M2 = 0.01


class Path:
    """The three axes share one covariance. A fit's variance is summed over the axes."""

    __slots__ = ("_age_s", "_between", "_speed_variance", "_variance", "_velocity", "position_m")
    position_m: Vector
    _velocity: Vector
    _variance: float  # of the position along an axis
    _speed_variance: float
    _between: float  # the covariance of the two

    def __init__(self, fitted_m: Vector, variance_m2: float, step_s: float) -> None:
        self._age_s = step_s
        self._start(fitted_m, min(variance_m2, _LOOSEST_M2) / 3 * max(INDEPENDENT_S / step_s, 1))

    @property
    def variance_m2(self) -> float:
        """Of the position, summed over the axes."""
        return 3 * self._variance

    def predict(self, step_s: float) -> None:
        """Move on at the present velocity."""
        x, y, z = self.position_m
        vx, vy, vz = self._velocity
        self.position_m = x + step_s * vx, y + step_s * vy, z + step_s * vz
        self._variance += step_s * (2 * self._between + step_s * self._speed_variance + _WANDER_M2)
        self._between += step_s * self._speed_variance
        self._speed_variance += step_s * _DRIFT_M2

    def correct(self, fitted_m: Vector, variance_m2: float, step_s: float, filled: float) -> None:
        """A fit rests on the `filled` share of the window, so it tells where the source was."""
        lag_s = min(self._age_s / 2, filled * _LAG_S)
        self._age_s += step_s
        x, y, z = self.position_m
        vx, vy, vz = self._velocity
        dx = fitted_m[0] - (x - lag_s * vx)
        dy = fitted_m[1] - (y - lag_s * vy)
        dz = fitted_m[2] - (z - lag_s * vz)
        fit_variance = min(variance_m2, _LOOSEST_M2) / 3
        news_variance = fit_variance * max(INDEPENDENT_S / step_s, 1)
        if dx * dx + dy * dy + dz * dz > _JUMP**2 * 3 * (fit_variance + self._variance):
            self._start(fitted_m, news_variance)
            return
        with_position = self._variance - lag_s * self._between
        with_velocity = self._between - lag_s * self._speed_variance
        innovation = with_position - lag_s * with_velocity + news_variance
        gain = with_position / innovation
        speed_gain = with_velocity / innovation
        self.position_m = x + gain * dx, y + gain * dy, z + gain * dz
        self._velocity = vx + speed_gain * dx, vy + speed_gain * dy, vz + speed_gain * dz
        self._variance -= gain * with_position
        self._between -= gain * with_velocity
        self._speed_variance -= speed_gain * with_velocity

    def _start(self, position_m: Vector, variance: float) -> None:
        self.position_m = position_m
        self._velocity = (0.0, 0.0, 0.0)
        self._variance = variance
        self._speed_variance = _SPEED_M2
        self._between = 0.0
