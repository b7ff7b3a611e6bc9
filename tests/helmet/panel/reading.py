"""Read text back from an OLED's pixels."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeeeg.helmet.panel.font import lettering


def shows(frame, text):
    """Whether the text stands anywhere in the frame, in any of the styles, lit or dark."""
    pixels = np.array(frame.convert("L")) > 0
    plain, bold = np.array(lettering(text)) > 0, np.array(lettering(text, bold=True)) > 0
    tall = plain.repeat(2, axis=0)
    styles = (plain, bold, ~plain, ~bold, tall.repeat(2, axis=1), tall, bold.repeat(2, axis=0))
    return any(_holds(pixels, style[:, :-2]) for style in styles)


def _holds(pixels, mask):
    if mask.shape[1] > pixels.shape[1]:
        return False
    return (sliding_window_view(pixels, mask.shape) == mask).all(axis=(2, 3)).any()
