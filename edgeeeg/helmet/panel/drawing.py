"""Each display has a drawing function for each kind of screen. This chooses among them."""

from collections.abc import Callable

from PIL.ImageDraw import ImageDraw

from edgeeeg.helmet.panel.screens import HeadScreen, NoticeScreen, Screen, TextScreen


def draw(
    canvas: ImageDraw,
    screen: Screen,
    *,
    head: Callable[[ImageDraw, HeadScreen], None],
    notice: Callable[[ImageDraw, NoticeScreen], None],
    message: Callable[[ImageDraw, TextScreen], None],
) -> None:
    """Draw the screen with the function for its kind."""
    match screen:
        case HeadScreen():
            head(canvas, screen)
        case NoticeScreen():
            notice(canvas, screen)
        case TextScreen():
            message(canvas, screen)
