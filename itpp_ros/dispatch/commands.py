"""What an operator's orders do to robots and tasks. Each raises InputError, or says what it has done."""

from collections.abc import Iterable
from dataclasses import replace

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import RobotRecord, TaskRecord
from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.protocol import Condition, Stage, Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Action
from itpp_ros.model.wording import quoted, suggestion


def find_robot(holdings: Holdings, name: str) -> TrackedRobot:
    if name not in holdings.robots:
        raise InputError(f"there is no robot {quoted(name)}; {suggestion(name, holdings.robots, 'robots')}")
    return holdings.robots[name]


def find_task(ledger: Ledger, task_id: str) -> TaskRecord:
    if (record := ledger.find(task_id)) is None:
        raise InputError(f"there is no task {quoted(task_id)}")
    return record


def cancelled(record: TaskRecord, robots: Iterable[TrackedRobot]) -> TaskRecord:
    """The same record if it has been cancelled before."""
    if record.end and record.end != Stage.CANCELLED:
        raise InputError(f"task {record.id} cannot be cancelled: it has ended as {record.end}")
    if record.returning:
        return record
    if record.undecided == Action.DROP and record.cell == record.drop:
        raise InputError(f"task {record.id} cannot be cancelled: it may be delivered; confirm or retry it first")
    for robot in robots:
        if (handling := robot.handling) and handling.task == record.id:
            if handling.action == Action.DROP and handling.cell == record.drop:
                raise InputError(f"task {record.id} cannot be cancelled: {robot.name} is delivering it now")
            return replace(record, returning=True)
    return record.cancelled()


def suspend(robot: TrackedRobot) -> str:
    robot.suspended = robot.unsaved = True
    return f"{robot.name} is out of service, and stops where it is"


def restore(holdings: Holdings, robot: TrackedRobot) -> str:
    """A robot that was cleared is taken to be at home until it reports."""
    unloaded = f", without {', '.join(robot.leftovers)}" if robot.leftovers else ""
    if robot.cleared:
        holdings.stand(robot, (robot.home,))
        robot.is_off_floor = True
        robot.joined_at = robot.sequence + 1  # only a report sent from now on says where it was put down
    robot.suspended = robot.cleared = False
    robot.leftovers = {}
    robot.touch()
    return f"{robot.name} is in service{unloaded}"


def clear(holdings: Holdings, ledger: Ledger, robot: TrackedRobot, trouble: Condition | None) -> str:
    if trouble in (None, Condition.LATE):
        raise InputError(f"{robot.name} is in service and may be driving; suspend it first")
    lost = _write_off(ledger, robot.name, robot.handling, "was taken off the floor")
    holdings.forget_waypoints(robot)
    holdings.stand(robot, ())
    robot.unjoin()
    robot.touch()
    robot.cleared, robot.docked, robot.report, robot.cannot_join, robot.leftovers = True, False, None, "", {}
    robot.last_seen = ()
    return f"{robot.name} is off the floor" + (f", and these tasks have failed: {', '.join(lost)}" if lost else "")


def decide(holdings: Holdings, ledger: Ledger, record: TaskRecord, happened: bool) -> str:
    if (action := record.undecided) is None:
        raise InputError(f"task {record.id} has no pick or drop of unknown outcome")
    ledger.change(record.after(action, record.carrier, record.cell) if happened else record.after_no(action))
    holdings.robots[record.carrier].unsent = True
    return f"the {action} of task {record.id} counts as {'done' if happened else 'not done'}"


def write_off_stranger(ledger: Ledger, robot: RobotRecord) -> None:
    """Taking a robot out of the site file clears it."""
    handling = next((waypoint for waypoint in robot.waypoints[1:] if waypoint.handling_id), None)
    _write_off(ledger, robot.name, handling, "is no longer in the site file")


def _write_off(ledger: Ledger, robot: str, handling: Waypoint | None, fate: str) -> list[str]:
    reasons = dict.fromkeys(ledger.aboard[robot], f"it was aboard {robot}, which {fate}")
    if handling and handling.task:
        reasons[handling.task] = f"it may be aboard {robot}, which was told to {handling.action} it and {fate}"
    for task, reason in reasons.items():
        ledger.change(ledger.open[task].failed(robot, reason))
    return list(reasons)
