"""The fleet's status as `/diagnostics` entries: one for the fleet, and one for each robot."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from itpp_ros.adapters.ros.geometry import time_message
from itpp_ros.execution.protocol import Condition, FleetStatus, RobotStatus
from itpp_ros.model.wording import listed

_LEVELS = {
    Condition.JOINING: DiagnosticStatus.WARN,
    Condition.LATE: DiagnosticStatus.WARN,
    Condition.SUSPENDED: DiagnosticStatus.WARN,
    Condition.CLEARED: DiagnosticStatus.WARN,
    Condition.FAULTED: DiagnosticStatus.ERROR,
    Condition.SILENT: DiagnosticStatus.STALE,
}


def diagnostics_message(status: FleetStatus, node_name: str, seconds: float) -> DiagnosticArray:
    """The topic is shared by all namespaces, so each entry's name starts with the node's full name."""
    entries = [_fleet_entry(status, node_name), *(_robot_entry(robot, node_name) for robot in status.robots)]
    message = DiagnosticArray(status=entries)
    message.header.stamp = time_message(seconds)
    return message


def _fleet_entry(status: FleetStatus, node_name: str) -> DiagnosticStatus:
    remarks = [
        status.error,
        status.warning,
        "paused" if status.paused else "",
        f"the operator must decide on {listed(status.undecided)}" if status.undecided else "",
        f"late tasks: {status.late_tasks}" if status.late_tasks else "",
    ]
    level = DiagnosticStatus.WARN if any(remarks) else DiagnosticStatus.OK
    return DiagnosticStatus(
        level=DiagnosticStatus.ERROR if status.error else level,
        name=f"{node_name}: fleet",
        message="; ".join(filter(None, remarks)) or "running",
        values=_values(
            open_tasks=str(status.open_tasks),
            late_tasks=str(status.late_tasks),
            planner=str(status.planner),
            cost="" if status.cost is None else str(status.cost),
            lower_bound="" if status.lower_bound is None else str(status.lower_bound),
            closed_zones=listed(status.closed_zones),
        ),
    )


def _robot_entry(robot: RobotStatus, node_name: str) -> DiagnosticStatus:
    return DiagnosticStatus(
        level=_LEVELS.get(robot.condition, DiagnosticStatus.OK),
        name=f"{node_name}: robot {robot.name}",
        message=f"{robot.condition}: {robot.reason}" if robot.reason else robot.condition.value,
        hardware_id=robot.name,
        values=_values(
            waits_for=robot.waits_for,
            load=listed(robot.load),
            tasks=listed(robot.tasks),
            battery="" if robot.battery is None else f"{robot.battery:.0%}",
        ),
    )


def _values(**values: str) -> list[KeyValue]:
    return [KeyValue(key=key, value=value) for key, value in values.items()]
