"""`edgeeeg watch`."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from edgeeeg.cli._helmet import which_daemon
from edgeeeg.core.text import escaped
from edgeeeg.helmet.watch import watch

_AGAINST = {
    "own": "against the wearer's own baseline",
    "population": "against the population's blunter norm",
}


@click.command("watch")
@which_daemon
@click.option("--json", "as_json", is_flag=True, help="Print every row, as a line of JSON.")
def command(config: Path | None, as_json: bool) -> None:
    """Follow the running helmet's sources and events, until it stops or Ctrl-C."""
    rows = watch(config)
    with suppress(KeyboardInterrupt):
        for line in map(json.dumps, rows) if as_json else map(escaped, _news(rows)):
            click.echo(line)


def _news(rows: Iterator[dict[str, Any]]) -> Iterator[str]:
    """Each event, and the sources whenever one comes or goes."""
    last = None
    for row in rows:
        if "kind" in row:
            yield f"{row['t']:8.1f} s  {_event(row)}"
            continue
        now = (row["state"], row.get("why"), sorted(source["id"] for source in row["sources"]))
        if now != last:
            yield f"{row['t']:8.1f} s  {_sources(row)}"
        last = now


def _event(row: dict[str, Any]) -> str:
    if row["kind"] == "alert":
        against = _AGAINST[row.get("against", "own")]
        return f"ALERT {row['type']}, {row['region']}, {against}. {row.get('reason', '')}".rstrip()
    keys = (key for key in row if key not in ("t", "kind"))
    details = (f"{key}={json.dumps(row[key], ensure_ascii=False)}" for key in keys)
    return " ".join([row["kind"], *details])


def _sources(row: dict[str, Any]) -> str:
    if row["state"] == "poor":
        return f"cannot judge: {row.get('why', 'poor signal')}"
    sources = (f"{s['id']} {s['region']} ±{s['radius95_mm']:.0f} mm" for s in row["sources"])
    return f"sources: {', '.join(sources) or 'none'}"
