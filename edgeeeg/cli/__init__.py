"""The `edgeeeg` command. Each public module here is one subcommand, loaded only when it is run."""

import os
import pkgutil
import sys
import warnings
from importlib import import_module

import click

from edgeeeg import __version__
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.text import escaped

# The headings of `edgeeeg --help`. A command that is not named here is for the bench.
_JOBS = {
    "On the helmet": (
        "init doctor run status watch wearer mark rehearse baseline serve export repair"
    ),
    "At the side": "demo team view report batch compare forget",
}
_BENCH = "At the bench"


class _LazyCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        names = self.list_commands(ctx)
        jobs = {job: [n for n in words.split() if n in names] for job, words in _JOBS.items()}
        jobs[_BENCH] = [name for name in names if not any(name in job for job in jobs.values())]
        widest = max(map(len, names))
        for job, listed in jobs.items():
            rows = [
                (name.ljust(widest), command.get_short_help_str(limit=200))
                for name in listed
                if (command := self.get_command(ctx, name))
            ]
            with formatter.section(job):
                formatter.write_dl(rows)


@click.group(cls=_LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="edgeeeg")
def commands() -> None:
    """Track brain sources from EEG. A research instrument, not a medical device."""


def invoke(words: list[str]) -> int:
    """Run one command and return its exit status: 0 done, 2 wrong input, 1 anything else."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            return commands.main(words, "edgeeeg", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        _say("error", error.format_message())
        return error.exit_code
    except (InputError, OSError) as error:
        _say("error", error)
        return 2 if isinstance(error, InputError) else 1
    except click.Abort:
        _say("error", "interrupted")
        return 1


def main() -> None:
    """The installed command."""
    # The matrices are small, so more threads cost CPU time and memory, and gain nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(invoke(sys.argv[1:]))


def _say(level: str, message: object) -> None:
    click.echo(f"{level}: {escaped(' '.join(str(message).split()))}", err=True)
