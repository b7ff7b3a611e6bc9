"""`edgeeeg status`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from edgeeeg.cli._helmet import ask_daemon, which_daemon
from edgeeeg.core.text import escaped
from edgeeeg.helmet.system.control import Request


@click.command("status")
@which_daemon
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(config: Path | None, as_json: bool) -> None:
    """Say how the running helmet is."""
    status = ask_daemon(Request("status"), config)
    if as_json:
        click.echo(json.dumps(status))
        return
    for label, text in (*_warnings(status), *_recording(status), *_analysis(status)):
        click.echo(f"{label:<10}{escaped(text)}")


def _warnings(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    glance = status["glance"]
    yield "screen", status["headline"]
    for notice in glance["waiting"]:
        kind, _, text = notice["text"].partition(": ")
        yield kind.upper(), f"{text}, {notice['when']}, not acknowledged"
    for alert in status["open_alerts"]:
        yield "ALERT ON", "{type}, {region}, since {t:.0f} s".format_map(alert)
    if glance["unended"]:
        yield "ALERT?", glance["unended"]
    for source, text in status["faults"].items():
        yield "FAULT", f"{source}: {text.removeprefix(f'{source}: ')}"
    if status["gain_doubt"]:
        yield "GAIN?", status["gain_doubt"]
    if status["baseline"]["doubt"]:
        yield "BASELINE?", status["baseline"]["doubt"]
    if status["alerts_off"]:
        yield "alerts", f"off: {status['alerts_off']}"
    yield "alert", glance["last_alert"]["text"]
    yield "impact", glance["last_impact"]["text"]


def _recording(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "wearer", status["wearer"] or "nobody is named"
    yield "recording", f"{status['folder'] or 'nowhere'}, {status['t']:.0f} s"
    dated = status["started"] and status["clock_trusted"]
    yield "started", status["started"] if dated else "unknown: the clock is not set"
    emulated = " (emulated)" if status["emulated"] else ""
    yield "board", (status["board"] or "not answering") + emulated
    samples = "{samples_kept} kept, {samples_lost} lost, {samples_unlogged} not logged"
    yield "samples", samples.format_map(status)
    yield "card", status["glance"]["card"]["text"]
    yield "battery", status["glance"]["battery"]["text"]


def _analysis(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if status["off"]:
        yield "off", " ".join(status["off"])
    if electrodes_off := status["glance"]["electrodes_off"]:
        yield "were off", electrodes_off
    if bad := [electrode for electrode in status["electrodes"] if electrode["contact"] == "bad"]:
        yield "bad", ", ".join(f"{one['name']} ({one['why'] or 'settling'})" for one in bad)
    why = f" ({status['why']})" if status["why"] else ""
    pace = "{analysis_lag_s:.1f} s behind, restarted {analysis_restarts} times".format_map(status)
    yield "analysis", f"{status['state']}{why}, {pace}"
    yield "reference", status["glance"]["reference"]["text"]
    for source in status["sources"]:
        yield "source", f"{source['id']}: {source['region']}"
