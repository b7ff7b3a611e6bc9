"""The live page's one document. It holds no data, so it is made only once."""

import subprocess
import sys

from edgeeeg.helmet.system.control import LONGEST_TEXT


def live_page() -> str:
    """Made by a short-lived process, so that the server does not hold Jinja2."""
    return subprocess.check_output([sys.executable, "-P", "-m", __name__], encoding="utf-8")


if __name__ == "__main__":
    from edgeeeg.pages.rendering import render
    from edgeeeg.pages.sketches import SKETCHES

    page = render("live.html", sketches=SKETCHES, LONGEST_TEXT=LONGEST_TEXT)
    sys.stdout.buffer.write(page.encode())
