from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.robot.steering import Velocity
from itpp_ros.simulation.warehouse import Warehouse


def corridor():
    robots = SiteRobot("a", (0, 0)), SiteRobot("b", (0, 2))
    return Warehouse(Site(floor=Floor.from_text("....#"), robots=robots, robot_radius=0.31))


def test_robots_start_on_their_homes():
    assert [base.pose for base in corridor().bases.values()] == [(0.5, 0.5, 0), (2.5, 0.5, 0)]


def test_each_contact_is_reported_once_as_it_begins():
    warehouse, contacts = corridor(), []
    for _ in range(80):
        warehouse.bases["a"].command(Velocity(1, 0))
        contacts += warehouse.step()
    assert [str(contact) for contact in contacts] == [
        "a touched b at x=1.90, y=0.50, 1.65 s",
        "a touched a shelf or wall at x=3.70, y=0.50, 3.45 s",
    ]
