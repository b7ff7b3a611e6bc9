"""Draw every screen for both displays: python -m tools.screens [FOLDER]"""

import sys
from dataclasses import replace
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from edgeeeg.core.events import Alert, Impact
from edgeeeg.core.results import Source
from edgeeeg.core.saving import PowerLedger
from edgeeeg.helmet.panel import lcd, oled
from edgeeeg.helmet.panel.screens import screen_for
from edgeeeg.helmet.state.notice import notice_of
from edgeeeg.helmet.state.view import Electrode, View

_NAMES = "Fp1 Fp2 F7 F3 F4 F8 T7 C3 C4 T8 P7 P3 P4 P8 O1 O2"
_CELL_WIDTH = 256
_CELL_HEIGHT = 412
_GAP = 16


def _cap(*bad: str) -> tuple[Electrode, ...]:
    return tuple(Electrode(name, "bad" if name in bad else "good") for name in _NAMES.split())


def source_at(x_mm: float, y_mm: float, radius_mm: float) -> Source:
    """As much of a source as a screen shows."""
    return Source(1, (x_mm, y_mm, 50), 20, radius_mm, (0, 0, 1), (0, 0, 0), "")


def _latched(cause: Alert | Impact, wearer: str | None) -> View:
    return replace(_WORN, notices=(replace(notice_of(cause, wearer), age_s=130),))


_WORN = View("monitoring", _cap(), battery_percent=82, card_hours=31, beat=True)
_TRACKING = replace(_WORN, sources=(source_at(-52, 5, 14), source_at(25, -40, 20)))
_SLOWING = Alert(
    id=1, type="slowing", side="left", region="left temporal", pos_mm=None, radius95_mm=14
)
_OFF = ("F3", "F4", "P3", "P4", "Fp1", "O2")
_HALF_OFF = tuple(Electrode(name, "off" if name in _OFF else "good") for name in _NAMES.split())
_LEDGER = PowerLedger(_NAMES.split(), [5.0] * 16, helmet_mw=2700)
_LEDGER.add([name not in _OFF for name in _NAMES.split()], seconds=720, cpu_s=2)
_SAVING = _LEDGER.saving()
MAIN = {
    "fitting": replace(_WORN, stage="fitting", electrodes=_cap("T7", "O2")),
    "monitoring": replace(_TRACKING, baseline_age_s=3 * 86400, wearer="p07"),
    "alert": _latched(_SLOWING, "p07"),
    "impact": _latched(Impact(peak_g=63.0), None),
}
OTHER = {
    "starting": View(battery_percent=82),
    "learning": replace(_WORN, stage="learning", learnt=0.6),
    "no baseline yet": replace(_WORN, against="population", wearer="p07"),
    "doubtful baseline": replace(_WORN, baseline_doubt="The baseline holds a seizure-like rhythm."),
    "poor contact": replace(_WORN, stage="poor", electrodes=_cap(*_NAMES.split()[4:])),
    "not worn": replace(_WORN, stage="poor", why="off the head", electrodes=()),
    "electrodes off": replace(_WORN, electrodes=_HALF_OFF, saving=_SAVING),
    "acknowledged, not yet over": replace(_TRACKING, ongoing=notice_of(_SLOWING, None)),
    "BCI command": replace(_WORN, command="left"),
    "too few electrodes": replace(_WORN, stage="logging", why="only 4 channels have a position"),
    "failed logging": replace(_WORN, faults={"log": "The card is full: export, then delete."}),
    "bad configuration": View(
        faults={"config": "board.gain must be 1, 2, 4, 6, 8, 12 or 24, not 3"}
    ),
}


def sheet(views: dict[str, View], columns: int = 4) -> Image.Image:
    """Each view on the LCD, and below that on the OLED at twice its size."""
    rows = -(-len(views) // columns)
    size = (columns * (_CELL_WIDTH + _GAP) + _GAP, rows * (_CELL_HEIGHT + _GAP))
    page = Image.new("RGB", size, "#e8eaed")
    for index, (name, view) in enumerate(views.items()):
        row, column = divmod(index, columns)
        x = _GAP + column * (_CELL_WIDTH + _GAP)
        y = row * (_CELL_HEIGHT + _GAP)
        font = ImageFont.load_default(16)
        ImageDraw.Draw(page).text((x + _CELL_WIDTH // 2, y + 20), name, "#202428", font, "mm")
        screen = screen_for(view, warnings_turn=view.saving is None)
        page.paste(lcd.paint(screen), (x + 8, y + 36))
        page.paste("black", (x - 4, y + 284, x + 260, y + 420))
        page.paste(oled.paint(screen).resize((256, 128), Image.Resampling.NEAREST), (x, y + 288))
    return page


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else "docs/images")
    folder.mkdir(parents=True, exist_ok=True)
    sheet(MAIN).save(folder / "screens.png", optimize=True)
    sheet(OTHER).save(folder / "screens-other.png", optimize=True)
