"""When robots would make their stops, in seconds by their motors and the usual delay."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from itpp_ros.execution.itinerary import Stop
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.plan import Action
from itpp_ros.planning.lifelong.assignment import Assignment
from itpp_ros.planning.lifelong.router import Router
from itpp_ros.planning.lifelong.sipp import METRES_PER_UNIT


class Projection(NamedTuple):
    """When each task's last stop ends, and when each robot's does and it would be home."""

    deliveries: dict[str, float]
    ends: dict[TrackedRobot, float]
    homecomings: dict[TrackedRobot, float]


class Projector:
    def __init__(self, router: Router, assignment: Assignment) -> None:
        self._oracle, self._schedule = router.oracle, router.schedule
        self._assignment, self._leg_seconds = assignment, assignment.leg_seconds.tolist()

    def project(self, tours: Mapping[TrackedRobot, Sequence[Stop]], now: float, as_planned: bool) -> Projection:
        """With `as_planned`, stops that are on the robots' routes have the times that the routes give."""
        schedule, index = self._schedule, self._schedule.roadmap.index
        deliveries: dict[str, float] = {}
        to_drop = {(stop.task, stop.cell) for stops in tours.values() for stop in stops if stop.action == Action.DROP}
        picked = {stop.task for stops in tours.values() for stop in stops if stop.action == Action.PICK}
        states = {}
        for robot in tours:
            visit = schedule.visits[schedule.routes["committed"][robot.number]]
            states[robot] = 0, int(visit["place"]), max(float(visit["arrive"]), now)
        # A hand-over's pick waits for its drop. Each pass gets past one, and the last waits for none.
        for passes_left in range(len(picked), -1, -1):
            for robot, stops in tours.items():
                (done, place, time), planned = states[robot], schedule.stops[robot.number] if as_planned else []
                for stop in stops[done:]:
                    is_handed_over = stop.action == Action.PICK and (stop.task, stop.cell) in to_drop
                    if is_handed_over and passes_left and len(tours) > 1:
                        break
                    time += self._drive_seconds(robot, place, index(stop.cell))
                    if stop.action == Action.PICK and stop.task in deliveries:
                        time = max(time, deliveries[stop.task] + self._leg_seconds[robot.number])
                    time += robot.handling_seconds if stop.task and stop.action != Action.WAIT else 0.0
                    if done < len(planned) and planned[done].goal.key == stop:
                        time = float(schedule.visits["arrive"][planned[done].visit])
                    if stop.task:
                        deliveries[stop.task] = time
                    if stop.action == Action.DROP:
                        to_drop.discard((stop.task, stop.cell))
                    done, place = done + 1, index(stop.cell)
                states[robot] = done, place, time
            if all(states[robot][0] == len(stops) for robot, stops in tours.items()):
                break
        ends = {robot: time for robot, (_, _, time) in states.items()}
        homecomings = {} if as_planned else {r: t + self._way_home(r, place) for r, (_, place, t) in states.items()}
        return Projection(deliveries, ends, homecomings)

    def _way_home(self, robot: TrackedRobot, place: int) -> float:
        floor = self._schedule.roadmap
        is_open = floor.region(robot.home) == floor.components[place]
        return self._drive_seconds(robot, place, floor.index(robot.home)) if is_open else 0.0

    def _drive_seconds(self, robot: TrackedRobot, start: int, end: int) -> float:
        if start == end:
            return 0.0
        seconds = self._oracle(start, end) * METRES_PER_UNIT / robot.spec.motion.max_speed
        return seconds * robot.slowness + self._leg_seconds[robot.number] + self._assignment.usual_delay
