"""The clients' end of the daemon's Unix socket, which speaks in lines of JSON. Free of NumPy."""

import os
import socket
import tempfile
import zlib
from collections.abc import Collection, Generator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import msgspec
from msgspec import Meta

from edgeeeg.core.errors import InputError

Topic: TypeAlias = Literal["status", "sources", "events", "samples"]
Row: TypeAlias = dict[str, Any]

SYSTEM_FOLDER = Path("/run/edgeeeg")  # the unit's RuntimeDirectory
LONGEST_TEXT = 1000
LONGEST_REQUEST_BYTES = 1 << 23  # a baseline of 64 electrodes, in base64
LONGEST_LINE_BYTES = 1 << 21  # that the daemon sends
END = "end"  # the topic of a subscription's last line, after a clean stop

_PATIENCE_S = 10.0


class Request(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What a client asks for. One line answers it, and after "watch" the topics' lines follow."""

    kind: Literal[
        "status",
        "watch",
        "marker",
        "ack",
        "accept",
        "wearer",
        "new-baseline",
        "get-baseline",
        "put-baseline",
        "bci-model",
        "clock",
        "rehearse",
    ]
    text: Annotated[str, Meta(max_length=LONGEST_TEXT)] = ""  # a marker, wearer or incident
    id: Annotated[str, Meta(max_length=64)] = ""  # a notice's; or a marker's, to log it once
    recording: str | None = None  # if given, the request is refused once another has begun
    notice: int | None = None  # "ack" is refused unless this number is the one on the screen
    alert: int | None = None  # the open alert to accept; without one, the doubted baseline
    topics: tuple[Topic, ...] = ()
    content: bytes = b""  # of a baseline's or a model's file; base64 in the line
    unix_s: float | None = None  # for "clock"
    # A marker's own time, in one of three ways. Without any, it is when the request came.
    t: float | None = None  # in the recording
    monotonic_s: float | None = None  # by the helmet's monotonic clock
    ago_s: float | None = None
    duration_s: float | None = None
    electrode: str = ""  # these three shape an incident
    seconds: float = 60.0
    peak_g: float = 63.0

    def encode(self) -> bytes:
        """The request's line."""
        return msgspec.json.encode(self) + b"\n"


def connect(log_folder: Path | None) -> socket.socket:
    """Reach the daemon that logs to this folder or, without one, the only one that is running."""
    pattern = socket_name(log_folder) if log_folder else "*.sock"
    paths = {path for folder in (SYSTEM_FOLDER, own_folder()) for path in folder.glob(pattern)}
    daemons = [connection for path in paths if (connection := _try(path))]
    if not daemons:
        raise ConnectionError(_nobody_there())
    if len(daemons) > 1:
        for connection in daemons:
            connection.close()
        raise InputError("several daemons are running: choose one with --config")
    return daemons[0]


def ask(request: Request, log_folder: Path | None) -> Row:
    """The daemon's answer. A refusal is an InputError."""
    with closing(_exchange(request, log_folder)) as lines:
        return next(lines)


def subscribe(
    topics: Collection[Topic], log_folder: Path | None
) -> Generator[tuple[Topic, Row], None, None]:
    """Each row of these topics from this call on, until the helmet stops."""
    lines = _exchange(Request("watch", topics=tuple(topics)), log_folder)
    next(lines)
    return _rows(lines)


def _rows(lines: Generator[Row, None, None]) -> Generator[tuple[Topic, Row], None, None]:
    with closing(lines):
        for line in lines:
            if line["topic"] == END:
                return
            yield line["topic"], line["data"]
    raise ConnectionError("the daemon has died, or has hung up because its rows were not read")


def _exchange(request: Request, log_folder: Path | None) -> Generator[Row, None, None]:
    """The answer, and then any more whole lines."""
    with connect(log_folder) as daemon, daemon.makefile("rb") as lines:
        daemon.sendall(request.encode())
        line = lines.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError("the daemon stopped before it answered")
        reply = msgspec.json.decode(line)
        if "error" in reply:
            raise InputError(reply["error"])
        yield reply
        daemon.settimeout(None)  # events may be hours apart
        yield from (msgspec.json.decode(line) for line in lines if line.endswith(b"\n"))


def _try(path: Path) -> socket.socket | None:
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(_PATIENCE_S)
    try:
        connection.connect(str(path))
    except OSError:  # left behind by a daemon that was killed
        connection.close()
        return None
    return connection


def _nobody_there() -> str:
    if SYSTEM_FOLDER.exists() and not os.access(SYSTEM_FOLDER, os.R_OK | os.X_OK):
        return "only the group edgeeeg may talk to the daemon: join it, or use sudo"
    return "the daemon is not running: start it with systemctl start edgeeeg, or edgeeeg run"


def own_folder() -> Path:
    """Where a daemon that this user starts has its socket."""
    if folder := os.environ.get("RUNTIME_DIRECTORY"):
        return Path(folder)
    return Path(tempfile.gettempdir(), f"edgeeeg-{os.getuid()}")


def socket_name(log_folder: Path) -> str:
    """Not in the log's folder itself, which may be read-only, on FAT, or too long a path."""
    return f"{zlib.crc32(os.fsencode(log_folder.resolve())):08x}.sock"
