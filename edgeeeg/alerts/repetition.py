"""Whether a waveform repeats slowly: periodic discharges, or rhythmic delta."""

from edgeeeg.core.arrays import Floats
from edgeeeg.core.evidence import Repetition

REPEATING_S = 12


def repetition_of(spectra: Floats) -> Repetition | None:
    return None
