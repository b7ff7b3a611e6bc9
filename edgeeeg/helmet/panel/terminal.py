"""A one-colour frame as text."""

from PIL.Image import Image

_HALF_BLOCKS = " ▀▄█"
_BRAILLE_BITS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))


def as_text(frame: Image, columns: int, rows: int) -> str:
    """Two pixels to a character where the terminal has the room, and eight where it has not."""
    width, height = frame.size
    lit = frame.convert("1").convert("L").tobytes()
    roomy = columns >= width and rows >= height // 2
    bits = ((1,), (2,)) if roomy else _BRAILLE_BITS

    def cell(left: int, top: int) -> str:
        code = sum(
            bit
            for y, row in enumerate(bits, top)
            for x, bit in enumerate(row, left)
            if lit[y * width + x]
        )
        return _HALF_BLOCKS[code] if roomy else chr(0x2800 + code)

    return "\n".join(
        "".join(cell(left, top) for left in range(0, width, len(bits[0])))
        for top in range(0, height, len(bits))
    )
