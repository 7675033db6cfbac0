"""The site's robots as the dispatcher tracks them: new, from the store, or kept through a change of the site."""

from collections.abc import Mapping

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import RobotRecord
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.roadmap import Cell


def homes_of(site: Site) -> list[Cell]:
    """This refuses a site whose places are off its floor. They may be blocked: a later map may clear them."""
    for what, places in (("transfer cell", site.transfer), ("charger", site.chargers)):
        for place in places:
            site.locate(place, what)
    owners: dict[Cell, str] = {}
    for robot in site.robots:
        home = site.locate(robot.home, f"robot {robot.name}: home")
        if (other := owners.setdefault(home, robot.name)) != robot.name:
            raise InputError(f"robots {other} and {robot.name} share the home {site.require_floor().text(home)}")
    return list(owners)


def roster(site: Site, known: Mapping[str, TrackedRobot]) -> list[TrackedRobot]:
    """Until a new robot reports, it is taken to be at home."""
    robots = []
    for number, (spec, home) in enumerate(zip(site.robots, homes_of(site), strict=True)):
        robot = known.get(spec.name) or TrackedRobot(spec.name, number, spec, home, footprint=(home,))
        if spec.name not in known or spec.motion != robot.spec.motion:
            robot.handling_seconds, robot.slowness = spec.motion.handling_seconds, 1.0
        robot.spec, robot.home = spec, home
        robots.append(robot)
    return robots


def require_changeable(old: Site, new: Site, robots: Mapping[str, TrackedRobot], ledger: Ledger) -> None:
    """Refuse what cannot be changed under robots that are driving."""
    if (new.robot_radius, new.cell_size) != (old.robot_radius, old.cell_size):
        raise InputError("robot_radius and cell_size can be changed only with a restart")
    specs = {spec.name: spec for spec in new.robots}
    for name, robot in robots.items():
        if name not in specs and (robot.waypoints or robot.report) and not robot.cleared:
            raise InputError(f"{name} may still be on the floor; take it off and `clear` it before it is removed")
        if name in specs and specs[name].capacity < sum(ledger.aboard[name].values()) - 1e-9:
            raise InputError(f"{name} carries more than its new capacity of {specs[name].capacity:g}")
    for record in ledger.open.values():
        if (record.only_robot or record.needs) and not record.carrier and not any(map(record.suits, new.robots)):
            raise InputError(f"no robot would be left that may do task {record.id}; cancel that first")


def robot_record(robot: TrackedRobot) -> RobotRecord:
    return RobotRecord(
        name=robot.name,
        session=robot.session,
        reached=robot.reached,
        waypoints=tuple(robot.waypoints),
        footprint=robot.footprint,
        leftovers=robot.leftovers,
        suspended=robot.suspended,
        cleared=robot.cleared,
        docked=robot.docked,
        is_off_floor=robot.is_off_floor,
    )


def restore(robot: TrackedRobot, record: RobotRecord, now: float) -> None:
    robot.session, robot.reached, robot.waypoints = record.session, record.reached, list(record.waypoints)
    robot.released, robot.progressed_at = robot.granted, now
    robot.footprint = robot.last_seen = record.footprint
    robot.footprint_until, robot.leftovers = max(robot.granted, 0), dict(record.leftovers)
    robot.suspended, robot.cleared, robot.docked = record.suspended, record.cleared, record.docked
    robot.is_off_floor = record.is_off_floor
