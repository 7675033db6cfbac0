"""What can be set of the dispatcher. Each field is a parameter of the planner node."""

from dataclasses import dataclass, field
from enum import StrEnum

from itpp_ros.model.plan import Objective
from itpp_ros.model.settings import Checked, setting


class Planner(StrEnum):
    AUTO = "auto"
    INTEGRATED = "integrated"
    LIFELONG = "lifelong"


@dataclass(frozen=True, kw_only=True)
class FleetSettings(Checked):
    """The two planning times are real seconds. All others are on the clock that is passed in."""

    planner: Planner = field(default=Planner.AUTO, metadata={"help": "auto, integrated or lifelong."})
    objective: Objective = field(
        default=Objective.MAKESPAN, metadata={"help": "Of the integrated planner: makespan or total-cost."}
    )
    planning_seconds: float = setting(0.5, "How long a solve improves its plan. Also scales the lifelong search.", 0)
    planning_timeout: float = setting(5.0, "A solve that has no plan is given up after this time.", 0.01)
    max_handovers: int = setting(1, "How often one object may be set down on a transfer cell.", 0)
    tasks_per_solve: int = setting(0, "The most tasks in one plan; 0 for a few per robot, and at least 24.", 0)
    release_ahead: int = setting(0, "How many places a robot is given ahead; 0 for its braking distance.", 0)
    silent_seconds: float = setting(5.0, "A robot that has not reported for this long is planned around.", 0.01)
    late_seconds: float = setting(15.0, "A robot that may go on, but has not for this long, is planned around.", 0.01)
    idle_seconds: float = setting(30.0, "While tasks come more often than this, idle robots do not go home.", 0)
    max_open_tasks: int = setting(20_000, "A request that would leave more tasks open is refused.", 1)
    max_finished_tasks: int = setting(1_000, "How many finished tasks, and their ids, are remembered.", 0)
