"""Screens for 128 × 64 pixels in one colour."""

from PIL import Image
from PIL.ImageDraw import ImageDraw

from edgeeeg.helmet.panel.drawing import draw
from edgeeeg.helmet.panel.font import lettering
from edgeeeg.helmet.panel.headmap import HeadMap, Palette
from edgeeeg.helmet.panel.lines import shortened, wrapped
from edgeeeg.helmet.panel.screens import HeadScreen, NoticeScreen, Screen, Strip, TextScreen, Tone

_WIDTH = 128
_HEIGHT = 64
_HEAD = HeadMap(x=24, y=39, radius=23, palette=Palette(1, 1, 1, 1, line=1))
_BESIDE_HEAD = 53


def paint(screen: Screen) -> Image.Image:
    """The screen as a picture."""
    image = Image.new("1", (_WIDTH, _HEIGHT))
    canvas = ImageDraw(image)
    draw(canvas, screen, head=_head, notice=_notice, message=_message)
    return image


def _head(canvas: ImageDraw, screen: HeadScreen) -> None:
    _strip(canvas, screen.strip)
    _HEAD.draw(canvas, screen)
    _title(canvas, _BESIDE_HEAD - 2, 15, screen.title, screen.tone)
    for row, line in enumerate(screen.lines):
        _text(canvas, _BESIDE_HEAD, 31 + 11 * row, line)
    if screen.progress is not None:
        canvas.rectangle((_BESIDE_HEAD, 55, _WIDTH - 1, 61), outline=1)
        end = _BESIDE_HEAD + round(screen.progress * (_WIDTH - 1 - _BESIDE_HEAD))
        canvas.rectangle((_BESIDE_HEAD, 55, end, 61), fill=1)


def _notice(canvas: ImageDraw, screen: NoticeScreen) -> None:
    _title(canvas, 0, 0, screen.title, screen.tone)
    _text(canvas, _WIDTH - 1 - _width(screen.corner), 2, screen.corner, ink=0)
    first, second = screen.large
    for line, y in ((first, 14), (second, 33)) if second else ((first, 27),):
        _large(canvas, y, line)
    remark, action = screen.footer
    _text(canvas, 0, 55, remark)
    action = _fitted(action, _WIDTH - _width(remark))
    _text(canvas, _WIDTH - _width(action), 55, action)


def _message(canvas: ImageDraw, screen: TextScreen) -> None:
    _title(canvas, 0, 0, screen.title, screen.tone)
    _battery(canvas, screen.strip.battery_percent, y=2, ink=_title_ink(screen.tone))
    for row, line in enumerate(wrapped(screen.text, lambda part: _width(part) <= _WIDTH, most=5)):
        _text(canvas, 0, 14 + 10 * row, line)


def _strip(canvas: ImageDraw, strip: Strip) -> None:
    canvas.ellipse((0, 0, 6, 6), outline=1, fill=1 if strip.beat else 0)
    _text(canvas, 11, 0, strip.card)
    _battery(canvas, strip.battery_percent, y=0, ink=1)
    canvas.line((0, 10, _WIDTH, 10), 1)


def _battery(canvas: ImageDraw, percent: int | None, y: int, ink: int) -> None:
    if percent is not None:
        _text(canvas, 110 - _width(f"{percent}%"), y, f"{percent}%", ink=ink)
        canvas.rectangle((112, y, 125, y + 6), outline=ink)
        canvas.line((126, y + 2, 126, y + 4), ink)
        canvas.rectangle((112, y, 112 + round(0.13 * percent), y + 6), fill=ink)


def _title(canvas: ImageDraw, x: int, y: int, title: str, tone: Tone) -> None:
    """Anything but a quiet title is dark on a lit bar."""
    if tone != "quiet":
        canvas.rectangle((x, y, _WIDTH, y + 10), fill=1)
    canvas.bitmap((x + 2, y + 2), lettering(title, bold=True), _title_ink(tone))


def _title_ink(tone: Tone) -> int:
    return 1 if tone == "quiet" else 0


def _large(canvas: ImageDraw, y: int, line: str) -> None:
    """Twice the size; a long line is twice as tall only."""
    mask = lettering(line, 2)
    if mask.width > _WIDTH:
        bold = lettering(line, bold=True)
        mask = bold if bold.width <= _WIDTH else lettering(_fitted(line, _WIDTH))
        mask = mask.resize((mask.width, 2 * mask.height), Image.Resampling.NEAREST)
    canvas.bitmap(((_WIDTH - mask.width) // 2 + 1, y), mask, 1)


def _text(canvas: ImageDraw, x: int, y: int, text: str, ink: int = 1) -> None:
    canvas.bitmap((x, y), lettering(_fitted(text, _WIDTH - x)), ink)


def _fitted(text: str, width: int) -> str:
    return shortened(text, lambda part: _width(part) <= width)


def _width(text: str) -> int:
    return lettering(text).width
