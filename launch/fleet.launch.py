"""The planner and the controllers, for real robots. A node that dies is started again."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from itpp_ros.adapters.ros.launching import (
    RESPAWN_SECONDS,
    TRUE_OR_FALSE,
    Launcher,
    argument,
    end_launch_on_bad_input,
    shared_arguments,
)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            argument("site", None, "The site file."),
            argument("planner", "true", "Run the planner on this machine.", TRUE_OR_FALSE),
            argument("controllers", "true", "Run controllers on this machine.", TRUE_OR_FALSE),
            argument("robots", "", "The robots whose controllers run here, with commas between. Empty is all."),
            argument("state_dir", "", "Where the planner keeps its tasks. Empty is its own default."),
            argument("rviz", "false", "Open RViz.", TRUE_OR_FALSE),
            *shared_arguments(),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list[Action]:
    launcher = Launcher(context, use_sim_time=False)
    arguments = launcher.arguments
    lasting = {"respawn": True, "respawn_delay": RESPAWN_SECONDS, "on_exit": end_launch_on_bad_input}

    def given(*names: str) -> dict[str, str]:
        return {name: arguments[name] for name in names if arguments[name]}

    actions = launcher.rviz() if arguments["rviz"] == "true" else []
    if arguments["planner"] == "true":
        actions.append(launcher.own_node("planner", given("state_dir"), **lasting))
    if arguments["controllers"] == "true":
        actions.append(launcher.own_node("controller", given("robots"), **lasting))
    return actions
