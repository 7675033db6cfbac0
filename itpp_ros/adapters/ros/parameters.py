"""Settings as declared ROS parameters. They are read once, at the start."""

import dataclasses
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError

Value = TypeVar("Value", bool, int, float, str)
Settings = TypeVar("Settings")

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a text"}


def declare(node: Node, name: str, default: Value, description: str = "") -> Value:
    """The parameter's value, of the default's type. `2` will do for `2.0`, which ROS by itself would refuse."""
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    kind = next(kind for kind in _KINDS if isinstance(default, kind))
    value: Any = node.declare_parameter(name, str(default) if kind is str else default, descriptor).value
    if type(value) is not kind and (type(value), kind) != (int, float):
        raise InputError(f"parameter {name} must be {_KINDS[kind]}, not {value!r}")
    try:
        return type(default)(value)
    except ValueError:  # the default is of an enumeration
        choices: Any = type(default)
        raise InputError(f"parameter {name} must be one of {', '.join(choices)}, not {value!r}") from None


def declare_site(node: Node) -> Site:
    """The site in the file that the parameter `site` names."""
    if not (path := declare(node, "site", "", "The site file")):
        raise InputError("parameter site must name a site file")
    return load_site(path)


def declare_settings(node: Node, settings: type[Settings]) -> Settings:
    """One parameter per field of a dataclass. A field's `metadata={"help": ...}` becomes its description."""
    fields = dataclasses.fields(settings)  # type: ignore[arg-type]
    return settings(**{each.name: _declare_field(node, each) for each in fields})


def _declare_field(node: Node, field: dataclasses.Field[Any]) -> Any:
    default: Any = field.default
    return declare(node, field.name, default, field.metadata.get("help", ""))
