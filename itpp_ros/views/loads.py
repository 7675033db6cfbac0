"""The journeys of objects. Times are a plan's steps, or a recording's seconds."""

from dataclasses import dataclass, field

from itpp_ros.model.geometry import Position


@dataclass(frozen=True)
class Leg:
    """One robot's share of carrying an object: from the end of its pick to the end of its drop `at` a spot, if any."""

    robot: int
    picked: float
    dropped: float | None = None
    at: Position | None = None


@dataclass
class Load:
    """A task's object, with its legs in order. `visits` has the robot and the time of each stop made at a `via`."""

    id: str
    pickup: Position
    drop: Position
    via: tuple[Position, ...] = ()
    deadline: float | None = None
    appears: float = 0.0
    ends: float | None = None
    is_delivered: bool = False
    legs: list[Leg] = field(default_factory=list)
    visits: list[tuple[int, float]] = field(default_factory=list)

    def whereabouts(self, t: float) -> Position | int | None:
        """Where it lies, or the number of the robot that carries it. None before it appears and after its end."""
        if t < self.appears or (self.ends is not None and t >= self.ends):
            return None
        spot = self.pickup
        for leg in self.legs:
            if leg.dropped is None or t < leg.dropped:
                return spot if t < leg.picked else leg.robot
            spot = leg.at or spot
        return spot
