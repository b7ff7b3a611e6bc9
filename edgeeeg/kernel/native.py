"""The C kernel, through ctypes. A call that takes only records and numbers goes straight to C."""

import ctypes
from collections.abc import Callable
from ctypes import POINTER, c_bool, c_double, c_int, c_void_p
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.kernel.records.bands import BandPlan, BandWindow, Whitening
from edgeeeg.kernel.records.layout import Record, check_array
from edgeeeg.kernel.records.particles import Candidates, CloudMean, Particles, Posterior, Swarm
from edgeeeg.kernel.records.samples import Cascade, Interpolation, Prediction, RailLimits, Samples
from edgeeeg.kernel.records.seconds import Levels, PairRatios
from edgeeeg.kernel.records.sources import (
    Component,
    Components,
    DipoleSet,
    LeadField,
    Target,
    WhitePatch,
)

INSTRUCTION_SETS = ("plain", "avx2", "neon")
_view = (ctypes.c_char * 0).from_buffer  # a third of the time of an array's own `ctypes`


class _ArrayOf:
    """The type of an argument that is a bare array."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)

    def from_param(self, values: NDArray[Any]) -> object:
        check_array(values, self._dtype)
        return _view(values)  # type: ignore[arg-type]


_FLOATS = _ArrayOf(float)
_INTS = _ArrayOf(np.int64)
_PARTICLES = _ArrayOf(np.uint16)
_NUMBERS = {bool: c_bool, int: c_int, float: c_double}


class Native:
    """The compiled kernel on one instruction set: the one named, or the best that there is."""

    def __init__(self, instructions: str | None = None, library: str | None = None) -> None:
        # Each call lasts microseconds, so letting go of the interpreter would only cost time.
        self._library = ctypes.PyDLL(library or _built_library())
        self._library.projection_for.restype = c_void_p
        sets = enumerate(INSTRUCTION_SETS)
        self.available = tuple(name for code, name in sets if self._library.projection_for(code))
        self.name = instructions or self.available[-1]
        if self.name not in self.available:
            raise OSError(f"this processor has no {self.name}")
        self._set = INSTRUCTION_SETS.index(self.name)

        c = self._function
        self.is_at_limits = c("is_at_limits", RailLimits, Samples, gives=bool)
        self.filter = c("filter", Cascade, Samples)
        self.interpolate = c("interpolate", Interpolation, Samples, Samples, Samples)
        self.gather = c("gather", Prediction, Samples, float)
        self.predict = c("predict", Prediction, gives=int)
        self.measure = c("measure", Levels)
        self.compare = c("compare", PairRatios)
        self.add_frame = c("add_frame", BandWindow, int, int, int, int)
        self.separate = c("separate", BandWindow, int, float, float, int, gives=int)
        self.describe = c("describe", Components, int, BandWindow, Whitening, BandPlan)
        self.nearest = c("nearest", LeadField, float, float, float, gives=int)
        self.fit_patch = c("fit_patch", LeadField, int, WhitePatch)
        self.refine = c("refine", DipoleSet, Target, float)
        self.expect_error = c("expect_error", Posterior, Whitening, Component, float)
        self.allow_for = c("allow_for", Posterior, Component, float)
        self.weigh = partial(c("weigh", int, Posterior, Swarm), self._set)
        self.move = partial(c("move", int, Posterior, Swarm), self._set)
        average = c("average", int, CloudMean, Posterior, Candidates, Swarm, float, float)
        self.average = partial(average, self._set)

        self._observe = c("observe", Posterior, _FLOATS, float)
        self._score = c("score", int, Posterior, _PARTICLES, int, _FLOATS)
        self._moment = c("moment", int, Posterior, int, _FLOATS, gives=float)
        self._msv = c("msv", _INTS, int, int, _INTS)
        self._psr = c("psr", _INTS, int, int, _FLOATS, _INTS)

    def observe(self, posterior: Posterior, pattern: Floats, gain: float) -> None:
        _check(pattern.shape == (posterior.channels,))
        self._observe(posterior, pattern, gain)

    def score(self, posterior: Posterior, particles: Particles) -> Floats:
        scores = np.empty(len(particles))
        self._score(self._set, posterior, particles, len(particles), scores)
        return scores

    def msv(self, weights: Ints, count: int) -> Ints:
        ancestors = np.empty(count, np.int64)
        self._msv(weights, len(weights), count, ancestors)
        return ancestors

    def psr(self, weights: Ints, thresholds: int, uniforms: Floats) -> Ints:
        _check(len(weights) == len(uniforms))
        ancestors = np.empty(len(weights), np.int64)
        self._psr(weights, len(weights), thresholds, uniforms, ancestors)
        return ancestors

    def moment(self, posterior: Posterior, particle: int) -> tuple[Floats, float]:
        moment = np.empty(3)
        return moment, self._moment(self._set, posterior, particle, moment)

    def _function(self, name: str, *takes: Any, gives: Any = None) -> Callable[..., Any]:
        function = getattr(self._library, f"kernel_{name}")
        function.argtypes = list(map(_c_type, takes))
        function.restype = _c_type(gives)
        return function  # type: ignore[no-any-return]


def _c_type(kind: Any) -> Any:
    if isinstance(kind, type) and issubclass(kind, Record):
        return POINTER(kind)
    return _NUMBERS.get(kind, kind)


def _built_library() -> str:
    spec = find_spec("edgeeeg.kernel._compiled")
    if spec is None or spec.origin is None:
        raise OSError("it was not built")
    return spec.origin


def _check(sizes_agree: bool) -> None:
    if not sizes_agree:
        raise ValueError("the kernel was given arrays whose sizes do not agree")
