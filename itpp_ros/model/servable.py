"""Why a task can never be done, whatever the other tasks and the traffic."""

from collections.abc import Sequence

from itpp_ros.model.problem import Robot, Task, weight_units
from itpp_ros.model.roadmap import Roadmap


def why_unservable(floor: Roadmap, robots: Sequence[Robot], task: Task) -> str | None:
    """A sentence that names the task and the cause, or None if some robot can reach and lift it."""
    region = floor.region(task.drop)
    near = [robot for robot in robots if floor.region(robot.first_cell) == region]
    drop = f"its drop {floor.text(task.drop)}"
    for cell in task.via:
        if floor.region(cell) != region:
            return f"task {task.id} is unreachable: there is no way between its visit to {floor.text(cell)} and {drop}"
    if task.carrier is not None:
        if any(robot.name == task.carrier for robot in near):
            return None
        return f"task {task.id} is unreachable: {task.carrier} carries it and has no way to {drop}"
    pickup = f"its pickup {floor.text(task.pickup)}"
    if floor.region(task.pickup) != region:
        back = "" if floor.is_two_way else ", or none back"
        return f"task {task.id} is unreachable: there is no way from {pickup} to {drop}{back}"
    if not near:
        return f"task {task.id} is unreachable: no robot has a way to {pickup}"
    strongest = max(near, key=lambda robot: robot.capacity)
    if weight_units(task.weight) > weight_units(strongest.capacity):
        return (
            f"task {task.id} is too heavy: it weighs {task.weight:g}, and the largest capacity "
            f"that can reach it is {strongest.capacity:g} ({strongest.name})"
        )
    return None
