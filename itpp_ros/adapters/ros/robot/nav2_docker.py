"""Docks and undocks through Nav2's docking server. A charger's station is the dock's id there, and its staging pose."""

from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionClient
from rclpy.node import Node

from itpp_ros.adapters.ros.robot.action_handler import station_at
from itpp_ros.adapters.ros.robot.goal_call import GoalCall
from itpp_ros.adapters.ros.robot.settings import RobotSettings
from itpp_ros.execution.protocol import Handling, Outcome
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action


class Nav2Docker:
    repeatable = True

    def __init__(self, node: Node, robot: str, settings: RobotSettings) -> None:
        self.site: Site | None = None
        self._settings = settings
        self._names = {Action.DOCK: f"{robot}/dock_robot", Action.UNDOCK: f"{robot}/undock_robot"}
        self._clients: dict[Action, ActionClient] = {
            Action.DOCK: ActionClient(node, DockRobot, self._names[Action.DOCK]),
            Action.UNDOCK: ActionClient(node, UndockRobot, self._names[Action.UNDOCK]),
        }
        self._action = Action.DOCK
        self._call: GoalCall | str = ""

    def start(self, handling: Handling, now: float) -> None:
        self._action, client = handling.action, self._clients[handling.action]
        if not client.server_is_ready():
            self._call = f"no docking server at {self._names[self._action]}"
        elif self._action == Action.UNDOCK:
            self._call = GoalCall(client, UndockRobot.Goal(dock_type=self._settings.nav2_dock_type), now)
        elif station := self.site and station_at(self.site, handling.pose):
            # Nav2's own way to the staging pose could leave the released places.
            self._call = GoalCall(client, DockRobot.Goal(dock_id=station, navigate_to_staging_pose=False), now)
        else:
            self._call = "this charger is no station of the controller's site file, so its dock has no id"

    def poll(self, now: float) -> tuple[Outcome, str]:
        call, name = self._call, self._names[self._action]
        if isinstance(call, str):
            return Outcome.FAILED, call
        if call.rejected:
            return Outcome.FAILED, f"{name} rejected the goal"
        if call.ended:
            # Nav2 aborts without an error code when it is to undock a robot that is in no dock.
            if call.result.success or (self._action == Action.UNDOCK and not call.result.error_code):
                return Outcome.DONE, ""
            return (
                Outcome.FAILED,
                f"{name} ends with error {call.result.error_code} {call.result.error_msg}".rstrip(),
            )
        if not self._clients[self._action].server_is_ready():
            return Outcome.UNKNOWN, f"{name} went away during the goal"
        if call.silence(now) > self._settings.handling_timeout:
            call.cancel()
            return Outcome.UNKNOWN, f"{name} was silent for {self._settings.handling_timeout:g} s"
        return Outcome.RUNNING, ""
