import pytest

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.vehicle import Battery
from itpp_ros.robot.steering import STILL, Velocity
from itpp_ros.simulation.base import PALLET_METRES
from itpp_ros.simulation.world import World

AHEAD = Velocity(1, 0)


def corridor():
    robots = SiteRobot("a", (0, 0)), SiteRobot("b", (0, 2))
    return World(Site(floor=Floor.from_text("....#"), robots=robots, robot_radius=0.31), 0.05)


def test_robots_start_on_their_homes():
    assert [base.pose for base in corridor().bodies.values()] == [(0.5, 0.5, 0), (2.5, 0.5, 0)]


def test_each_contact_is_reported_once_as_it_begins():
    world, contacts = corridor(), []
    for _ in range(100):
        world.bodies["a"].command(Velocity(1, 0))
        world.step()
        contacts += world.contacts()
    assert [str(contact) for contact in contacts] == [
        "a touched b at x=1.88, y=0.50, 1.80 s",
        "a touched a shelf or wall at x=3.73, y=0.50, 3.65 s",
    ]


def drive(world, seconds, velocity=AHEAD):
    for _ in range(round(seconds / world.step_seconds)):
        world.bodies["a"].command(velocity)
        world.step()
    return world


def test_contacts_are_the_same_when_many_steps_are_searched_at_once():
    assert [round(contact.seconds, 2) for contact in drive(corridor(), 5).contacts()] == [1.8, 3.65]


def test_a_robot_that_is_carried_past_another_or_off_the_floor_touches_nothing():
    world = drive(corridor(), 0.1, STILL)
    world.bodies["a"].put((3.5, 0.5))
    drive(world, 0.1, STILL).bodies["b"].on_floor = False
    world.bodies["a"].put((2.5, 0.5))
    assert drive(world, 0.1, STILL).contacts() == []


def test_a_base_halts_before_a_pallet_and_can_turn_away():
    world = corridor()
    world.pallets.add((2.5, 0.5))
    assert drive(world, 10).bodies["a"].pose.x == pytest.approx(2.5 - PALLET_METRES, abs=0.02)
    assert drive(world, 2, Velocity(0, 1)).bodies["a"].pose.yaw > 1.5


@pytest.mark.parametrize(
    ("charger", "velocity", "change"),
    [((0, 0), STILL, 1 / 2), ((0, 1), STILL, -1 / 20), ((0, 0), Velocity(0, 1), -1 / 4)],
    ids=["standing on a charger", "standing", "turning on a charger"],
)
def test_a_battery_changes_at_the_sites_rates(charger, velocity, change):
    robot = SiteRobot("a", (0, 0), battery=Battery(run_minutes=4, idle_minutes=20, charge_minutes=2), charge=0.4)
    world = World(Site(floor=Floor.from_text(".."), robots=(robot,), chargers=(charger,)), 0.1)
    assert drive(world, 60, velocity).charges["a"].level == pytest.approx(0.4 + change)
