"""Gives each robot the next few waypoints that are safe to drive, and takes back those that no longer are."""

import math
from collections.abc import Iterable

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.dispatch.track import Track
from itpp_ros.dispatch.traffic import Traffic
from itpp_ros.execution.protocol import Waypoint
from itpp_ros.maps.grid import Floor
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.model.problem import weight_units
from itpp_ros.model.roadmap import Cell


def spare_units(track: Track, aboard: Iterable[float]) -> int:
    return weight_units(track.capacity) - sum(map(weight_units, (*aboard, *track.leftovers.values())))


def may_handle(track: Track, waypoint: Waypoint, record: TaskRecord | None, spare: int) -> bool:
    """This also holds a hand-over's pick back until its drop is confirmed."""
    if record is None or not record.allows(track.name, waypoint):
        return False
    return waypoint.action == Action.DROP or weight_units(record.weight) <= spare


def arrival_pose(floor: Floor, previous: Waypoint, cell: Cell) -> Pose:
    """On the cell's centre, facing the way the robot came."""
    if cell == previous.cell:
        return previous.pose
    x, y = floor.centre(cell)
    return Pose(x, y, math.atan2(y - previous.pose.y, x - previous.pose.x))


def release(traffic: Traffic, ledger: Ledger, track: Track, ahead: int, now: float) -> None:
    """A pick or drop is released only to a robot on its cell, so at most one per robot can ever be in doubt."""
    if track.handling:
        return
    released = track.released
    end = min(track.last if track.cut is None else track.cut, track.reached + ahead)
    while released < end:
        waypoint = track[released + 1]
        if waypoint.handling_id:
            spare = spare_units(track, ledger.aboard[track.name].values())
            if released == track.reached and may_handle(track, waypoint, ledger.open.get(waypoint.task), spare):
                released += 1
            break
        if not traffic.may_enter(track, waypoint):
            break
        released += 1
    if released > track.released:
        if track.released == track.reached:
            track.progressed_at = now
        track.released, track.granted = released, max(track.granted, released)
        track.touch()


def revoke(traffic: Traffic, track: Track, everything: bool) -> None:
    """Take back the release from the first closed cell, or all of it. A pick or drop is always seen through."""
    if track.released == track.reached or track.handling:
        return
    for index in range(track.reached + 1, track.released + 1):
        if everything or traffic.is_closed(track[index].cell, track):
            track.released, track.revoked_at, track.unsent = index - 1, track.sequence + 1, True
            return


def free_neighbours(floor: Floor, cell: Cell, home: Cell) -> list[Cell]:
    """Those on the home's side come first."""
    row, column = cell
    around = filter(floor.is_free, ((row - 1, column), (row, column + 1), (row + 1, column), (row, column - 1)))
    return sorted(around, key=lambda other: bool(floor.regions[other] != floor.regions[home]))


def step_off(traffic: Traffic, track: Track, now: float) -> None:
    """No plan can start on a closed cell, so move a robot that stands on one to a neighbour."""
    if track.granted != track.reached or track.cut is not None:
        return
    floor, here = traffic.floor, track.waypoints[0]
    if not traffic.is_closed(here.cell, track):
        return
    for cell in free_neighbours(floor, here.cell, track.home):
        if not traffic.holder(cell, track):
            pose = arrival_pose(floor, here, cell)
            traffic.jump_queue(track, [Waypoint(here.index + 1, here.step + 1, now, cell, pose, Action.MOVE)])
            track.released, track.progressed_at = track.granted, now
            return
