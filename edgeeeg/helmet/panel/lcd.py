"""Screens for 240 × 240 pixels in colour. Nothing is green but contact, which clears nobody."""

from functools import cache

from PIL import Image, ImageFont
from PIL.ImageDraw import ImageDraw

from edgeeeg.helmet.panel.drawing import draw
from edgeeeg.helmet.panel.headmap import HeadMap, Palette
from edgeeeg.helmet.panel.lines import shortened, wrapped
from edgeeeg.helmet.panel.screens import HeadScreen, NoticeScreen, Screen, Strip, TextScreen, Tone

_SIZE = 240
_MARGIN = 6
_WHITE = "#ffffff"
_GREY = "#a8b0b8"
_AMBER = "#ffb000"
_RED = "#d81e1e"
_BARS: dict[Tone, tuple[str, str]] = {  # the bar's colour, and its text's
    "quiet": ("#24384c", _WHITE),
    "warning": (_AMBER, "#000000"),
    "alarm": (_RED, _WHITE),
}
_HEAD = HeadMap(x=66, y=130, radius=59, palette=Palette(_GREY, "#3ddc84", _AMBER, "#40c8ff", 2))
_BESIDE_HEAD = 136


def paint(screen: Screen) -> Image.Image:
    """The screen as a picture."""
    image = Image.new("RGB", (_SIZE, _SIZE))
    canvas = ImageDraw(image)
    bar, ink = _BARS[screen.tone]
    canvas.rectangle((0, 0, _SIZE, 47), fill=bar)
    _headline(canvas, 24, screen.title, 32, ink)
    draw(canvas, screen, head=_head, notice=_notice, message=_message)
    return image


def _head(canvas: ImageDraw, screen: HeadScreen) -> None:
    _strip(canvas, screen.strip)
    _HEAD.draw(canvas, screen)
    y = 70
    for line in filter(None, screen.lines):
        for part in wrapped(line, lambda part: _fits(part, 18, _SIZE - _BESIDE_HEAD - 3), most=2):
            _text(canvas, _BESIDE_HEAD, y, part, 18, _WHITE, "lm")
            y += 20
        y += 5
    if screen.progress is not None:
        right = _SIZE - _MARGIN
        canvas.rectangle((_BESIDE_HEAD, 174, right, 188), outline=_GREY)
        end = _BESIDE_HEAD + round(screen.progress * (right - _BESIDE_HEAD))
        canvas.rectangle((_BESIDE_HEAD, 174, end, 188), fill=_WHITE)


def _notice(canvas: ImageDraw, screen: NoticeScreen) -> None:
    first, second = screen.large
    _headline(canvas, 90 if second else 130, first, 52, _WHITE)
    _headline(canvas, 144, second, 38, _WHITE)
    remark, action = screen.footer
    _text(canvas, _MARGIN, 192, remark, 18, _GREY, "lm")
    _text(canvas, _SIZE - _MARGIN, 192, screen.corner, 18, _GREY, "rm")
    action = shortened(action, lambda part: _fits(part, 20, _SIZE))
    _text(canvas, _SIZE // 2, 222, action, 20, _AMBER, "mm")


def _message(canvas: ImageDraw, screen: TextScreen) -> None:
    _strip(canvas, screen.strip)
    lines = wrapped(screen.text, lambda part: _fits(part, 18, _SIZE - 2 * _MARGIN), most=7)
    for row, line in enumerate(lines):
        _text(canvas, _MARGIN, 66 + 21 * row, line, 18, _WHITE, "lm")


def _strip(canvas: ImageDraw, strip: Strip) -> None:
    canvas.line((0, 208, _SIZE, 208), _BARS["quiet"][0], 2)
    canvas.ellipse((6, 218, 18, 230), outline=_GREY, fill=_WHITE if strip.beat else None)
    _text(canvas, 26, 224, strip.card, 18, _GREY, "lm")
    if (percent := strip.battery_percent) is not None:
        _text(canvas, 198, 224, f"{percent}%", 18, _GREY, "rm")
        canvas.rectangle((204, 217, 231, 231), outline=_GREY)
        canvas.rectangle((232, 221, 234, 227), fill=_GREY)
        canvas.rectangle((206, 219, 206 + round(0.23 * percent), 229), fill=_WHITE)


def _headline(canvas: ImageDraw, y: int, text: str, largest: int, ink: str) -> None:
    """Centred, bold, and as large as fits."""
    width = _SIZE - 2 * _MARGIN
    size = next((size for size in range(largest, 20, -2) if _fits(text, size, width)), 20)
    text = shortened(text, lambda part: _fits(part, size, width))
    for offset in (0, 1):  # Pillow's own font has a single weight
        _text(canvas, _SIZE // 2 + offset, y, text, size, ink, "mm")


def _text(canvas: ImageDraw, x: int, y: int, text: str, size: int, ink: str, anchor: str) -> None:
    canvas.text((x, y), text, ink, _font(size), anchor)


def _fits(text: str, size: int, width: int) -> bool:
    return _font(size).getlength(text) <= width


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
