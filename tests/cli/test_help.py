import re

import click

from edgeeeg import cli


def test_the_help_lists_each_command_once_under_its_job(edgeeeg):
    _, *jobs = re.split(r"On the helmet:|At the side:|At the bench:", edgeeeg("--help")[1])
    helmet, side, bench = (re.findall(r"^  (\w+)", job, re.MULTILINE) for job in jobs)
    assert sorted(helmet + side + bench) == cli.commands.list_commands(click.Context(cli.commands))
    assert "run" in helmet and "forget" in side and "fit" in bench


def test_control_codes_in_a_files_name_are_spelt_out(edgeeeg, tmp_path):
    (tmp_path / "a\x1b[2J\x9b.edf").write_bytes(b"")
    assert r"a\x1b[2J\x9b.edf" in edgeeeg("info", tmp_path / "a\x1b[2J\x9b.edf")[2]
