"""Runs on the emulated Pi, as its keyboard. A line of JSON on the serial port gets one back."""

import json
import socket
import subprocess
import sys
import tty
from pathlib import Path
from typing import Any


def ask_daemon(request: dict[str, Any]) -> Any:
    """As `edgeeeg status` does, without the seconds that a new Python takes here."""
    try:
        with socket.socket(socket.AF_UNIX) as daemon:
            daemon.settimeout(10)
            daemon.connect(str(next(Path("/run/edgeeeg").glob("*.sock"))))
            daemon.sendall(json.dumps(request).encode() + b"\n")
            return json.loads(daemon.makefile().readline())
    except (StopIteration, OSError, ValueError):
        return {}


def run(command: str) -> dict[str, Any]:
    """A shell command's status and words."""
    done = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL, capture_output=True)
    return {"status": done.returncode, "said": (done.stdout + done.stderr).decode(errors="replace")}


if __name__ == "__main__":
    tty.setraw(sys.stdin)
    print("\n@{}", flush=True)
    for line in sys.stdin:
        order = json.loads(line)
        reply = run(order["run"]) if "run" in order else ask_daemon(order["ask"])
        print(f"\n@{json.dumps(reply)}", flush=True)
