"""What the daemon does for its clients."""

from typing import Any

import msgspec

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.acquisition.incidents import Incident
from edgeeeg.helmet.supervisor.status import status
from edgeeeg.helmet.supervisor.supervisor import Supervisor
from edgeeeg.helmet.system.control import Request


def answer(supervisor: Supervisor, now_s: float, request: Request) -> dict[str, Any]:
    """Report, or do as asked and say when in the recording that was."""
    timeline = supervisor.timeline
    reply: dict[str, Any] = {"t": timeline.sample_at(now_s) / timeline.rate_hz}
    match request.kind:
        case "marker":
            supervisor.mark(request.text, now_s)
            reply["early"] = not timeline.head
        case "ack":
            _acknowledge(supervisor, now_s, request.notice)
        case "new-baseline":
            supervisor.learn_anew()
        case "wearer":
            supervisor.choose_wearer(request.text.strip() or None)
            reply["wearer"] = supervisor.baselines.wearer
            reply["has_baseline"] = bool(supervisor.baselines.files)
        case "rehearse":
            supervisor.rehearse(_incident(request))
        case _:
            return status(supervisor)
    return reply


def _incident(request: Request) -> Incident:
    asked = {
        "kind": request.text,
        "electrode": request.electrode or None,
        "peak_g": request.peak_g,
        "seconds": request.seconds,
    }
    try:
        return msgspec.convert(asked, Incident)
    except msgspec.ValidationError as error:
        raise InputError(f"that cannot be rehearsed: {error}") from error


def _acknowledge(supervisor: Supervisor, now_s: float, number: int | None) -> None:
    notices = supervisor.state.view().notices
    if notices and number not in (None, notices[-1].number):
        raise InputError("another alert or impact is on the screen now: look at that first")
    if not supervisor.acknowledge(now_s):
        raise InputError("there is no alert or impact to acknowledge")
