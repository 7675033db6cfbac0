"""What an operator sees of the fleet and of each robot: its condition, and whom it waits for."""

from itertools import pairwise

from itpp_ros.dispatch.execution_manager import ExecutionManager
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.settings import Planner
from itpp_ros.execution.protocol import Condition, FleetStatus, RobotStatus, Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point, Pose
from itpp_ros.model.roadmap import Roadmap
from itpp_ros.planning.lifelong.first_run import is_warm
from itpp_ros.planning.lifelong.reservation_table import NONE

_MOST_STOPS = 8


def fleet_status(
    manager: ExecutionManager, ledger: Ledger, site: Site, paused: bool, error: str, now: float
) -> FleetStatus:
    choice = manager.replanner.choice
    answer = choice.integrated.answer if choice.planner == Planner.INTEGRATED else None
    warnings = [
        "" if is_warm.is_set() else "the planner is starting; tasks wait for it",
        choice.integrated.warning,
        manager.supervisor.warning,
        manager.charging.warning(manager.holdings.floor, now),
    ]
    return FleetStatus(
        paused=paused,
        robots=tuple(_robot_status(manager, ledger, robot, paused, now) for robot in manager.holdings.robots.values()),
        open_tasks=len(ledger.open),
        late_tasks=sum(record.late for record in ledger.open.values()),
        undecided=tuple(ledger.undecided.values()),
        warning="; ".join(filter(None, warnings)),
        error=error,
        planner=choice.planner.value,
        cost=answer.cost if answer else None,
        lower_bound=answer.lower_bound if answer else None,
        closed_zones=site.closed_zones,
    )


def _robot_status(
    manager: ExecutionManager, ledger: Ledger, robot: TrackedRobot, paused: bool, now: float
) -> RobotStatus:
    floor, trouble = manager.holdings.floor, manager.supervisor.trouble(robot, now)
    if trouble in (None, Condition.JOINING) and robot.stalled_until > now:
        trouble = Condition.LATE
    stops = manager.replanner.choice.stops(robot, _MOST_STOPS) if not trouble or paused else []
    handled = [robot.handling.task] if robot.handling else []
    tasks = [
        task
        for task in dict.fromkeys((*ledger.aboard[robot.name], *handled, *(s.task for s in stops)))
        if task in ledger.open
    ]
    way = [*robot.waypoints[1:], *manager.itineraries.peek(robot)]
    if trouble:
        condition, reason, other = trouble, _explain(floor, robot, trouble, paused), ""
    else:
        condition, reason, other = _work(manager, robot, bool(stops), paused)
    remarks = [
        reason,
        (task := ledger.undecided.get(robot.name)) and f"waits for an operator to confirm or retry task {task}",
        robot.leftovers and f"unload {', '.join(robot.leftovers)}, then restore it",
        robot.slowness > 1.5 and f"drives {robot.slowness:.1f} times slower than its motion says",
    ]
    report, gauge = robot.report, manager.charging.gauges.get(robot)
    pose = report.pose if report and report.located else Pose(*floor.centre(robot.cell), robot.spec.heading)
    return RobotStatus(
        name=robot.name,
        condition=condition,
        reason="; ".join(remark for remark in remarks if remark),
        waits_for=other,
        position=Point(pose.x, pose.y),
        load=ledger.load_of(robot),
        tasks=tuple(tasks),
        yaw=pose.yaw,
        battery=gauge.level if gauge and gauge.is_read(now) else None,
        route=_corners(way),
    )


def _corners(way: list[Waypoint]) -> tuple[Point, ...]:
    """The next place, and then those where the way bends, stops or ends."""
    kept = [each for each, after in pairwise(way) if after.handling_id or after.pose.yaw != each.pose.yaw]
    return tuple(Point(*each.pose[:2]) for each in (*way[:1], *kept, *way[-1:]))


def _explain(floor: Roadmap, robot: TrackedRobot, trouble: Condition, paused: bool) -> str:
    if trouble == Condition.SILENT:
        cells = ", ".join(map(floor.text, dict.fromkeys(robot.held_cells())))
        return ("has stopped reporting" if robot.report else "has not reported") + (cells and f"; keeps {cells}")
    if trouble == Condition.FAULTED and robot.report:
        return robot.cannot_join or robot.report.fault
    if trouble == Condition.LATE:
        return f"is slow to {robot.handling.action} {robot.handling.task}" if robot.handling else "does not advance"
    return "the fleet is paused" if paused and trouble == Condition.JOINING else ""


def _work(manager: ExecutionManager, robot: TrackedRobot, has_stops: bool, paused: bool) -> tuple[Condition, str, str]:
    holdings, schedule, charging = manager.holdings, manager.replanner.schedule, manager.charging
    text = holdings.floor.text
    if robot.granted == robot.reached and holdings.is_closed(robot.cell, robot):
        return Condition.FAULTED, f"stands on {text(robot.cell)}, which is blocked", ""
    if robot.released > robot.reached:
        return Condition.WORKING, "drives to a charger" if robot in charging.claims and not has_stops else "", ""
    if robot.docked and robot in charging.claims:
        return Condition.CHARGING, "", ""
    visit = NONE if robot.has_left_plan else schedule.upcoming(robot.number)
    if visit == NONE and not has_stops:
        return Condition.IDLE, "waits for a charger" if charging.is_low(robot) else "", ""
    if paused:
        return Condition.WAITING, "the fleet is paused", ""
    if visit != NONE and not schedule.visits["is_stop"][visit]:
        cell, first = holdings.floor.cell(int(schedule.visits["place"][visit])), schedule.waits_for(visit)
        if other := holdings.holder(cell, robot) or (first != NONE and list(holdings.robots.values())[first]):
            return Condition.WAITING, f"{other.name} must pass {text(cell)} first", other.name
    choice = manager.replanner.choice
    if (stops := choice.stops(robot, 1)) and not choice.ready(robot, stops):
        return Condition.WAITING, f"{stops[0].task} has yet to be handed over on {text(stops[0].cell)}", ""
    return Condition.WAITING, "waits for a new plan", ""
