"""The RViz markers of each thing. A marker's namespace says what it is, so that users can switch kinds off."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from geometry_msgs.msg import Point, Pose
from visualization_msgs.msg import Marker

from itpp_ros.adapters.ros.geometry import MAP_FRAME, pose_message, pose_of
from itpp_ros.execution.protocol import TaskState
from itpp_ros.maps import site as places
from itpp_ros.maps.site import Site
from itpp_ros.msg import RobotState, Trajectory
from itpp_ros.simulation.gazebo.crates import crate_size
from itpp_ros.simulation.gazebo.lettering import drawable
from itpp_ros.simulation.objects import is_aboard
from itpp_ros.views.colours import robot_colour

MOST_TASKS = 100
"""RViz slows down with each label."""

_Colour = tuple[float, float, float]
_CRATE, _TRANSFER, _STATION = (0.76, 0.5, 0.22), (1.0, 0.8, 0.1), (0.6, 0.65, 0.7)
_CHARGER, _ZONE = (0.1, 0.65, 0.3), (0.9, 0.55, 0.0)
_INK, _ALARM, _WHITE = (0.1, 0.2, 0.5), (1.0, 0.0, 0.0), (1.0, 1.0, 1.0)

# The view is from above, where the higher marker hides the lower.
_FLOOR, _ROUTES, _OBJECTS, _ROBOTS, _LOADS, _LABELS = 0.01, 0.05, 0.1, 0.2, 0.4, 0.7


def site_markers(site: Site) -> Iterator[Marker]:
    size = site.cell_size
    for kind, spots, share, colour in (
        ("transfer cells", site.transfer, 0.75, _TRANSFER),
        ("chargers", site.chargers, 0.6, _CHARGER),
    ):
        for number, (x, y) in enumerate(filter(None, (_metres(site, place) for place in spots))):
            yield _marker(kind, number, Marker.CUBE, _at(site, x, y, _FLOOR), share * size, 0.01, colour)
    for number, name in enumerate(site.stations):
        if position := _metres(site, name):
            x, y = position
            yield _marker("stations", number, Marker.CUBE, _at(site, x, y, 2 * _FLOOR), 0.45 * size, 0.01, _STATION)
            if (yaw := site.station_yaws.get(name)) is not None:
                yield _arrow("station yaws", number, x, y, yaw, 0.5 * size, _INK)
            yield _label(site, "station names", number, x, y - 0.4 * size, name, _INK)
    if site.floor is not None:
        yield from _zone_markers(site)


def _zone_markers(site: Site) -> Iterator[Marker]:
    for number, zone in enumerate(site.zones):
        corners, colour = zone.outline(site.grid).tolist(), _ALARM if zone.keep_out else _ZONE
        points = [Point(x=x, y=y) for x, y in (*corners, corners[0])]
        yield _line("zones", number, points, 0.08 * site.cell_size, colour)
        x, y = (sum(axis) / len(corners) for axis in zip(*corners, strict=True))
        if zone.one_way is not None:
            yield _arrow("one way", number, x, y, zone.one_way, site.cell_size, colour)
        if text := (zone.name + ("" if zone.max_speed is None else f" {zone.max_speed:g} m/s")).strip():
            yield _label(site, "zone names", number, x, y + 0.3 * site.cell_size, text, colour)


def robot_markers(site: Site, number: int, state: RobotState) -> Iterator[Marker]:
    (x, y, yaw), radius = pose_of(state.pose), site.robot_radius
    body = _raised(x, y, _ROBOTS, yaw)
    yield _marker("robots", 3 * number, Marker.CYLINDER, body, 2 * radius, 0.1, robot_colour(number))
    front = _marker("robots", 3 * number + 1, Marker.CUBE_LIST, body, 0.3 * radius, 0.15, _WHITE)
    front.points = [Point(x=0.75 * radius)]
    yield front
    if state.load:
        yield _marker("robots", 3 * number + 2, Marker.CUBE, _raised(x, y, _LOADS, yaw), crate_size(site), 0.1, _CRATE)
    text = site.robots[number].name + (f": {state.fault}" if state.fault else "")
    yield _label(site, "robot names", number, x, y + 1.5 * radius, text, _ALARM if state.fault else _INK)


def route_markers(site: Site, number: int, state: RobotState, trajectory: Trajectory) -> Iterator[Marker]:
    """From the robot on: its whole way as a thin line, and what it may drive as a thick one."""
    for kind, waypoints, width in (
        ("routes", trajectory.waypoints, 0.05),
        ("released", trajectory.waypoints[: trajectory.released], 0.2),
    ):
        points = [state.pose.position, *(each.pose.position for each in waypoints if each.index > state.reached)]
        if len(points) > 1:
            yield _line(kind, number, points, width * site.cell_size, robot_colour(number))


def task_markers(site: Site, tasks: Iterable[TaskState]) -> Iterator[Marker]:
    """A dot marks each drop. A thin line leads to it from an object that lies on the floor."""
    for number, task in enumerate(islice(tasks, MOST_TASKS)):
        here, drop, colour = task.position, task.drop, _ALARM if task.late else _CRATE
        goal = _raised(drop.x, drop.y, _ROUTES)
        yield _marker("drops", number, Marker.CYLINDER, goal, 0.2 * site.cell_size, 0.01, colour)
        if not is_aboard(task):
            pose = _at(site, here.x, here.y, _OBJECTS)
            yield _marker("objects", number, Marker.CUBE, pose, 1.5 * crate_size(site), 0.1, colour)
            ends = [Point(x=float(end.x), y=float(end.y)) for end in (here, drop)]
            yield _line("ways to go", number, ends, 0.015 * site.cell_size, colour)
            yield _label(site, "task names", number, here.x, here.y + 0.35 * site.cell_size, task.id, _INK)


def _metres(site: Site, place: places.Place) -> tuple[float, float] | None:
    """None for a cell of a site whose map has yet to arrive."""
    if site.floor is not None:
        return site.floor.centre(site.locate(place, "a place"))
    position = site.position(place, "a place")
    return (position.x, position.y) if isinstance(position, places.Point) else None


def _at(site: Site, x: float, y: float, z: float) -> Pose:
    """Turned as the cells are."""
    return _raised(x, y, z, 0.0 if site.floor is None else site.grid.origin[2])


def _raised(x: float, y: float, z: float, yaw: float = 0.0) -> Pose:
    pose = pose_message(x, y, yaw)
    pose.position.z = z
    return pose


def _marker(kind: str, number: int, shape: int, pose: Pose, width: float, height: float, colour: _Colour) -> Marker:
    marker = Marker(ns=kind, id=number, type=shape, pose=pose)
    marker.header.frame_id = MAP_FRAME
    marker.scale.x, marker.scale.y, marker.scale.z = float(width), float(width), float(height)
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
    return marker


def _line(kind: str, number: int, points: Sequence[Point], width: float, colour: _Colour) -> Marker:
    marker = _marker(kind, number, Marker.LINE_STRIP, _raised(0, 0, _ROUTES), width, 0.0, colour)
    marker.points = points
    return marker


def _label(site: Site, kind: str, number: int, x: float, y: float, text: str, colour: _Colour) -> Marker:
    height = 0.3 * site.cell_size
    space = 0.6 * height  # RViz's own does not shrink with the height
    marker = _marker(kind, number, Marker.TEXT_VIEW_FACING, _raised(x, y, _LABELS), space, height, colour)
    marker.text = drawable(text)
    return marker


def _arrow(kind: str, number: int, x: float, y: float, yaw: float, length: float, colour: _Colour) -> Marker:
    marker = _marker(kind, number, Marker.ARROW, _raised(x, y, _ROUTES, yaw), length / 6, length / 6, colour)
    marker.scale.x = float(length)
    return marker
