"""All that differs between versions of the standard."""

from dataclasses import dataclass

from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted


@dataclass(frozen=True)
class Dialect:
    """Where vehicles of one version disagree on a key, all its spellings are sent."""

    topic_level: str
    instant_actions_keys: tuple[str, ...]
    deviation_keys: tuple[str, ...]
    position_key: str = "agvPosition"
    battery_key: str = "batteryState"


_DIALECTS = {
    # The text of 2.0 and its schemas disagree, and vehicles follow either.
    "2.0": Dialect("v2", ("actions", "instantActions"), ("allowedDeviationXY", "allowedDeviationXy")),
    "2.1": Dialect("v2", ("actions",), ("allowedDeviationXY",)),
}


def dialect(version: str, robot: str) -> Dialect:
    release, _, patch = version.rpartition(".")
    if release not in _DIALECTS or not patch.isdecimal():
        known = " or ".join(f"{each}.0" for each in _DIALECTS)
        raise InputError(f"robot {robot}: vda5050: version must be {known}, not {quoted(version)}")
    return _DIALECTS[release]
