"""`edgeeeg doctor`."""

import json
from pathlib import Path

import click

from edgeeeg.cli._helmet import helmet_config
from edgeeeg.settings.config import load_config


@click.command("doctor")
@helmet_config
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(path: Path, as_json: bool) -> int:
    """Check the card, the board, the electrodes and this machine's speed."""
    from edgeeeg.formats.log.card import Card
    from edgeeeg.helmet import wiring
    from edgeeeg.helmet.doctor import examine
    from hw.clock import FakeClock

    config = load_config(path)
    wiring.check(config)
    findings = []
    for finding in examine(config, wiring.quiet_buses(config, FakeClock()), Card()):
        findings.append(finding)
        if not as_json:
            verdict = click.style("pass", "green") if finding.passed else click.style("FAIL", "red")
            click.echo(f"{verdict}  {finding.check:<14}{finding.text}")
    if as_json:
        click.echo(json.dumps([finding._asdict() for finding in findings]))
    return int(not all(finding.passed for finding in findings))
