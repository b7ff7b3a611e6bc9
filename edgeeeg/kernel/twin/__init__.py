"""The kernel again in NumPy, written to be read. It is the C kernel's oracle."""

from edgeeeg.kernel.twin import (
    bands,
    components,
    least_squares,
    likelihood,
    particles,
    patches,
    resampling,
    samples,
    seconds,
)


class Twin:
    """A `Kernel`."""

    name = "numpy"
    is_at_limits = staticmethod(samples.is_at_limits)
    filter = staticmethod(samples.run_sections)
    interpolate = staticmethod(samples.interpolate)
    gather = staticmethod(samples.gather)
    predict = staticmethod(samples.predict)
    measure = staticmethod(seconds.measure)
    compare = staticmethod(seconds.compare)
    add_frame = staticmethod(bands.add_frame)
    separate = staticmethod(bands.separate)
    describe = staticmethod(components.describe)
    nearest = staticmethod(patches.nearest)
    fit_patch = staticmethod(patches.fit_patch)
    refine = staticmethod(least_squares.refine)
    expect_error = staticmethod(likelihood.expect_error)
    allow_for = staticmethod(likelihood.allow_for)
    observe = staticmethod(likelihood.observe)
    score = staticmethod(particles.score)
    weigh = staticmethod(particles.weigh)
    msv = staticmethod(resampling.msv)
    psr = staticmethod(resampling.psr)
    move = staticmethod(particles.move)
    moment = staticmethod(particles.moment)
    average = staticmethod(particles.average)
