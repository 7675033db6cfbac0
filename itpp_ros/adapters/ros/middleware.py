"""What the environment must say for ROS to work as a fleet needs. It loads no part of ROS that reads it."""

import os
from pathlib import Path

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import listed, quoted

_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_PROFILE_FILES = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
"""In each pair, the second is Jazzy's."""


def require_middleware() -> None:
    """rcl ends the process as it is loaded, if the one that is asked for is missing."""
    if not (wanted := os.environ.get("RMW_IMPLEMENTATION")):
        return
    installed = _installed("share/ament_index/resource_index/rmw_typesupport/rmw_*") - {"rmw_implementation"}
    if installed and wanted not in installed:
        raise InputError(
            f"RMW_IMPLEMENTATION is {quoted(wanted)}, but this ROS has only {listed(sorted(installed))}. "
            "Unset it, or build itpp_ros with colcon on a ROS that has it"
        )


def choose_transports() -> None:
    """Defaults for Fast DDS. Whatever the user has set stays."""
    # Over shared memory, a process that replaces a killed one is now and then never heard.
    os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    has_profile = any(map(os.environ.get, _PROFILE_VARIABLES)) or any(map(os.path.exists, _PROFILE_FILES))
    is_subnet = (os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") or "SUBNET") == "SUBNET"
    is_ours = not has_profile and os.environ["FASTDDS_BUILTIN_TRANSPORTS"] == "UDPv4"
    if os.environ.get("ROS_STATIC_PEERS") and is_subnet and is_ours:
        is_after_jazzy = _installed("lib/libfastdds.so*")  # and so warns of Jazzy's variable
        for variable in _PROFILE_VARIABLES[: 1 if is_after_jazzy else None]:
            os.environ[variable] = str(config_file("static_peers.xml"))


def keep_on_this_machine() -> None:
    """For a simulation, whose commands must never reach a real robot of the same name."""
    if "zenoh" in (middleware := os.environ.get("RMW_IMPLEMENTATION", "")):
        raise InputError(
            f"{middleware} cannot keep a simulation on this machine, since its router decides who is heard. "
            "Run the simulation and its clients with RMW_IMPLEMENTATION=rmw_fastrtps_cpp"
        )
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for way_out in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(way_out, None)


def _installed(pattern: str) -> set[str]:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return {entry.name for prefix in prefixes for entry in Path(prefix).glob(pattern)}
