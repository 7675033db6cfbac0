"""The classes of `execution.protocol`, to and from the first ROS messages. `details` has their successors."""

from functools import lru_cache

from geometry_msgs.msg import Point as PointMessage

from itpp_ros import msg
from itpp_ros.adapters.ros.geometry import MAP_FRAME, pose_message, pose_of, seconds_of, time_message
from itpp_ros.execution import protocol
from itpp_ros.execution.orders import request_of
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.geometry import Point, Pose
from itpp_ros.model.plan import Action

WAYPOINTS_KEPT = 20_000
_OLDER_CONDITIONS = {protocol.Condition.CHARGING: protocol.Condition.IDLE}


def point_message(point: Point) -> PointMessage:
    return PointMessage(x=float(point.x), y=float(point.y))


def point_of(point: PointMessage) -> Point:
    return Point(point.x, point.y)


def task_message(order: Order, site: Site | None = None) -> msg.Task:
    """What `submit_tasks` can say of an order. For all of it, see `details.request_message`."""
    request = request_of(order, site)
    return msg.Task(
        id=request.id,
        pickup=point_message(request.pickup),
        drop=point_message(request.drop),
        pickup_station=request.pickup_station,
        drop_station=request.drop_station,
        weight=float(request.weight),
        deadline=float(request.deadline),
    )


def task_request_of(task: msg.Task) -> protocol.TaskRequest:
    return protocol.TaskRequest(
        id=task.id,
        pickup=point_of(task.pickup),
        drop=point_of(task.drop),
        pickup_station=task.pickup_station,
        drop_station=task.drop_station,
        weight=task.weight,
        deadline=task.deadline,
    )


def task_state_message(state: protocol.TaskState) -> msg.TaskState:
    return msg.TaskState(
        id=state.id,
        state=state.state.value,
        robot=state.robot,
        late=bool(state.late),
        reason=state.reason,
        pickup=point_message(state.pickup),
        drop=point_message(state.drop),
        position=point_message(state.position),
        weight=float(state.weight),
        deadline=float(state.deadline),
        accepted_at=time_message(state.accepted_at),
    )


@lru_cache(WAYPOINTS_KEPT)  # each is sent again and again, until the robot has passed it
def waypoint_message(waypoint: protocol.Waypoint) -> msg.Waypoint:
    return msg.Waypoint(
        index=int(waypoint.index),
        step=int(waypoint.step),
        time=time_message(waypoint.time),
        cell=[int(waypoint.cell[0]), int(waypoint.cell[1])],
        pose=pose_message(*waypoint.pose),
        action=waypoint.action.value,
        task=waypoint.task,
        handling_id=waypoint.handling_id,
    )


def waypoint_of(waypoint: msg.Waypoint) -> protocol.Waypoint:
    return protocol.Waypoint(
        index=waypoint.index,
        step=waypoint.step,
        time=seconds_of(waypoint.time),
        cell=(int(waypoint.cell[0]), int(waypoint.cell[1])),
        pose=Pose(*pose_of(waypoint.pose)),
        action=Action(waypoint.action),
        task=waypoint.task,
        handling_id=waypoint.handling_id,
    )


def trajectory_message(trajectory: protocol.Trajectory, seconds: float = 0.0) -> msg.Trajectory:
    message = msg.Trajectory(
        epoch=trajectory.epoch,
        sequence=trajectory.sequence,
        session=trajectory.session,
        waypoints=[waypoint_message(each) for each in trajectory.waypoints],
        released=int(trajectory.released),
        clearance=float(trajectory.clearance),
        load=list(trajectory.load),
    )
    stamp(message, seconds)
    return message


def trajectory_of(trajectory: msg.Trajectory) -> protocol.Trajectory:
    return protocol.Trajectory(
        epoch=trajectory.epoch,
        sequence=trajectory.sequence,
        session=trajectory.session,
        waypoints=tuple(map(waypoint_of, trajectory.waypoints)),
        released=trajectory.released,
        clearance=trajectory.clearance,
        load=tuple(trajectory.load),
    )


def robot_state_message(state: protocol.RobotState, seconds: float = 0.0) -> msg.RobotState:
    message = msg.RobotState(
        session=state.session,
        sequence=state.sequence,
        epoch=state.epoch,
        trajectory_sequence=state.trajectory_sequence,
        pose=pose_message(*state.pose),
        located=bool(state.located),
        settled=bool(state.settled),
        reached=state.reached,
        claimed=state.claimed,
        load=list(state.load),
        fault=state.fault,
        handling_id=state.handling_id,
        outcome=state.outcome.value,
        detail=state.detail,
        repeatable=bool(state.repeatable),
    )
    stamp(message, seconds)
    return message


def robot_state_of(state: msg.RobotState) -> protocol.RobotState:
    """A word that is no outcome, as from a user's own controller, counts as `unknown`."""
    is_outcome = state.outcome in tuple(protocol.Outcome)
    return protocol.RobotState(
        session=state.session,
        sequence=state.sequence,
        epoch=state.epoch,
        trajectory_sequence=state.trajectory_sequence,
        pose=Pose(*pose_of(state.pose)),
        located=state.located,
        settled=state.settled,
        reached=state.reached,
        claimed=state.claimed,
        load=tuple(state.load),
        fault=state.fault,
        handling_id=state.handling_id,
        outcome=protocol.Outcome(state.outcome) if is_outcome else protocol.Outcome.UNKNOWN,
        detail=state.detail,
        repeatable=state.repeatable,
    )


def fleet_status_message(status: protocol.FleetStatus, seconds: float = 0.0) -> msg.FleetStatus:
    message = msg.FleetStatus(
        paused=status.paused,
        robots=[_robot_status_message(each) for each in status.robots],
        open_tasks=status.open_tasks,
        late_tasks=status.late_tasks,
        undecided=list(status.undecided),
        warning=status.warning,
        error=status.error,
    )
    stamp(message, seconds)
    return message


def fleet_status_of(status: msg.FleetStatus) -> protocol.FleetStatus:
    return protocol.FleetStatus(
        paused=status.paused,
        robots=tuple(map(_robot_status_of, status.robots)),
        open_tasks=status.open_tasks,
        late_tasks=status.late_tasks,
        undecided=tuple(status.undecided),
        warning=status.warning,
        error=status.error,
    )


def _robot_status_message(robot: protocol.RobotStatus) -> msg.RobotStatus:
    return msg.RobotStatus(
        name=robot.name,
        condition=_OLDER_CONDITIONS.get(robot.condition, robot.condition).value,
        reason=robot.reason,
        waits_for=robot.waits_for,
        position=point_message(robot.position),
        load=list(robot.load),
        tasks=list(robot.tasks),
    )


def _robot_status_of(robot: msg.RobotStatus) -> protocol.RobotStatus:
    return protocol.RobotStatus(
        name=robot.name,
        condition=protocol.Condition(robot.condition),
        reason=robot.reason,
        waits_for=robot.waits_for,
        position=point_of(robot.position),
        load=tuple(robot.load),
        tasks=tuple(robot.tasks),
    )


def stamp(message: msg.Trajectory | msg.RobotState | msg.FleetStatus | msg.FleetDetail, seconds: float) -> None:
    message.header.stamp, message.header.frame_id = time_message(seconds), MAP_FRAME
