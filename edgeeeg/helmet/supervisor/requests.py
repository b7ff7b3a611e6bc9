"""What the daemon does for its clients."""

import binascii
from collections.abc import Generator

import msgspec

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Accepted, Alert, typed
from edgeeeg.helmet.acquisition.incidents import Incident
from edgeeeg.helmet.messages import Examine, Examined
from edgeeeg.helmet.supervisor.enrolment import saved_unix_s
from edgeeeg.helmet.supervisor.status import status
from edgeeeg.helmet.supervisor.supervisor import Supervisor
from edgeeeg.helmet.system.control import Request, Row
from edgeeeg.helmet.system.server import Later

_PATIENCE_S = 4.0  # with the analysis, and again with the card: a client waits for 10 s


def answer(supervisor: Supervisor, now_s: float, request: Request) -> Row | Later:
    """Report, or do as asked. What must outlast a restart is answered once the card has it."""
    timeline = supervisor.timeline
    when: Row = {"t": timeline.sample_at(now_s) / timeline.rate_hz, "monotonic_s": now_s}
    if request.recording not in (None, supervisor.recording):
        raise InputError("the recording has changed meanwhile: see who wears the helmet now")
    match request.kind:
        case "status" | "watch":
            return status(supervisor) | _about(supervisor) | {"monotonic_s": now_s}
        case "marker":
            return when | supervisor.markers.answer(request, now_s)
        case "clock":
            return when | _set_clock(supervisor, request.unix_s)
        case "rehearse":
            supervisor.rehearse(_incident(request))
            return when
        case "get-baseline":
            return when | _give_baseline(supervisor, request.text)
        case "put-baseline":
            return _take_baseline(supervisor, request, when)
        case "bci-model":
            return _take_model(supervisor, request.content, when)
        case "ack":
            _acknowledge(supervisor, now_s, request)
        case "accept":
            accepted = _finding(supervisor, request.alert)
            supervisor.accept(accepted, now_s)
            when["finding"] = accepted.finding
        case "new-baseline":
            supervisor.learn_anew()
        case "wearer":
            supervisor.choose_wearer(request.text.strip() or request.text or None)
            when["wearer"] = supervisor.baselines.wearer
            when["has_baseline"] = bool(supervisor.baselines.files)
    return _once_stored(supervisor, when)


def _about(supervisor: Supervisor) -> Row:
    manifest = supervisor.logbook.writer.manifest
    dates = supervisor.enrolment.dates
    return {
        "helmet": {"id": manifest.helmet_id, "name": manifest.helmet_name},
        "recording": manifest.id,
        "clock_source": supervisor.wall.reading().source,
        "bci_model": bool(supervisor.analysis.kit.model),
        "baselines": {wearer: supervisor.wall.believed(date) for wearer, date in dates.items()},
    }


def _once_stored(supervisor: Supervisor, reply: Row) -> Later:
    """A failing card stops nothing from being done, but the answer says that it will not last."""
    recorder = supervisor.recorder
    ticket = recorder.ask_to_store()
    until_s = supervisor.clock.monotonic() + _PATIENCE_S
    while recorder.served < ticket:
        if supervisor.clock.monotonic() > until_s:
            return reply | {"unsaved": "the card does not answer"}
        yield
    return reply | {"unsaved": recorder.unsaved} if recorder.unsaved else reply


def _examined(supervisor: Supervisor, order: Examine) -> Generator[None, None, Examined]:
    """Only the analysis can open a baseline or a model, and see whether it fits the cap."""
    until_s = supervisor.clock.monotonic() + _PATIENCE_S
    while not (examination := supervisor.analysis.examine(order)) or not examination.found:
        if supervisor.clock.monotonic() > until_s:
            raise InputError("the analysis is not running, so that cannot be checked: try again")
        yield
    if examination.found.misfit:
        raise InputError(examination.found.misfit)
    return examination.found


def _give_baseline(supervisor: Supervisor, wearer: str) -> Row:
    wearer = supervisor.baselines.spelt(wearer.strip())
    if not (content := supervisor.enrolment.baseline(wearer)):
        raise InputError(f"{wearer} has no baseline on this helmet")
    return {"wearer": wearer, "content": binascii.b2a_base64(content, newline=False).decode()}


def _take_baseline(supervisor: Supervisor, request: Request, reply: Row) -> Later:
    wearer = supervisor.baselines.spelt(request.text.strip())
    found = yield from _examined(supervisor, Examine("baseline", request.content))
    if found.wearer.lower() not in ("", wearer.lower()):
        raise InputError(f"that is the baseline of {found.wearer}, and not of {wearer}")
    ours_s = supervisor.wall.believed(supervisor.enrolment.dates.get(wearer))
    theirs_s = supervisor.wall.believed(saved_unix_s(request.content))
    why = None
    if request.content == supervisor.enrolment.baseline(wearer):
        why = f"this helmet has that baseline of {wearer} already"
    elif ours_s and theirs_s and ours_s > theirs_s:
        why = f"this helmet has a newer baseline of {wearer}"
    else:
        supervisor.bring_baseline(wearer, request.content)
    reply |= {"wearer": wearer, "kept": why is None, "why": why}
    return (yield from _once_stored(supervisor, reply))


def _take_model(supervisor: Supervisor, content: bytes, reply: Row) -> Later:
    wearer = supervisor.baselines.wearer
    if content:
        found = yield from _examined(supervisor, Examine("model", content))
        if supervisor.baselines.wearer != wearer:
            raise InputError("the wearer has changed meanwhile, so the model was not taken")
        if found.wearer.lower() not in ("", (wearer or "").lower()):
            raise InputError(f"that is the model of {found.wearer}, who is not the wearer")
    supervisor.use_model(content)
    return (yield from _once_stored(supervisor, reply))


def _set_clock(supervisor: Supervisor, unix_s: float | None) -> Row:
    if unix_s is None:
        raise InputError("unix_s is missing: expected the seconds from 1970 until now")
    return {"taken": supervisor.set_clock(unix_s)}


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


def _acknowledge(supervisor: Supervisor, now_s: float, request: Request) -> None:
    notices = supervisor.state.view().notices
    if request.id:  # if it has gone, someone has done this already
        named = [notice for notice in notices if notice.id == request.id]
    elif not notices:
        raise InputError("there is no alert or impact to acknowledge")
    elif request.notice not in (None, notices[-1].number):
        raise InputError("another alert or impact is on the screen now: look at that first")
    else:
        named = [notices[-1]]
    for notice in named:
        supervisor.acknowledge(notice, now_s)


def _finding(supervisor: Supervisor, alert: int | None) -> Accepted:
    """A baseline holds all that goes on, so every open alert is accepted with the one named."""
    view = supervisor.state.view()
    ongoing = {each.id: each for each in map(typed, view.open_alerts) if isinstance(each, Alert)}
    doubt = view.baseline_doubt or view.gain_doubt
    if alert is None and not doubt:
        raise InputError("no baseline is doubted, and no alert that goes on was named")
    if alert is not None and alert not in ongoing:
        raise InputError(f"alert {alert} is not going on, so it cannot be learnt as usual")
    findings = [f"{each.type}, {each.region}" for each in ongoing.values()]
    return Accepted(alert=alert, finding="; ".join(filter(None, [*findings, doubt])))
