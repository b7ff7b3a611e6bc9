"""The sizes of c/kernel.h."""

MOST_DIPOLES = 5
MOST_COMPONENTS = 6
MOST_BANDS = 17
COLUMNS = 80  # of a second's cosine spectrum, half a hertz apart
MOST_WIDTH = 64  # whitened dimensions
LANES = 8  # widths and counts of channels are padded with zeros to a multiple of this
TERMS = 20  # of a cubic in three variables
MOVE_DRAWS = 5  # uniform numbers for each move of a particle
LENGTH = 32000  # of an int16 vector: far enough under 32767 that rounding cannot pass it
HEAVIEST = 1 << 24  # the scale of weights; times the square of 100,000 particles it fits 63 bits


def padded(count: int) -> int:
    """The next multiple of LANES."""
    return -(-count // LANES) * LANES
