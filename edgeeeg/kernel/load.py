"""Choosing the kernel."""

import warnings

from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.native import Native


def load_kernel(name: str = "c") -> Kernel:
    """The C kernel, or the NumPy twin if it is asked for or the C kernel cannot load."""
    if name == "c":
        try:
            return Native()
        except OSError as error:
            warnings.warn(
                f"THE C KERNEL CANNOT LOAD ({error}). Its NumPy twin runs instead, far too slowly "
                "for a Pi: reinstall edgeeeg from a wheel, or with a C compiler at hand",
                RuntimeWarning,
                stacklevel=2,
            )
    from edgeeeg.kernel.twin import Twin

    return Twin()
