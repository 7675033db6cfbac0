"""What an operator's orders do to robots and tasks. Each raises InputError, or says what it has done."""

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import RobotRecord, TaskRecord
from itpp_ros.dispatch.track import Track
from itpp_ros.dispatch.traffic import Traffic
from itpp_ros.execution.protocol import NO_SESSION, Condition, Waypoint
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted, suggestion


def find_robot(traffic: Traffic, name: str) -> Track:
    if name not in traffic.tracks:
        raise InputError(f"there is no robot {quoted(name)}; {suggestion(name, traffic.tracks, 'robots')}")
    return traffic.tracks[name]


def find_task(ledger: Ledger, task_id: str) -> TaskRecord:
    if (record := ledger.find(task_id)) is None:
        raise InputError(f"there is no task {quoted(task_id)}")
    return record


def suspend(track: Track) -> str:
    track.suspended = track.unsaved = True
    return f"{track.name} is out of service, and stops where it is"


def restore(traffic: Traffic, track: Track) -> str:
    """A robot that was cleared is taken to be at home until it reports."""
    unloaded = f", without {', '.join(track.leftovers)}" if track.leftovers else ""
    if track.cleared:
        traffic.stand(track, (track.home,))
        track.joined_at = track.sequence + 1  # only a report sent from now on says where it was put down
    track.suspended = track.cleared = False
    track.leftovers = {}
    track.touch()
    traffic.upsets += 1
    return f"{track.name} is in service{unloaded}"


def clear(traffic: Traffic, ledger: Ledger, track: Track, trouble: Condition | None) -> str:
    if trouble in (None, Condition.LATE):
        raise InputError(f"{track.name} is in service and may be driving; suspend it first")
    lost = _write_off(ledger, track.name, track.handling, "was taken off the floor")
    traffic.restart(track, [])
    traffic.stand(track, ())
    track.cleared, track.session, track.report, track.cannot_join, track.leftovers = True, NO_SESSION, None, "", {}
    return f"{track.name} is off the floor" + (f", and these tasks have failed: {', '.join(lost)}" if lost else "")


def decide(traffic: Traffic, ledger: Ledger, record: TaskRecord, happened: bool) -> str:
    if (action := record.undecided) is None:
        raise InputError(f"task {record.id} has no pick or drop of unknown outcome")
    ledger.change(record.after(action, record.carrier, record.cell) if happened else record.after_no(action))
    traffic.tracks[record.carrier].unsent = True
    traffic.upsets += 1
    return f"the {action} of task {record.id} counts as {'done' if happened else 'not done'}"


def write_off_stranger(ledger: Ledger, robot: RobotRecord) -> None:
    """Taking a robot out of the site file clears it."""
    handling = next((waypoint for waypoint in robot.waypoints[1:] if waypoint.handling_id), None)
    _write_off(ledger, robot.name, handling, "is no longer in the site file")


def _write_off(ledger: Ledger, robot: str, handling: Waypoint | None, fate: str) -> list[str]:
    reasons = dict.fromkeys(ledger.aboard[robot], f"it was aboard {robot}, which {fate}")
    if handling:
        reasons[handling.task] = f"it may be aboard {robot}, which was told to {handling.action} it and {fate}"
    for task, reason in reasons.items():
        ledger.change(ledger.open[task].failed(robot, reason))
    return list(reasons)
