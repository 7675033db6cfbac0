"""Numbers that users can set, each with its help text and its least value."""

import math
from dataclasses import field, fields
from typing import Any

from itpp_ros.model.errors import InputError


def setting(default: Any, description: str, least: float) -> Any:
    return field(default=default, metadata={"help": description, "least": least})


class Checked:
    """For a dataclass of settings."""

    def __post_init__(self: Any) -> None:
        for each in fields(self):
            value, least = getattr(self, each.name), each.metadata.get("least")
            if least is not None and not least <= value < math.inf:
                raise InputError(f"{each.name} must be a number, {least:g} or more, not {value}")
