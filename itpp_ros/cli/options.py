"""Arguments that several commands share."""

import math
from pathlib import Path
from typing import Any

import click

FILE = click.Path(path_type=Path, readable=False)  # the readers have the better messages

tasks_option = click.option(
    "--tasks", type=FILE, metavar="FILE", help="A task table, in CSV or xlsx, in place of the site's own tasks."
)


class NumberRange(click.FloatRange):
    """click's own range lets "nan" through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number
