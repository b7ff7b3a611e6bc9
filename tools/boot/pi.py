"""A Pi 3 in qemu, with no network.

Its clock counts instructions, a thousand million to the second, and every wait here is on that
clock. So a slow or busy machine makes the check take longer, and changes nothing else.
"""

import io
import json
import queue
import socket
import subprocess
import tarfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

_SYSTEM_TIMER = 0x3F003004  # the BCM2835's count of microseconds
_BOOT_PARTITION = "@@1M"
_SPARE_PARTITION_AT = 1933 << 20
_FOR_QEMU = "console=ttyS1 quiet loglevel=2 mitigations=off norandmaps"  # the last two for speed
_LOOK_S = 0.1

T = TypeVar("T")


class CheckFailedError(Exception):
    """The helmet did not do what it should."""


def expect(holds: object, otherwise: str) -> None:
    """Fail the check unless this holds."""
    if not holds:
        raise CheckFailedError(otherwise)


class Card:
    """An image that card.sh made. Its boot partition is read and written as a laptop would."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.image = folder / "card.img"

    def put(self, name: str, text: str) -> None:
        words = ["mcopy", "-o", "-i", f"{self.image}{_BOOT_PARTITION}", "-", f"::{name}"]
        subprocess.run(words, input=text, text=True, check=True)

    def get(self, name: str) -> str:
        words = ["mtype", "-i", f"{self.image}{_BOOT_PARTITION}", f"::{name}"]
        return subprocess.check_output(words, text=True)


class Pi:
    """It boots at once. Closing it pulls the power."""

    def __init__(self, card: Card) -> None:
        self._card = card
        self._monitor_lock = threading.Lock()
        self._replies: queue.Queue[dict[str, Any]] = queue.Queue()
        ours, theirs = zip(*[socket.socketpair() for _ in range(3)], strict=True)
        ends = [end.fileno() for end in theirs]
        self._qemu = subprocess.Popen(self._command(*ends), pass_fds=ends, cwd=card.folder)
        for end in theirs:
            end.close()
        monitor, self._serial, self.usb = ours
        threading.Thread(target=self._listen, daemon=True).start()
        self._monitor = monitor.makefile("rw")
        self._order("qmp_capabilities")
        self._greeted = False
        self._dongle: str | None = None  # its folder in /sys, once it has been pulled

    def close(self) -> None:
        self._qemu.kill()
        self._qemu.wait()

    def monotonic(self) -> float:
        """Seconds since the power came on."""
        words = self._order("human-monitor-command", command_line=f"xp/2wx {_SYSTEM_TIMER}")
        low, high = (int(word, 16) for word in words.split()[1:])
        return (high << 32 | low) / 1e6

    def sleep(self, seconds: float) -> None:
        until_s = self.monotonic() + seconds
        while self.monotonic() < until_s:
            time.sleep(_LOOK_S)

    def wait_for(self, what: str, found: Callable[[], T | None], within_s: float = 180) -> T:
        """Look once a second until something is found."""
        until_s = self.monotonic() + within_s
        while not (result := found()):
            expect(self.monotonic() < until_s, f"waited {within_s:g} s for {what}")
            self.sleep(1)
        return result

    def plug_in(self) -> None:
        if self._dongle:
            self.run(f"echo 1 >{self._dongle}/authorized")
        else:
            self._order("device_add", driver="usb-serial", chardev="usb")

    def pull_out(self) -> None:
        """qemu aborts if a busy USB device goes, so the Pi's kernel is told to disconnect it."""
        self._dongle = self.run("realpath /sys/bus/usb-serial/devices/ttyUSB0/../..")
        self.run(f"echo 0 >{self._dongle}/authorized")

    def run(self, command: str, within_s: float = 120) -> str:
        """What a shell command says. It must succeed."""
        reply = self._exchange({"run": command}, within_s)
        expect(reply["status"] == 0, f"`{command}` ended with {reply['status']}: {reply['said']}")
        return str(reply["said"]).strip()

    def ask(self, kind: str = "status", **keys: Any) -> dict[str, Any]:
        """The daemon's answer, which is empty if it gives none."""
        reply = self._exchange({"ask": {"kind": kind, **keys}}, 60)
        expect("error" not in reply, f"the daemon refused {kind}: {reply}")
        return reply

    def fetch(self, path: str, folder: Path) -> None:
        """Copy a folder's content out."""
        pack = f"tar --create --ignore-failed-read --file /run/out.tar --directory {path} ."
        send = "dd if=/run/out.tar of=/dev/mmcblk0p3 bs=1M conv=fsync status=none"
        size = self.run(f"{pack} 2>/dev/null; {send} && stat --format %s /run/out.tar")
        with self._card.image.open("rb") as image:
            image.seek(_SPARE_PARTITION_AT)
            packed = io.BytesIO(image.read(int(size)))
        with tarfile.open(fileobj=packed) as archive:
            archive.extractall(folder, filter="data")

    def _command(self, monitor: int, serial: int, usb: int) -> list[str]:
        cmdline = f"{self._card.get('cmdline.txt').strip()} {_FOR_QEMU}"
        return [
            *("qemu-system-aarch64", "-machine", "raspi3b", "-nic", "none", "-display", "none"),
            *("-icount", "shift=0", "-kernel", "kernel", "-dtb", "pi.dtb"),
            *("-initrd", "initramfs.cpio", "-append", cmdline),
            # Here a sync need not reach this machine's disk: killing qemu loses nothing written.
            *("-drive", "file=card.img,if=sd,format=raw,cache=unsafe"),
            *("-chardev", f"socket,id=monitor,fd={monitor}", "-mon", "monitor,mode=control"),
            *("-chardev", f"socket,id=serial,fd={serial},logfile=console.log,logappend=on"),
            *("-serial", "null", "-serial", "chardev:serial"),
            *("-chardev", f"socket,id=usb,fd={usb}"),
        ]

    def _order(self, command: str, **arguments: str) -> Any:
        keys = {key.replace("_", "-"): value for key, value in arguments.items()}
        with self._monitor_lock:
            print(json.dumps({"execute": command, "arguments": keys}), file=self._monitor)
            self._monitor.flush()
            for reply in map(json.loads, self._monitor):
                expect("error" not in reply, f"qemu refused {command}: {reply}")
                if "return" in reply:
                    return reply["return"]
        raise ConnectionError("qemu has ended")

    def _exchange(self, order: dict[str, Any], within_s: float) -> dict[str, Any]:
        if not self._greeted:
            self._reply(300)
            self._greeted = True
        self._serial.sendall(json.dumps(order).encode() + b"\n")
        return self._reply(within_s)

    def _listen(self) -> None:
        """For the agent's lines among the console's. qemu stands still if they are not read."""
        with suppress(ConnectionError):
            for line in self._serial.makefile("rb"):
                if line.startswith(b"@") and line.endswith(b"\n"):
                    self._replies.put(json.loads(line[1:]))

    def _reply(self, within_s: float) -> dict[str, Any]:
        until_s = self.monotonic() + within_s
        while self.monotonic() < until_s:
            with suppress(queue.Empty):
                return self._replies.get(timeout=1)
        raise CheckFailedError(f"the Pi said nothing for {within_s:g} s")
