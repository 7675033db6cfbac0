"""A simulated warehouse: the map, the planner, the controllers, and Gazebo or the built-in simulator."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.launching import TRUE_OR_FALSE, Launcher, argument, launch_folder, shared_arguments
from itpp_ros.adapters.ros.processes import ROS_BRIDGE, Simulation, has_display, installed
from itpp_ros.model.errors import InputError
from itpp_ros.simulation.gazebo.install import Gazebo, find_gazebo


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
    arguments = launcher.arguments
    headless = decide(arguments["headless"], auto=not has_display())
    gazebo, notes = choose_simulator(arguments["simulator"])
    simulation = Simulation(
        launcher.site_path,
        launcher.site,
        speed=read_speed(arguments["speed"]),
        gazebo=gazebo,
        window=not headless,
        dashboard=arguments["dashboard"] == "true",
    )
    greeter = launcher.own_node("greeter", {"demo": arguments["demo"] == "true"})
    rviz = decide(arguments["rviz"], auto=not gazebo and not headless and installed("rviz2"))
    return [
        *notes,
        *map(launcher.start, [*simulation.processes(launch_folder(), arguments["namespace"]), greeter]),
        *(launcher.rviz() if rviz else []),
    ]


def decide(value: str, auto: bool) -> bool:
    return auto if value == "auto" else value == "true"


def read_speed(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"speed must be a number, not {text!r}") from None


def choose_simulator(wanted: str) -> tuple[Gazebo | None, list[Action]]:
    """Gazebo if it is to run, and what to tell the user."""
    if wanted == "builtin":
        return None, []
    if gazebo := find_gazebo(installed(ROS_BRIDGE)):
        return gazebo, []
    lack = "Gazebo is not installed (`apt install ros-$ROS_DISTRO-ros-gz` or `make gazebo` brings it)"
    if wanted == "gazebo":
        raise InputError(f"{lack}. simulator:=builtin runs without it.")
    return None, [LogInfo(msg=f"{lack}, so this is the built-in simulator.")]
