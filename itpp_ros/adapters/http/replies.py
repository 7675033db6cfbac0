"""What clients get. Lengths are in metres, angles in radians, and moments in seconds on the planner's clock."""

import math
from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from itpp_ros.adapters.http.mirror import CHART_MINUTES, RATE_SECONDS, Mirror
from itpp_ros.adapters.http.requests import NewTask
from itpp_ros.execution.protocol import Condition, FleetStatus, RobotStatus, Stage, TaskState
from itpp_ros.model.geometry import Point, distance_to_segment
from itpp_ros.views.layout import Layout

_NO_STATUS = FleetStatus(paused=False, robots=(), open_tasks=0, late_tasks=0)


class Error(BaseModel):
    error: str = Field(examples=["task order-17: pickup is the unknown station 'inbond'; did you mean 'inbound'?"])


class Done(BaseModel):
    message: str = Field(description="The planner's words.", examples=["the fleet is paused"])


class Accepted(BaseModel):
    ids: list[str] = Field(description="In the request's order.", examples=[["order-17"]])


class Health(BaseModel):
    planner_connected: bool = Field(examples=[True])


class Spot(BaseModel):
    x: float = Field(examples=[4.5])
    y: float = Field(examples=[2.0])

    @classmethod
    def of(cls, point: Point) -> "Spot":
        return cls(x=_rounded(point.x), y=_rounded(point.y))


class Task(BaseModel):
    """Moments are seconds on the planner's clock: Unix time, unless the fleet is simulated."""

    id: str = Field(examples=["order-17"])
    state: Stage = Field(examples=["carried"])
    robot: str = Field(description="Empty while it has none, also during a hand-over.", examples=["r1"])
    eta: float | None = Field(description="The estimated moment of delivery.", examples=[1767260531.5])
    seconds_left: float | None = Field(description="Until `eta`.", examples=[24.5])
    late: bool
    reason: str = Field(description="Why it waits or has failed.", examples=[""])
    pickup: Spot | None = Field(description="Null if the task only sends a robot.")
    drop: Spot
    pickup_station: str = Field(examples=["inbound"])
    drop_station: str = Field(examples=["packing"])
    position: Spot = Field(description="Where its object lies, or last lay.")
    via: list[Spot]
    visited: int = Field(description="How many of `via` are behind it.")
    weight: float
    priority: int
    deadline: float | None = Field(description="Seconds after `accepted_at`.")
    start_after: float = Field(description="Seconds after `accepted_at`.")
    only_robot: str = Field(description="The request's `robot`.")
    needs: list[str]
    accepted_at: float
    picked_at: float | None
    ended_at: float | None

    @classmethod
    def of(cls, task: TaskState, now: float) -> "Task":
        eta = None if task.state.final or not 0 < task.eta < math.inf else task.eta
        return cls(
            **{name: getattr(task, name) for name in _PLAIN_FIELDS},
            eta=eta and round(eta, 1),
            seconds_left=eta and round(max(eta - now, 0), 1),
            pickup=Spot.of(task.pickup) if task.has_object else None,
            drop=Spot.of(task.drop),
            position=Spot.of(task.position),
            via=list(map(Spot.of, task.via)),
            deadline=task.deadline or None,
            picked_at=task.picked_at or None,
            ended_at=task.ended_at or None,
        )


_PLAIN_FIELDS = (
    *("id", "state", "robot", "late", "reason", "pickup_station", "drop_station", "visited", "weight", "priority"),
    *("start_after", "only_robot", "needs", "accepted_at"),
)


class TaskPage(BaseModel):
    tasks: list[Task]
    next: int | None = Field(description="Give it as `after` for the next page. Null on the last.", examples=[None])
    last_event_id: str = Field(
        description="Give the first page's as `Last-Event-ID`, to get every later change.", examples=["9f2c01ab-412"]
    )


class Robot(BaseModel):
    name: str = Field(examples=["r1"])
    condition: Condition = Field(examples=["waiting"])
    reason: str = Field(examples=["r2 must pass [4, 12] first"])
    waits_for: str = Field(description="A robot, or empty.", examples=["r2"])
    x: float
    y: float
    yaw: float
    battery: float | None = Field(description="From 0 to 1.", examples=[0.82])
    load: list[str] = Field(description="The tasks whose objects are aboard.", examples=[["order-17"]])
    tasks: list[str] = Field(description="Those that it carries or is to pick.", examples=[["order-17"]])
    route: list[tuple[float, float]] = Field(description="The corners of its way ahead, as [x, y].")

    @classmethod
    def of(cls, robot: RobotStatus) -> "Robot":
        return cls(
            **{name: getattr(robot, name) for name in ("name", "condition", "reason", "waits_for", "load", "tasks")},
            x=_rounded(robot.position.x),
            y=_rounded(robot.position.y),
            yaw=_rounded(robot.yaw),
            battery=None if robot.battery is None or math.isnan(robot.battery) else _rounded(robot.battery),
            route=_corners([(_rounded(point.x), _rounded(point.y)) for point in (robot.position, *robot.route)])[1:],
        )


class FleetState(BaseModel):
    """While `planner_connected` is false, this is the last that was heard."""

    planner_connected: bool = Field(examples=[True])
    silent_seconds: float | None = Field(description="Since the planner last spoke; null if it never has.")
    time: float = Field(description="The planner's clock.", examples=[1767260507.0])
    site_revision: str = Field(description="Differs whenever the site does.", examples=["5be0c1d2"])
    paused: bool
    error: str = Field(description="The fleet has stopped for this.", examples=[""])
    warning: str = Field(examples=[""])
    undecided: list[str] = Field(description="Tasks that wait for `confirm` or `retry`.", examples=[[]])
    closed_zones: list[str]
    open_tasks: int
    late_tasks: int
    planner: str = Field(description="Which made the present plan; empty without one.", examples=["integrated"])
    cost: int | None = Field(description="Of the integrated planner's plan, in steps.", examples=[37])
    lower_bound: int | None = Field(description="The plan is proven optimal if this is its cost.", examples=[37])
    deliveries_an_hour: float = Field(description=f"Over the last {RATE_SECONDS / 60:g} minutes.", examples=[240])
    deliveries_by_minute: list[int] = Field(description=f"In each of the last {CHART_MINUTES}, the oldest first.")
    robots: list[Robot]

    @classmethod
    def of(cls, mirror: Mirror) -> "FleetState":
        status, silent = mirror.heard.status if mirror.heard else _NO_STATUS, mirror.silent_seconds
        rate, by_minute = mirror.deliveries()
        plain = "paused error warning undecided closed_zones open_tasks late_tasks planner cost lower_bound"
        return cls(
            **{name: getattr(status, name) for name in plain.split()},
            planner_connected=mirror.has_planner,
            silent_seconds=silent and round(silent, 1),
            time=mirror.seconds,
            site_revision=mirror.revision,
            deliveries_an_hour=round(rate, 1),
            deliveries_by_minute=by_minute,
            robots=list(map(Robot.of, status.robots)),
        )


class Station(Spot):
    name: str = Field(examples=["inbound"])
    yaw: float | None


class SiteRobot(BaseModel):
    name: str = Field(examples=["r1"])
    home: Spot | None
    capacity: float
    skills: list[str]


class Zone(BaseModel):
    name: str = Field(description="Only a zone with a name can be closed and opened.", examples=["ramp"])
    corners: list[tuple[float, float]]
    one_way: float | None
    max_speed: float | None
    closed: bool


class SiteSummary(BaseModel):
    revision: str = Field(examples=["5be0c1d2"])
    role: Literal["operator", "viewer"] = Field(description="What this request's token may do.")
    bounds: list[float] = Field(description="West, south, east and north.", examples=[[0, 0, 25, 9]])
    robot_radius: float
    stations: list[Station]
    chargers: list[Spot]
    robots: list[SiteRobot]
    zones: list[Zone]

    @classmethod
    def of(cls, layout: Layout, revision: str, role: Literal["operator", "viewer"]) -> "SiteSummary":
        site, marks = layout.site, layout.marks
        homes = {mark.name: Spot.of(Point(*mark.at)) for mark in marks if mark.kind == "home"}
        return cls(
            revision=revision,
            role=role,
            bounds=list(map(_rounded, layout.bounds)),
            robot_radius=site.robot_radius,
            stations=[
                Station(name=mark.name, x=_rounded(mark.at[0]), y=_rounded(mark.at[1]), yaw=mark.yaw)
                for mark in marks
                if mark.kind == "station"
            ],
            chargers=[Spot.of(Point(*mark.at)) for mark in marks if mark.kind == "charger"],
            robots=[
                SiteRobot(name=each.name, home=homes.get(each.name), capacity=each.capacity, skills=sorted(each.skills))
                for each in site.robots
            ],
            zones=[
                Zone(
                    name=zone.name,
                    corners=list(area.corners),
                    one_way=zone.one_way,
                    max_speed=zone.max_speed,
                    closed=zone.keep_out,
                )
                for zone, area in zip(site.zones, layout.areas, strict=True)
            ],
        )


class Column(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    heading: str = Field(examples=["Gross Weight (g)"])
    meaning: str = Field(description="Empty if the column is not used.", examples=["weight"])
    note: str = Field(examples=["in grams"])


class TableReading(BaseModel):
    columns: list[Column]
    warnings: list[str]
    misfits: list[str] = Field(description="The first of the rows that the fleet would refuse.")
    tasks: list[NewTask] = Field(description="Ready for `POST /api/v1/tasks`.")


def _rounded(number: float) -> float:
    return round(number, 3) if math.isfinite(number) else 0.0


def _corners(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    kept = [points[0]]
    for point, following in zip(points[1:], [*points[2:], None], strict=False):
        if following is None or distance_to_segment(point, kept[-1], following) > 0.005:
            kept.append(point)
    return kept
