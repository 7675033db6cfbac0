"""Picks and drops through the user's HandleObject server. Only its word makes one done, or not done."""

from rclpy.action import ActionClient
from rclpy.node import Node

from itpp_ros.action import HandleObject
from itpp_ros.adapters.ros.geometry import MAP_FRAME, pose_message, time_message
from itpp_ros.adapters.ros.robot.goal_call import GoalCall
from itpp_ros.adapters.ros.robot.settings import RobotSettings
from itpp_ros.execution.protocol import Handling, Outcome
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point, Pose


class ActionHandler:
    def __init__(self, node: Node, robot: str, settings: RobotSettings) -> None:
        self.repeatable = settings.handler_repeatable
        self._robot = robot
        self.site: Site | None = None
        self._action = f"{robot}/handle_object"
        self._timeout = settings.handling_timeout
        self._client: ActionClient = ActionClient(node, HandleObject, self._action)
        self._call: GoalCall | None = None

    @property
    def fault(self) -> str:
        """Reported before any task is tried, since a missing server would fail one task after another."""
        return "" if self._client.server_is_ready() else f"no HandleObject server at {self._action}"

    def start(self, handling: Handling, now: float) -> None:
        goal = HandleObject.Goal(
            id=handling.id,
            action=handling.action.value,
            task=handling.task,
            robot=self._robot,
            attempt=handling.attempt,
        )
        goal.station = station_at(self.site, handling.pose) if self.site else ""
        goal.pose.header.frame_id, goal.pose.header.stamp = MAP_FRAME, time_message(now)
        goal.pose.pose = pose_message(*handling.pose)
        self._call = None if self.fault else GoalCall(self._client, goal, now)

    def poll(self, now: float) -> tuple[Outcome, str]:
        call = self._call
        if call is None:
            return Outcome.FAILED, f"no HandleObject server at {self._action}"
        if call.rejected:
            return Outcome.FAILED, f"{self._action} rejected the goal"
        if call.ended:
            if call.result.outcome in (Outcome.DONE, Outcome.FAILED, Outcome.UNKNOWN):
                return Outcome(call.result.outcome), call.result.message
            return Outcome.UNKNOWN, f"{self._action} ended the goal with the outcome {call.result.outcome!r}"
        if self.fault:
            return Outcome.UNKNOWN, f"{self._action} went away during the goal"
        if call.silence(now) > self._timeout:
            call.cancel()
            return Outcome.UNKNOWN, f"{self._action} was silent for {self._timeout:g} s"
        return Outcome.RUNNING, ""


def station_at(site: Site, pose: Pose) -> str:
    """The station on the place of that pose. Empty if the site knows none."""
    if site.floor is not None:
        return site.station_at(site.floor.cell_at(pose.x, pose.y))
    # The planner has the map, so the place's extent is not known here.
    points = {name: place for name, place in site.stations.items() if isinstance(place, Point)}
    offsets = {name: max(abs(point.x - pose.x), abs(point.y - pose.y)) for name, point in points.items()}
    return min((name for name in offsets if offsets[name] <= site.cell_size / 2), key=offsets.__getitem__, default="")
