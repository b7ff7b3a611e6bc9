"""Reads traces back from the canvas as a person would: by their names and the scale bar."""

import base64
import io

import numpy as np
from PIL import Image

_SNAPSHOT = """(paper) => ({
  png: paper.querySelector("canvas").toDataURL(),
  box: paper.querySelector("canvas").getBoundingClientRect().toJSON(),
  bar: paper.querySelector(".scale-bar").getBoundingClientRect().height,
  scale: paper.querySelector(".scale-bar").textContent,
  t: +paper.dataset.t,
  rows: Object.fromEntries([...paper.querySelectorAll(".trace-names button")].map((name) => {
    const { top, bottom } = name.getBoundingClientRect();
    return [name.textContent, (top + bottom) / 2];
  })),
})"""


class Ink:
    def __init__(self, page):
        self.seen = page.locator("#paper").evaluate(_SNAPSHOT)
        png = base64.b64decode(self.seen["png"].partition(",")[2])
        pixels = np.array(Image.open(io.BytesIO(png)), float)
        self._ink = pixels[..., 3] * (pixels[..., :3].min(axis=2) < 150)  # the grid is paler

    def rows_inked(self, from_share, to_share):
        """How many rows' height has any, between these shares of the width."""
        first, end = (round(share * self._ink.shape[1]) for share in (from_share, to_share))
        share = (self._ink[:, first:end] > 40).any(axis=1).mean()
        return share * self.seen["box"]["height"] / self.seen["bar"]

    def microvolts(self, name):
        """In each column of pixels, negative up; NaN where there is no ink."""
        box = self.seen["box"]
        heights = box["top"] + (np.arange(len(self._ink)) + 0.5) * box["height"] / len(self._ink)
        bars = (heights - self.seen["rows"][name]) / self.seen["bar"]
        ink = self._ink * (np.abs(bars) < 0.5)[:, None]
        total = np.where(ink.any(axis=0), ink.sum(axis=0), np.nan)
        return float(self.seen["scale"].split()[0]) * (bars @ ink) / total


def assert_drawn(drawn, times, microvolts, from_s, seconds):
    """The same shape, size and sign."""
    columns = from_s + seconds * (np.arange(len(drawn)) + 0.5) / len(drawn)
    inked = np.isfinite(drawn)
    expected = np.interp(columns, times, microvolts)[inked]
    assert inked.mean() > 0.95
    assert np.corrcoef(drawn[inked], expected)[0, 1] > 0.97
    assert 0.9 < np.polyfit(expected, drawn[inked], 1)[0] < 1.1
