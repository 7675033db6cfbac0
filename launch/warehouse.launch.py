"""A simulated warehouse: the map, the planner, the controllers, and Gazebo or the built-in simulator."""

import os

import yaml
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.launching import (
    TRUE_OR_FALSE,
    Launcher,
    argument,
    end_launch_on_bad_input,
    installed,
    missing_for_gazebo,
    process,
    shared_arguments,
    write_launch_file,
)
from itpp_ros.formats.files import blaming
from itpp_ros.model.errors import InputError
from itpp_ros.simulation.gazebo.bridge import CONTROL_SERVICE, bridge_topics
from itpp_ros.simulation.gazebo.world import world_sdf
from itpp_ros.simulation.pacing import planner_patience, require_speed


def generate_launch_description() -> LaunchDescription:
    auto_or_not = ("auto", *TRUE_OR_FALSE)
    return LaunchDescription(
        [
            argument("site", str(config_file("warehouse.yaml")), "The site file. It must have a map."),
            argument("simulator", "auto", "auto is Gazebo if it is installed.", ("auto", "gazebo", "builtin")),
            argument("headless", "auto", "Open no Gazebo window. auto is true without a display.", auto_or_not),
            argument("rviz", "auto", "Open RViz. auto does so for the built-in simulator, if it can.", auto_or_not),
            argument("demo", "false", "Submit the site's tasks once the fleet is ready.", TRUE_OR_FALSE),
            argument("speed", "1.0", "Times real time, as far as this machine keeps up."),
            *shared_arguments(),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list[Action]:
    launcher = Launcher(context, use_sim_time=True)
    with blaming(launcher.site_path):
        launcher.site.problem()
    arguments, speed = launcher.arguments, read_speed(launcher.arguments["speed"])
    headless = decide(arguments["headless"], auto=not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")))
    in_gazebo, notes = choose_simulator(arguments["simulator"])
    rviz = decide(arguments["rviz"], auto=not in_gazebo and not headless and installed("rviz2"))
    return [
        *notes,
        *(gazebo(launcher, speed, headless) if in_gazebo else builtin(launcher, speed)),
        launcher.own_node("map_publisher"),
        launcher.own_node("planner", {"state_dir": "", **planner_patience(speed)}),
        launcher.own_node("controller", {"stamped_cmd_vel": False}, on_exit=end_launch_on_bad_input),
        launcher.own_node("greeter", {"demo": arguments["demo"] == "true"}, on_exit=end_launch_on_bad_input),
        *(launcher.rviz() if rviz else []),
    ]


def decide(value: str, auto: bool) -> bool:
    return auto if value == "auto" else value == "true"


def read_speed(text: str) -> float:
    try:
        speed = float(text)
    except ValueError:
        raise InputError(f"speed must be a number, not {text!r}") from None
    require_speed(speed)
    return speed


def choose_simulator(wanted: str) -> tuple[bool, list[Action]]:
    """Whether to run Gazebo, and what to tell the user."""
    if wanted == "builtin":
        return False, []
    if not (missing := " and ".join(missing_for_gazebo())):
        return True, []
    lack = f"Gazebo is not installed (could not find {missing}; `apt install ros-$ROS_DISTRO-ros-gz` brings it)"
    if wanted == "gazebo":
        raise InputError(f"{lack}. simulator:=builtin runs without it.")
    return False, [LogInfo(msg=f"{lack}, so this is the built-in simulator.")]


def builtin(launcher: Launcher, speed: float) -> list[Action]:
    return [launcher.own_node("simulator", {"speed": speed, "stamped_cmd_vel": False, "use_sim_time": False})]


def gazebo(launcher: Launcher, speed: float, headless: bool) -> list[Action]:
    world = write_launch_file("warehouse.sdf", world_sdf(launcher.site, speed))
    topics = write_launch_file("bridge.yaml", yaml.safe_dump(bridge_topics(each.name for each in launcher.site.robots)))
    return [
        process("gazebo", ["gz", "sim", "-s", "-r", world]),
        *([] if headless else [process("gazebo_window", ["gz", "sim", "-g"], on_exit=None)]),
        launcher.node(
            "ros_gz_bridge",
            "parameter_bridge",
            {"config_file": topics},
            arguments=[CONTROL_SERVICE],
            ros_arguments=["--log-level", "warn"],  # or it prints a line per topic
        ),
        launcher.own_node("gazebo_watchdog"),
        launcher.own_node("gazebo_objects", on_exit=None),
    ]
