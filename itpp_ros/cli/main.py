"""The `itpp` command.

To add a subcommand, add a module to this package with a click command called `command`, and start its docstring
with "`itpp NAME`: what it does." It is imported only when it is used.
"""

import io
import logging
import re
import signal
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from itpp_ros import __version__
from itpp_ros.cli.terminal import WarningPrinter, say
from itpp_ros.model.errors import InputError

BAD_INPUT = 2

_HEADLINE = re.compile(r'"""`itpp (?P<name>\w+)`:? *(?P<summary>[^"\n]*)')


def command_summaries() -> dict[str, str]:
    """Read from the modules' text: importing them all would load ROS and the solvers just to print the help."""
    modules = sorted(Path(__file__).parent.glob("*.py"))
    headlines = filter(None, (_HEADLINE.match(module.read_text(encoding="utf-8")) for module in modules))
    return {found["name"]: found["summary"][:1].upper() + found["summary"][1:] for found in headlines}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(command_summaries())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in command_summaries():
            return None
        command: click.Command = import_module(f"itpp_ros.cli.{cmd_name}").command
        if signal.getsignal(signal.SIGINT) == signal.SIG_DFL:  # as `__main__` has left it, for the imports
            signal.signal(signal.SIGINT, signal.default_int_handler)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(command_summaries().items()))

    def invoke(self, ctx: click.Context) -> Any:
        log, printer = logging.getLogger("itpp_ros"), WarningPrinter()
        log.addHandler(printer)
        log.getChild("formats").setLevel(logging.INFO)  # how a table was read
        try:
            return super().invoke(ctx)
        except InputError as error:
            say(f"Error: {error}", err=True)
            sys.exit(BAD_INPUT)
        finally:
            log.removeHandler(printer)
            log.getChild("formats").setLevel(logging.NOTSET)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="itpp_ros")
def itpp() -> None:
    """Plan and run a fleet of warehouse robots."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal's encoding lacks
    itpp(prog_name="itpp")


if __name__ == "__main__":
    main()
