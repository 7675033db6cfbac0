"""What clients send."""

import uuid
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WrapValidator, field_validator
from pydantic_core import PydanticCustomError, ValidationError

from itpp_ros.adapters.http.guard import Refusal
from itpp_ros.execution.protocol import Command
from itpp_ros.formats.limits import MAX_NAME_LENGTH
from itpp_ros.formats.places import Names, parse_place
from itpp_ros.formats.values import parse_name
from itpp_ros.maps.site import MAX_DEADLINE_SECONDS, Order, Place
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.problem import MAX_WEIGHT

MOST_TASKS = 20_000
TOO_MANY = f"one request may hold at most {MOST_TASKS:,} tasks; send them in parts"


def _whole(value: Any) -> Any:
    """JSON does not tell 3 from 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _or_else(message: str) -> WrapValidator:
    """One sentence, in place of a complaint from each of the alternatives."""

    def validate(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise PydanticCustomError("alternatives", message) from None

    return WrapValidator(validate)


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class Metres(_Strict):
    """A point of the map frame."""

    x: float = Field(ge=-1e9, le=1e9)
    y: float = Field(ge=-1e9, le=1e9)


Text = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
Whole = Annotated[int, Field(ge=-1_000_000, le=1_000_000), BeforeValidator(_whole)]
Seconds = Annotated[float, Field(ge=0, le=MAX_DEADLINE_SECONDS)]
Name = Annotated[
    Text | Annotated[int, Field(ge=0, le=2**53), BeforeValidator(_whole)],
    _or_else(f"must be a text of 1 to {MAX_NAME_LENGTH} characters, or a whole number"),
]
NamedPlace = Annotated[
    Name | Metres | Annotated[list[Whole], Field(min_length=2, max_length=2)],
    _or_else('must be a station, {"x": 1.5, "y": 2} in metres, or a cell [row, column]'),
]


class NewTask(_Strict):
    """A task as in a site file. A place is a station, a point, or a cell [row, column]."""

    id: Name | None = Field(None, description="Made up if left out. With one, the request is safe to repeat.")
    pickup: NamedPlace | None = Field(None, description="Without it, `robot` is only sent to `drop`.")
    drop: NamedPlace
    via: list[NamedPlace] = Field([], max_length=100, description="Stops between pickup and drop, in order.")
    weight: float = Field(1.0, ge=0, le=MAX_WEIGHT)
    deadline: Seconds | None = Field(None, description="Seconds after acceptance; 0 for none.")
    priority: Whole = Field(0, description="A higher one is served first.")
    start_after: Seconds = Field(0, description="The earliest pick, in seconds after acceptance.")
    robot: Text | None = Field(None, description="The one robot that may do it.")
    needs: Annotated[list[Text], Field(max_length=100)] | Text = Field([], description="Skills that its robot needs.")
    arrival: Seconds = Field(0, description="Only `itpp simulate` waits for it.")

    @classmethod
    def of(cls, order: Order) -> "NewTask":
        def place(given: Place) -> Any:
            if isinstance(given, Point):
                return Metres.model_construct(x=given.x, y=given.y)
            return given if isinstance(given, str) else list(given)

        return cls.model_construct(
            id=order.id,
            pickup=place(order.pickup) if order.has_object else None,
            drop=place(order.drop),
            via=list(map(place, order.via)),
            weight=order.weight,
            deadline=order.deadline,
            priority=order.priority,
            start_after=order.start_after,
            robot=order.robot or None,
            needs=list(order.needs),
        )

    def order(self, stations: Names) -> Order:
        name = f"task-{uuid.uuid4().hex[:8]}" if self.id is None else parse_name(str(self.id), "the task id")
        if self.pickup is None and (self.robot is None or self.via):
            raise InputError(f"task {name} has no pickup")

        def place(given: Any, what: str) -> Place:
            if isinstance(given, Metres):
                return Point(given.x, given.y)
            if isinstance(given, list):
                return given[0], given[1]
            return parse_place(str(given), f"task {name}: {what}", stations)

        needs = [self.needs] if isinstance(self.needs, str) else self.needs
        return Order(
            name,
            place(self.drop if self.pickup is None else self.pickup, "drop" if self.pickup is None else "pickup"),
            place(self.drop, "drop"),
            0.0 if self.pickup is None else self.weight,
            self.deadline or None,
            via=tuple(place(stop, "via") for stop in self.via),
            priority=self.priority,
            start_after=self.start_after,
            robot=parse_name(self.robot, f"task {name}: robot") if self.robot else "",
            needs=tuple(dict.fromkeys(parse_name(skill, f"task {name}: the skill") for skill in needs)),
            has_object=self.pickup is not None,
        )


class NewTasks(_Strict):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"tasks": [{"id": "order-17", "pickup": "inbound", "drop": "packing"}]},
                {"tasks": [{"pickup": {"x": 4.5, "y": 4.5}, "drop": "outbound", "deadline": 600, "priority": 1}]},
            ]
        }
    )

    tasks: list[NewTask] = Field(min_length=1, description=f"At most {MOST_TASKS:,}, or the reply is 413.")

    @field_validator("tasks", mode="before")
    @classmethod
    def _are_few(cls, tasks: Any) -> Any:
        """Counted before they are read, which holds up all other requests."""
        if isinstance(tasks, list) and len(tasks) > MOST_TASKS:
            raise Refusal(413, TOO_MANY)
        return tasks


class Operation(_Strict):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"command": "resume"}, {"command": "restore", "target": "r1"}]}
    )

    command: Command = Field(strict=False)
    target: str = Field(
        "",
        max_length=MAX_NAME_LENGTH,
        description="A robot for suspend, restore and clear; a task for confirm and retry; a zone for close and open.",
    )
