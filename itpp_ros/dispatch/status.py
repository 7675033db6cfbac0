"""What an operator sees of a robot: its condition, and whom it waits for."""

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.track import Track
from itpp_ros.dispatch.traffic import Traffic
from itpp_ros.execution.protocol import Condition, RobotStatus
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import cell_text


def load_of(track: Track, ledger: Ledger) -> tuple[str, ...]:
    return (*ledger.aboard[track.name], *track.leftovers)


def robot_status(
    traffic: Traffic, ledger: Ledger, track: Track, trouble: Condition | None, paused: bool
) -> RobotStatus:
    condition, reason, other = (trouble, _explain(track, trouble), None) if trouble else _work(traffic, track, paused)
    if task := ledger.undecided.get(track.name):
        reason = "; ".join(filter(None, (reason, f"waits for an operator to confirm or retry task {task}")))
    if track.leftovers:
        reason = "; ".join(filter(None, (reason, f"unload {', '.join(track.leftovers)}, then restore it")))
    tasks = dict.fromkeys((*ledger.aboard[track.name], *(waypoint.task for waypoint in track.handlings_ahead())))
    pose = track.report.pose[:2] if track.report and track.report.located else traffic.floor.centre(track.cell)
    return RobotStatus(
        name=track.name,
        condition=condition,
        reason=reason,
        waits_for=other.name if other else "",
        position=Point(*pose),
        load=load_of(track, ledger),
        tasks=tuple(task for task in tasks if task in ledger.open),
    )


def _explain(track: Track, trouble: Condition) -> str:
    if trouble == Condition.SILENT:
        cells = ", ".join(map(cell_text, dict.fromkeys(track.held_cells())))
        return ("has stopped reporting" if track.report else "has not reported") + (cells and f"; keeps {cells}")
    if trouble == Condition.FAULTED and track.report:
        return track.cannot_join or track.report.fault
    if trouble == Condition.LATE:
        return f"is slow to {track.handling.action} {track.handling.task}" if track.handling else "does not advance"
    return ""


def _work(traffic: Traffic, track: Track, paused: bool) -> tuple[Condition, str, Track | None]:
    if track.granted == track.reached and traffic.is_closed(track.cell, track):
        return Condition.FAULTED, f"stands on {cell_text(track.cell)}, which is blocked", None
    if track.released > track.reached:
        return Condition.WORKING, "", None
    if track.reached == track.last:
        return Condition.IDLE, "", None
    if paused:
        return Condition.WAITING, "the fleet is paused", None
    waypoint = track[track.reached + 1]
    if not waypoint.handling_id and (other := traffic.blocker(track, waypoint)):
        return Condition.WAITING, f"{other.name} must pass {cell_text(waypoint.cell)} first", other
    return Condition.WAITING, "waits for a new plan", None
