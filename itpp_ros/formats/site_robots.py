"""A site file's robots, and what the site sets for all of them."""

import re
from dataclasses import fields as fields_of
from dataclasses import replace
from typing import Any

from itpp_ros.formats import site_values as values
from itpp_ros.formats.yaml_document import Entry
from itpp_ros.maps.site import SiteRobot, Vda5050
from itpp_ros.model.geometry import Pose
from itpp_ros.model.vehicle import Battery, Motion
from itpp_ros.model.wording import quoted

FLEET_KEYS = ("motion", "battery", "heading", "turn_steps", "handling_steps")
"""Keys that the site may set for every robot, and a robot for itself."""

_MAX_STEPS = 100
_ROS_NAME = re.compile(r"(?!.*__)[A-Za-z_][A-Za-z0-9_]*")
_JSON_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(?P<fraction>\.\d+)?")


def fleet_defaults(fields: dict[str, Entry]) -> SiteRobot:
    """A nameless robot, with all that the site sets."""
    return _overridden(SiteRobot("", ""), fields, "")


def parse_robot(entry: Entry, defaults: SiteRobot) -> SiteRobot:
    fields = entry.fields("a robot", ["name", "home"], ["capacity", "charge", "skills", "vda5050", *FLEET_KEYS])
    name = fields["name"].name("a robot's name")
    if not _ROS_NAME.fullmatch(name):
        raise fields["name"].error(
            f"the robot name {quoted(name)} is not a valid ROS namespace; "
            "use the letters a to z, digits and single underscores, and do not start with a digit"
        )
    owner = f"robot {name}"
    return replace(
        _overridden(defaults, fields, f"{owner}: "),
        name=name,
        home=values.place(fields["home"], f"{owner}: home"),
        capacity=values.weight(fields, "capacity", owner),
        charge=values.within(fields["charge"], f"{owner}: charge", 0, 1) if "charge" in fields else 1.0,
        skills=frozenset(values.names(fields["skills"], f"{owner}: skills") if "skills" in fields else ()),
        vda5050=_vda5050(fields["vda5050"], f"{owner}: vda5050") if "vda5050" in fields else None,
    )


def _overridden(robot: SiteRobot, fields: dict[str, Entry], owner: str) -> SiteRobot:
    changes: dict[str, Any] = {}
    if "motion" in fields:
        changes["motion"] = replace(robot.motion, **_numbers(fields["motion"], Motion, f"{owner}motion"))
    if "battery" in fields:
        numbers = _numbers(fields["battery"], Battery, f"{owner}battery")
        changes["battery"] = replace(robot.battery or Battery(), **numbers)
    if "heading" in fields:
        changes["heading"] = values.direction(fields["heading"], f"{owner}heading")
    for key, least in (("turn_steps", 0), ("handling_steps", 1)):
        if key in fields:
            changes[key] = values.whole(fields[key], f"{owner}{key}", least, _MAX_STEPS)
    return replace(robot, **changes)


def _numbers(entry: Entry, kind: type[Motion | Battery], what: str) -> dict[str, float]:
    may_be_zero = {"handling_seconds": 1e6, "reserve": 1}
    return {
        key: values.within(value, f"{what}: {key}", 0, may_be_zero[key])
        if key in may_be_zero
        else value.positive(f"{what}: {key}")
        for key, value in entry.fields(what, [], [field.name for field in fields_of(kind)]).items()
    }


def _vda5050(entry: Entry, what: str) -> Vda5050:
    lists = ("parameters", "charging_parameters")
    fields = entry.fields(what, ["manufacturer", "serial"], ["version", "map_id", "origin", *lists])
    more: dict[str, Any] = {
        name: {key: _json_value(value) for key, value in fields.pop(name).mapping(f"{what}: {name}").items()}
        for name in lists
        if name in fields
    }
    if "origin" in fields:
        given = fields.pop("origin").fields(f"{what}: origin", [], Pose._fields)
        numbers = {key: values.within(value, f"{what}: origin: {key}", -1e7, 1e7) for key, value in given.items()}
        more["origin"] = Pose(0.0, 0.0, 0.0)._replace(**numbers)
    texts: dict[str, Any] = {key: value.name(f"{what}: {key}") for key, value in fields.items()}
    for key in ("manufacturer", "serial"):
        if set(texts[key]) & set("/+#$"):
            raise fields[key].error(f"{what}: {key} is part of an MQTT topic, so it cannot hold / + # or $")
    return Vda5050(**(texts | more))


def _json_value(entry: Entry) -> Any:
    """Without quotes, numbers, true and false are what they look like."""
    if isinstance(entry.value, list):
        return [_json_value(each) for each in entry.value]
    if isinstance(entry.value, dict):
        return {key: _json_value(each) for key, each in entry.value.items()}
    if entry.is_plain and (number := _JSON_NUMBER.fullmatch(entry.value)):
        return float(entry.value) if number["fraction"] else int(entry.value)
    return {"true": True, "false": False}.get(entry.value, entry.value) if entry.is_plain else entry.value
