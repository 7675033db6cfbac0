"""The processes of a simulated fleet. `itpp sim`, `itpp demo` and the launch file all start them from this list."""

import os
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path

import yaml
from ament_index_python import PackageNotFoundError, get_package_prefix

from itpp_ros.formats.files import blaming
from itpp_ros.maps.site import Site
from itpp_ros.simulation.gazebo.bridge import CONTROL_SERVICE, STEP_SERVICE, bridge_topics
from itpp_ros.simulation.gazebo.install import Gazebo
from itpp_ros.simulation.pacing import planner_patience, require_speed

ROS_BRIDGE = "ros_gz_bridge"
WINDOW = "gazebo_window"
GAZEBO_LEAD = 4
"""Gazebo takes a step this many times as fast as steps follow each other, which leaves time for the controllers."""


@dataclass(frozen=True)
class Process:
    """A node of `package`, or without one a whole command. A launch ends with a `vital` one."""

    name: str
    parameters: Mapping[str, object] = field(default_factory=dict)
    _: KW_ONLY
    package: str | None = "itpp_ros"
    arguments: Sequence[str] = ()
    ros_arguments: Sequence[str] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    vital: bool = True

    @property
    def ending(self) -> signal.Signals:
        """Gazebo has nothing to save, and heeds only SIGKILL while it loads."""
        return signal.SIGKILL if list(self.arguments[:1]) == ["gz"] else signal.SIGTERM


@dataclass(frozen=True)
class Simulation:
    """Without `gazebo`, it is on the built-in simulator."""

    site_path: Path
    site: Site
    _: KW_ONLY
    speed: float = 1.0
    gazebo: Gazebo | None = None
    window: bool = False
    planner: bool = True
    dashboard: bool = False

    def __post_init__(self) -> None:
        """A mistake is reported here, once, and not by every node."""
        require_speed(self.speed)
        with blaming(self.site_path):
            replace(self.site, orders=()).problem()

    def processes(self, folder: Path, namespace: str) -> Iterator[Process]:
        """The files that they need are written to `folder`."""
        site = {"site": str(self.site_path.absolute())}
        simulated = site | {"use_sim_time": True}
        if self.gazebo:
            yield from self._gazebo(self.gazebo, folder, site)
        else:
            yield Process("simulator", site | {"speed": self.speed, "stamped_cmd_vel": False, "use_sim_time": False})
        yield Process("map_publisher", site)
        yield Process("controller", simulated | {"stamped_cmd_vel": False}, vital=False)
        if self.planner:
            yield Process("planner", simulated | {"state_dir": ""} | planner_patience(self.speed))
        if self.dashboard:
            yield dashboard(namespace)

    def _gazebo(self, gazebo: Gazebo, folder: Path, site: Mapping[str, object]) -> Iterator[Process]:
        from itpp_ros.simulation.gazebo.world import GazeboWorld

        def written(name: str, text: str) -> str:
            (folder / name).write_text(text, encoding="utf-8")
            return str(folder / name)

        world = GazeboWorld(self.site)
        server = ["gz", "sim", "-s", written("warehouse.sdf", world.sdf(GAZEBO_LEAD * self.speed))]
        yield Process("gazebo", package=None, arguments=server, environment=gazebo.command)
        if self.window:
            window = ["gz", "sim", "-g", "--gui-config", written("window.config", world.window())]
            yield Process(WINDOW, package=None, arguments=window, environment=gazebo.command, vital=False)
        topics = {
            "config_file": written("bridge.yaml", yaml.safe_dump(bridge_topics(r.name for r in self.site.robots)))
        }
        if gazebo.bindings is None:
            # Not every release takes services from the file. At its usual level, it logs a line for each topic.
            service = [f"{CONTROL_SERVICE}@ros_gz_interfaces/srv/ControlWorld"]
            options = ["--log-level", "warn", "-r", f"{CONTROL_SERVICE}:={STEP_SERVICE}"]
            yield Process("parameter_bridge", topics, package=ROS_BRIDGE, arguments=service, ros_arguments=options)
        else:
            yield Process("gazebo_bridge", topics, environment=gazebo.bindings)
        linked, environment = {**site, "ros_gz_bridge": gazebo.bindings is None}, gazebo.bindings or {}
        yield Process(
            "gazebo_simulator", {**linked, "speed": self.speed, "window": self.window}, environment=environment
        )
        yield Process("gazebo_objects", linked, environment=environment, vital=False)


def dashboard(namespace: str) -> Process:
    return itpp_command("dashboard", "serve", "--namespace", namespace)


def itpp_command(name: str, *arguments: str) -> Process:
    command = [sys.executable, "-P", "-m", "itpp_ros", *arguments]
    return Process(name, package=None, arguments=command, vital=False)


def installed(package: str) -> bool:
    try:
        get_package_prefix(package)
    except (PackageNotFoundError, OSError):
        return False
    return True


def has_display() -> bool:
    return bool(os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY"))
