"""The fleet as it stands at the commit cut, posed to the integrated planner in steps that fit the robots' motors."""

import math
from collections.abc import Sequence
from statistics import median

from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import wrap
from itpp_ros.model.problem import Problem, Robot, Task, weight_units
from itpp_ros.model.roadmap import Cell, Roadmap
from itpp_ros.planning.lifelong.router import Router
from itpp_ros.planning.lifelong.vehicle_times import ANGLE_STEPS

_MOST_STEPS = 20


def snapshot(
    site: Site,
    floor: Roadmap,
    router: Router,
    robots: Sequence[TrackedRobot],
    room: Sequence[int],
    records: Sequence[TaskRecord],
    max_handovers: int,
    now: float,
) -> Problem:
    """`floor` lacks what other robots hold. `room` is by robot's number, with everything aboard."""
    schedule = router.schedule
    step = schedule.lane_length / median(robot.spec.motion.max_speed for robot in robots)
    starts = {robot: robot.waypoints[-1].cell for robot in robots}
    homes = _homes(floor, starts)

    def steps(seconds: float) -> int:
        return min(round(seconds / step), _MOST_STEPS)

    def in_steps(robot: TrackedRobot) -> Robot:
        vehicle, visit = schedule.vehicles[robot.number], schedule.visits[schedule.routes["committed"][robot.number]]
        aboard = sum(weight_units(record.weight) for record in records if record.carrier == robot.name)
        yaw = router.yaws[robot.number] if robot.granted == robot.reached else float(visit["heading"])
        return Robot(
            robot.name,
            homes[robot],
            (max(int(room[robot.number]), 0) + aboard) / weight_units(1),
            start=starts[robot],
            free_at=steps(max(visit["arrive"] - now, 0.0)),
            heading=min(floor.compass, key=lambda heading: abs(wrap(heading - yaw)), default=0.0),
            turn_steps=math.floor(vehicle["corner"][ANGLE_STEPS // 2] / step + 0.25) if floor.compass else 0,
            handling_steps=max(steps(robot.handling_seconds + vehicle["start_loss"] + vehicle["stop_loss"]), 1),
        )

    def task(record: TaskRecord) -> Task:
        due = record.due
        return Task(
            record.id,
            record.cell,
            record.goal,
            record.weight,
            None if due is None or due <= now else math.floor((due - now) / step),
            carrier=record.carrier or None,
            handovers=max_handovers if record.returning else min(record.handovers, max_handovers),
            via=record.visits_left,
        )

    transfer = filter(floor.is_free, (site.locate(place, "transfer cell") for place in site.transfer))
    return Problem(floor, list(map(in_steps, robots)), list(map(task, records)), list(transfer))


def _homes(floor: Roadmap, starts: dict[TrackedRobot, Cell]) -> dict[TrackedRobot, Cell]:
    """If a robot is cut off from its home, all end where they start, since those places are known to be apart."""
    if all(floor.region(robot.home) == floor.region(start) for robot, start in starts.items()):
        return {robot: robot.home for robot in starts}
    return starts
