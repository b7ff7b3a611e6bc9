"""The kernel again in NumPy, written to be read. It is the C kernel's oracle."""

from edgeeeg.kernel.twin import biquads, least_squares, particles, subspace


class Twin:
    """A `Kernel`."""

    name = "numpy"
    filter = staticmethod(biquads.run)
    turn = staticmethod(subspace.turn)
    score = staticmethod(particles.score)
    scan = staticmethod(particles.scan)
    move = staticmethod(particles.move)
    refine = staticmethod(least_squares.refine)
