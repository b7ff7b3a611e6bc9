"""The manual names what the product has, and nothing else."""

import re
import shlex
import tomllib
from pathlib import Path
from typing import get_args

import click
import msgspec
import pytest

from edgeeeg import cli
from edgeeeg.core.events import Impact
from edgeeeg.settings.config import Config
from edgeeeg.settings.tables import read_table
from tests.alerts.wearer import resting, usual

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text() for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"))}
MANUAL = "\n".join(PAGES.values())
SECTIONS = {
    field.name: (get_args(field.type) or (field.type,))[0]
    for field in msgspec.structs.fields(Config)
}


def commands(group=cli.commands, words=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


def flags(command):
    options = [param for param in command.params if isinstance(param, click.Option)]
    return {flag for option in options for flag in option.opts if flag.startswith("--")}


def anchors(text):
    titles = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", text, flags=re.DOTALL), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    broken = []
    for page, text in PAGES.items():
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', text):
            file, _, anchor = link.partition("#")
            target = (page.parent / file).resolve() if file else page
            if not target.exists() or (anchor and anchor not in anchors(PAGES[target])):
                broken.append((page.name, link))
    assert not broken


def test_the_readme_lists_every_page():
    readme = PAGES[ROOT / "README.md"]
    assert not [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme]


def test_every_command_and_flag_is_in_the_manual():
    named = set(re.findall(r"--[a-z][a-z-]*", MANUAL))
    assert not [name for name, _ in commands() if f"edgeeeg {name}" not in MANUAL]
    assert not [(name, flag) for name, one in commands() for flag in flags(one) - named]


def test_the_examples_use_only_flags_that_exist():
    known = dict(commands())
    lines = re.findall(
        r"(?:^|`|\$ |edgeeeg |sudo )edgeeeg ([a-z][^`#;\n]*--[^`#;\n]*)", MANUAL, re.M
    )
    assert len(lines) > 40
    for line in lines:
        words = shlex.split(line)
        command = known.get(" ".join(words[:2])) or known[words[0]]
        assert set(re.findall(r"--[a-z][a-z-]*", line)) <= flags(command), line


@pytest.mark.parametrize("section", SECTIONS)
def test_a_sections_table_has_its_keys_and_their_defaults(section):
    if section == "alerts":
        text = PAGES[ROOT / "docs/alerts.md"].partition("## Settings\n")[2]
    else:
        text = PAGES[ROOT / "docs/configuration.md"].partition(f"## [{section}]\n")[2]
    rows = re.findall(r"^\| (`.*?) \| ?(.*?) ?\|", text.partition("\n## ")[0], re.MULTILINE)
    defaults = {field.name: field.default for field in msgspec.structs.fields(SECTIONS[section])}
    assert {key for keys, _ in rows for key in re.findall(r"`(\w+)`", keys)} == set(defaults)
    for keys, stated in rows:
        if re.fullmatch(r"[\d., ]+", stated):
            numbers = [float(number) for number in stated.split(",")]
            actual = [defaults[key] for key in re.findall(r"`(\w+)`", keys)]
            assert actual in (numbers, [None]), keys  # None leaves it to the board


def test_every_configuration_in_the_manual_loads():
    blocks = re.findall(r"```toml\n(\[.*?)```", MANUAL, re.DOTALL)
    assert blocks
    for block in blocks:
        read_table(tomllib.loads(block), Config)


@pytest.mark.parametrize(("peak_g", "poor_s"), [(63, 4), (20, 1)])
@pytest.mark.parametrize("t", [3.1, 3.9])
def test_an_impact_leaves_as_long_unjudged_as_the_manual_says(t, peak_g, poor_s):
    trial = resting(12).trial(usual(), given=(Impact(peak_g=peak_g).at(t),))
    began, ended = (event for event in trial.events if event.kind == "quality")
    assert t < began.t <= t + 2
    assert ended.details["poor_s"] == poor_s
    assert f"for {poor_s} s" in PAGES[ROOT / "docs/display.md"].partition("## Impacts")[2]
