"""What can be set of the dispatcher and of a follower. Each field is a parameter of its node."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Objective


def _setting(default: Any, description: str, least: float) -> Any:
    return field(default=default, metadata={"help": description, "least": least})


class _Checked:
    def __post_init__(self: Any) -> None:
        for each in fields(self):
            value, least = getattr(self, each.name), each.metadata.get("least")
            if least is not None and not least <= value < math.inf:
                raise InputError(f"{each.name} must be a number, {least:g} or more, not {value}")


@dataclass(frozen=True, kw_only=True)
class FleetSettings(_Checked):
    """The two planning times are real seconds. All others are on the clock that is passed in."""

    objective: Objective = field(default=Objective.MAKESPAN, metadata={"help": "makespan or total-cost."})
    planning_seconds: float = _setting(0.5, "A solve that has a plan stops improving it after this time.", 0)
    planning_timeout: float = _setting(5.0, "A solve that has no plan is given up after this time.", 0.01)
    max_handovers: int = _setting(1, "How often one object may be set down on a transfer cell.", 0)
    tasks_per_solve: int = _setting(0, "The most tasks in one plan; 0 for three per robot, and at least 24.", 0)
    release_ahead: int = _setting(4, "How many cells a robot may be given ahead of it.", 1)
    silent_seconds: float = _setting(5.0, "A robot that has not reported for this long is planned around.", 0.01)
    late_seconds: float = _setting(15.0, "A robot that may go on, but has not for this long, is planned around.", 0.01)
    max_open_tasks: int = _setting(20_000, "A request that would leave more tasks open is refused.", 1)
    max_finished_tasks: int = _setting(1_000, "How many finished tasks, and their ids, are remembered.", 0)


@dataclass(frozen=True, kw_only=True)
class FollowerSettings(_Checked):
    heartbeat_seconds: float = _setting(0.5, "The longest time between two reports.", 0.01)
    pose_timeout: float = _setting(0.5, "The robot stops when its pose is older than this, in seconds.", 0.01)
    settle_seconds: float = _setting(1.0, "How long the robot must stand still before it joins the fleet.", 0)
    braking_distance: float = _setting(1.0, "Metres that the robot needs to stop when a release is taken back.", 0)
    handling_attempts: int = _setting(3, "How often a pick or drop is tried before its task fails.", 1)
    retry_seconds: float = _setting(1.0, "The pause before a failed pick or drop is tried again.", 0)
