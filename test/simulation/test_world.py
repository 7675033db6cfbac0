from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.robot.steering import Velocity
from itpp_ros.simulation.world import World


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
