"""Short names for array types. Each function states the shapes."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgeeeg.core.results import Vector

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int64]
Shorts: TypeAlias = NDArray[np.int16]
Mask: TypeAlias = NDArray[np.bool_]


def as_vector(array: Floats) -> Vector:
    """Three plain floats."""
    x, y, z = array.tolist()
    return x, y, z


def every(channels: Mask) -> bool:
    """Like the array's own `all`, in a twentieth of the time."""
    return 0 not in channels.tobytes()


def some(channels: Mask) -> bool:
    """Like the array's own `any`."""
    return 1 in channels.tobytes()


def count(channels: Mask) -> int:
    """Like `np.count_nonzero`."""
    return channels.tobytes().count(1)


def without(channels: Mask, dropped: Mask) -> Mask:
    """If none is dropped, as in most hops, it is the very same array."""
    return channels & ~dropped if some(dropped) else channels
