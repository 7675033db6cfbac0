"""The classes of `execution.protocol`, to and from the ROS messages that hold all of their fields."""

import array
import math
import re
from collections.abc import Iterable
from dataclasses import replace

from itpp_ros import msg, srv
from itpp_ros.adapters.ros.messages import point_message, point_of, stamp, trajectory_message, trajectory_of
from itpp_ros.execution import protocol
from itpp_ros.formats.site_snapshot import site_snapshot
from itpp_ros.maps.site import Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.wording import quoted

NONE = -1
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


def require_text(texts: Iterable[str], what: str) -> None:
    """ROS would end a text at its first NUL, and so make it another task's name."""
    for text in texts:
        if _NOT_TEXT.search(text):
            raise InputError(f"{what} has a character that is no text: {text[:40]!a}")


def request_message(request: protocol.TaskRequest) -> msg.TaskRequest:
    names = (request.pickup_station, request.drop_station, request.robot, *request.needs, *request.via)
    require_text([request.id], "a task's id")
    require_text((name for name in names if isinstance(name, str)), f"task {request.id}: a name")
    if not -(2**31) <= request.priority < 2**31:
        raise InputError(f"task {request.id}: priority must be from {-(2**31):,} to {2**31 - 1:,}")
    return msg.TaskRequest(
        id=request.id,
        pickup=point_message(request.pickup),
        drop=point_message(request.drop),
        pickup_station=request.pickup_station,
        drop_station=request.drop_station,
        weight=float(request.weight),
        deadline=float(request.deadline),
        via=[
            msg.Place(station=place) if isinstance(place, str) else msg.Place(point=point_message(place))
            for place in request.via
        ],
        priority=int(request.priority),
        start_after=float(request.start_after),
        robot=request.robot,
        needs=list(request.needs),
    )


def request_of_message(task: msg.TaskRequest) -> protocol.TaskRequest:
    if task.extras:
        raise InputError(f"task {task.id}: this planner does not know the extra {quoted(task.extras[0].key)}")
    return protocol.TaskRequest(
        id=task.id,
        pickup=point_of(task.pickup),
        drop=point_of(task.drop),
        pickup_station=task.pickup_station,
        drop_station=task.drop_station,
        weight=task.weight,
        deadline=task.deadline,
        via=tuple(place.station or point_of(place.point) for place in task.via),
        priority=task.priority,
        start_after=task.start_after,
        robot=task.robot,
        needs=tuple(task.needs),
    )


def task_detail_message(state: protocol.TaskState) -> msg.TaskDetail:
    return msg.TaskDetail(
        id=state.id,
        state=state.state.value,
        robot=state.robot,
        late=bool(state.late),
        reason=state.reason,
        pickup=point_message(state.pickup),
        drop=point_message(state.drop),
        position=point_message(state.position),
        pickup_station=state.pickup_station,
        drop_station=state.drop_station,
        weight=float(state.weight),
        deadline=float(state.deadline),
        via=list(map(point_message, state.via)),
        visited=int(state.visited),
        priority=int(state.priority),
        start_after=float(state.start_after),
        only_robot=state.only_robot,
        needs=list(state.needs),
        has_object=bool(state.has_object),
        accepted_at=float(state.accepted_at),
        picked_at=float(state.picked_at),
        ended_at=float(state.ended_at),
        eta=float(state.eta),
    )


def task_detail_of(state: msg.TaskDetail) -> protocol.TaskState:
    return protocol.TaskState(
        id=state.id,
        state=protocol.Stage(state.state),
        robot=state.robot,
        late=state.late,
        reason=state.reason,
        pickup=point_of(state.pickup),
        drop=point_of(state.drop),
        position=point_of(state.position),
        pickup_station=state.pickup_station,
        drop_station=state.drop_station,
        weight=state.weight,
        deadline=state.deadline,
        via=tuple(map(point_of, state.via)),
        visited=state.visited,
        priority=state.priority,
        start_after=state.start_after,
        only_robot=state.only_robot,
        needs=tuple(state.needs),
        has_object=state.has_object,
        accepted_at=state.accepted_at,
        picked_at=state.picked_at,
        ended_at=state.ended_at,
        eta=state.eta,
    )


def fleet_detail_message(status: protocol.FleetStatus, seconds: float = 0.0) -> msg.FleetDetail:
    message = msg.FleetDetail(
        paused=bool(status.paused),
        robots=list(map(_robot_detail_message, status.robots)),
        open_tasks=int(status.open_tasks),
        late_tasks=int(status.late_tasks),
        undecided=list(status.undecided),
        warning=status.warning,
        error=status.error,
        planner=str(status.planner),
        cost=NONE if status.cost is None else int(status.cost),
        lower_bound=NONE if status.lower_bound is None else int(status.lower_bound),
        closed_zones=list(status.closed_zones),
    )
    stamp(message, seconds)
    return message


def fleet_detail_of(status: msg.FleetDetail) -> protocol.FleetStatus:
    return protocol.FleetStatus(
        paused=status.paused,
        robots=tuple(map(_robot_detail_of, status.robots)),
        open_tasks=status.open_tasks,
        late_tasks=status.late_tasks,
        undecided=tuple(status.undecided),
        warning=status.warning,
        error=status.error,
        planner=status.planner,
        cost=None if status.cost < 0 else status.cost,
        lower_bound=None if status.lower_bound < 0 else status.lower_bound,
        closed_zones=tuple(status.closed_zones),
    )


def _robot_detail_message(robot: protocol.RobotStatus) -> msg.RobotDetail:
    return msg.RobotDetail(
        name=robot.name,
        condition=robot.condition.value,
        reason=robot.reason,
        waits_for=robot.waits_for,
        position=point_message(robot.position),
        yaw=float(robot.yaw),
        battery=float(NONE if robot.battery is None else robot.battery),
        load=list(robot.load),
        tasks=list(robot.tasks),
        route=array.array("d", [metres for point in robot.route for metres in (point.x, point.y)]),
    )


def _robot_detail_of(robot: msg.RobotDetail) -> protocol.RobotStatus:
    return protocol.RobotStatus(
        name=robot.name,
        condition=protocol.Condition(robot.condition),
        reason=robot.reason,
        waits_for=robot.waits_for,
        position=point_of(robot.position),
        yaw=robot.yaw,
        battery=robot.battery if robot.battery >= 0 else None,
        load=tuple(robot.load),
        tasks=tuple(robot.tasks),
        route=tuple(map(Point, robot.route[::2], robot.route[1::2])),
    )


def trajectory_detail_message(trajectory: protocol.Trajectory, seconds: float = 0.0) -> msg.TrajectoryDetail:
    speeds = [waypoint.max_speed for waypoint in trajectory.waypoints]
    return msg.TrajectoryDetail(
        trajectory=trajectory_message(trajectory, seconds), max_speeds=array.array("d", speeds if any(speeds) else [])
    )


def trajectory_detail_of(message: msg.TrajectoryDetail) -> protocol.Trajectory:
    """Raises ValueError for one that makes no sense."""
    trajectory = trajectory_of(message.trajectory)
    if not len(message.max_speeds):
        return trajectory
    if not all(0 <= speed < math.inf for speed in message.max_speeds):
        raise ValueError("a speed limit is negative, or no number")
    pairs = zip(trajectory.waypoints, message.max_speeds, strict=True)
    return replace(trajectory, waypoints=tuple(replace(each, max_speed=top) if top else each for each, top in pairs))


def site_message(site: Site, revision: int) -> srv.GetSite.Response:
    return srv.GetSite.Response(
        revision=revision,
        robots=[robot.name for robot in site.robots],
        stations=_place_messages(site, site.stations),
        chargers=_place_messages(site, site.chargers),
        zones=[zone.name for zone in getattr(site, "zones", ()) if zone.name],
        snapshot=site_snapshot(site),
    )


def _place_messages(site: Site, places: Iterable[Place]) -> list[msg.Place]:
    messages = []
    for place in places:
        position = site.position(place, "a charger")
        if not isinstance(position, Point):
            if site.floor is None:
                continue
            position = Point(*site.floor.centre(position))
        messages.append(msg.Place(station=place if isinstance(place, str) else "", point=point_message(position)))
    return messages
