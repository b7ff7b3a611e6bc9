"""The one document of the live page or the team's. It holds no data, so it is made only once."""

import subprocess
import sys
from functools import cache

from edgeeeg.helmet.system.control import LONGEST_TEXT


@cache
def document(template: str) -> str:
    """Made by a short-lived process, so that the server does not hold Jinja2."""
    command = [sys.executable, "-P", "-m", __name__, template]
    return subprocess.check_output(command, encoding="utf-8")


if __name__ == "__main__":
    from edgeeeg.pages.rendering import render

    sys.stdout.buffer.write(render(sys.argv[1], LONGEST_TEXT=LONGEST_TEXT).encode())
