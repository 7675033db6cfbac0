"""The planner and the controllers, for real robots. A node that dies is started again."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from itpp_ros.adapters.ros.launching import RESPAWN_SECONDS, TRUE_OR_FALSE, Launcher, argument, shared_arguments
from itpp_ros.adapters.ros.processes import Process, dashboard, itpp_command


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            argument("site", None, "The site file."),
            argument("planner", "true", "Run the planner on this machine.", TRUE_OR_FALSE),
            argument("controllers", "true", "Run controllers on this machine.", TRUE_OR_FALSE),
            argument("robots", "", "The robots whose controllers run here, with commas between. Empty is all."),
            argument("broker", "mqtt://localhost:1883", "The MQTT broker of the VDA 5050 vehicles."),
            argument("state_dir", "", "Where the planner keeps its tasks. Empty is its own default."),
            argument("rviz", "false", "Open RViz.", TRUE_OR_FALSE),
            *shared_arguments(),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list[Action]:
    launcher = Launcher(context, use_sim_time=False)
    arguments = launcher.arguments
    processes = [dashboard(arguments["namespace"])] if arguments["dashboard"] == "true" else []
    if arguments["planner"] == "true":
        stored = {"state_dir": arguments["state_dir"]} if arguments["state_dir"] else {}
        processes.append(launcher.own_node("planner", stored))
    if arguments["controllers"] == "true":
        processes += controllers(launcher)
    return [
        *(launcher.rviz() if arguments["rviz"] == "true" else []),
        *(launcher.start(each, respawn=True, respawn_delay=RESPAWN_SECONDS) for each in processes),
    ]


def controllers(launcher: Launcher) -> list[Process]:
    """One process for the ROS robots, and one for the VDA 5050 vehicles."""
    arguments, robots = launcher.arguments, launcher.site.robots
    named = arguments["robots"].replace(",", " ").split()
    if not any(robot.vda5050 for robot in robots):
        return [launcher.own_node("controller", {"robots": ",".join(named)} if named else {})]
    chosen = named or [robot.name for robot in robots]
    vehicles = [robot.name for robot in robots if robot.vda5050 and robot.name in chosen]
    others = [name for name in chosen if name not in vehicles]
    processes = [launcher.own_node("controller", {"robots": ",".join(others) if named else ""})] if others else []
    if vehicles:
        options = [
            "--broker",
            arguments["broker"],
            "--robots",
            ",".join(vehicles) if named else "",
            "--namespace",
            arguments["namespace"],
        ]
        processes.append(itpp_command("vda5050", "vda5050", str(launcher.site_path), *options))
    return processes
