"""The `itpp` command. A subcommand's module is imported only when it is used."""

import sys
from importlib import import_module
from typing import Any

import click

from itpp_ros import __version__
from itpp_ros.cli.terminal import say
from itpp_ros.model.errors import InputError

BAD_INPUT = 2

# Each is the click command `command` in the module of that name, with _ for -.
COMMANDS = {
    "init": "Write a starter site file for a map.",
    "view": "Draw a site, or replay a plan.",
    "plan": "Plan a site's tasks, without ROS.",
    "check": "Check a plan against the rules.",
    "demo": "Run the demo warehouse from start to finish.",
    "sim": "Run a site on the built-in simulator.",
    "world": "Write a site as a Gazebo world.",
    "planner": "Run the planner node alone.",
    "submit": "Send tasks to a running planner.",
    "tasks": "List a running planner's tasks.",
    "cancel": "Cancel a task.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"itpp_ros.cli.{cmd_name.replace('-', '_')}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            say(f"Error: {error}", err=True)
            sys.exit(BAD_INPUT)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="itpp_ros")
def itpp() -> None:
    """Plan and run a fleet of warehouse robots."""


def main() -> None:
    itpp(prog_name="itpp")


if __name__ == "__main__":
    main()
