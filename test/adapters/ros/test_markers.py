import pytest
import yaml
from itpp_ros.msg import FleetDetail, RobotState, TaskDetail, TaskDetails, Trajectory, Waypoint
from itpp_ros.srv import ListTaskDetails
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.parameter import Parameter
from visualization_msgs.msg import MarkerArray

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.geometry import pose_message, pose_of
from itpp_ros.adapters.ros.marker_shapes import site_markers
from itpp_ros.adapters.ros.markers import Markers
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.adapters.ros.rviz import rviz_config
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point

SITE_FILE = config_file("warehouse.yaml")


def configuration(site):
    return yaml.safe_load(rviz_config(config_file("fleet.rviz").read_text(), site))["Visualization Manager"]


def test_rviz_gets_robots_routes_released_parts_and_open_tasks_also_those_from_before(ros):
    topic = configuration(load_site(SITE_FILE))["Displays"][1]["Topic"]["Value"]
    fleet, scene, shown = ros.add(Node("fleet")), {}, {}

    def look(array):
        assert len({(each.ns, each.id) for each in array.markers}) == len(array.markers)
        scene.update({(each.ns, each.id): each for each in array.markers})  # RViz keeps what is not deleted
        shown.clear()
        for each in scene.values():
            if each.action == each.ADD:
                shown.setdefault(each.ns, []).append(each)

    def names():
        return [each.text for each in shown.get("task names", [])]

    fleet.create_subscription(MarkerArray, topic, look, LATCHED)
    earlier = [TaskDetail(id="early", state="queued"), TaskDetail(id="old", state="delivered")]
    fleet.create_service(ListTaskDetails, "list_task_details", lambda *_: ListTaskDetails.Response(tasks=earlier))
    waypoints = [Waypoint(index=10 + step, pose=pose_message(step, 0)) for step in range(6)]
    fleet.create_publisher(Trajectory, "r2/trajectory", LATCHED).publish(Trajectory(waypoints=waypoints, released=4))
    states = fleet.create_publisher(RobotState, "r2/robot_state", 1)
    tasks = fleet.create_publisher(TaskDetails, "task_details", EVENTS)
    ros.add(Markers(parameter_overrides=[Parameter("site", value=str(SITE_FILE))]))
    state = RobotState(pose=pose_message(1.25, 0), located=True, reached=11)
    assert ros.spin_until(lambda: states.publish(state) or ("routes" in shown and names() == ["early"]), 30)
    assert [point.x for point in shown["routes"][0].points] == [1.25, 2, 3, 4, 5]
    assert [point.x for point in shown["released"][0].points] == [1.25, 2, 3]
    assert (shown["robots"][0].pose.position.x, shown["robot names"][0].text) == (1.25, "r2")
    tasks.publish(TaskDetails(tasks=[TaskDetail(id="early", state="delivered")]))
    assert ros.spin_until(lambda: not {"objects", "drops", "task names"} & shown.keys(), 30)
    tasks.publish(TaskDetails(tasks=[TaskDetail(id="new", state="assigned", robot="r2")]))
    assert ros.spin_until(lambda: names() == ["new"], 30)
    poses, odometry = fleet.create_publisher(Odometry, "r2/odom", 1), Odometry()
    odometry.header.frame_id, odometry.header.stamp.sec, odometry.pose.pose = "map", 1, pose_message(1.5, 0)
    assert ros.spin_until(lambda: poses.publish(odometry) or shown["robots"][0].pose.position.x == 1.5, 30)


def test_before_there_is_a_map_stations_in_metres_are_drawn():
    site = Site(robots=(), stations={"dock": Point(1, 2), "bench": (3, 4)}, transfer=("bench",))
    assert [(each.ns, each.text) for each in site_markers(site)] == [("stations", ""), ("station names", "dock")]


@pytest.mark.parametrize(("name", "label"), [("Büro 2", "Buro 2"), ("倉庫\tA", "???A"), ("\u00a0", "?")])
def test_a_label_has_only_letters_that_rviz_can_draw(name, label):
    *_, marker = site_markers(Site(robots=(), stations={name: Point(1, 2)}))
    assert marker.text == label
    assert 0 < marker.scale.x < marker.scale.z


def test_the_view_starts_on_the_whole_floor():
    site = load_site(config_file("warehouse_large.yaml"))
    view = configuration(site)["Views"]["Current"]
    assert (view["X"], view["Y"]) == pytest.approx((site.floor.columns / 2, site.floor.rows / 2))
    assert 500 < view["Scale"] * site.floor.columns < 1000


def test_zones_chargers_and_a_station_s_yaw_are_drawn_and_a_zone_turns_red_when_it_is_closed(ros, tmp_path):
    (tmp_path / "site.yaml").write_text(
        'map: "....\\n....\\n"\nrobots: [{name: r1, home: [0, 0]}]\nchargers: [[1, 0]]\n'
        "stations: {dock: {x: 3.5, y: 0.5, yaw: 1.0}}\nzones: [{name: ramp, area: [[0, 1], [1, 2]], max_speed: 0.3}]"
    )
    fleet, shown = ros.add(Node("fleet")), {}
    fleet.create_subscription(MarkerArray, "markers", lambda all: shown.update({m.ns: m for m in all.markers}), LATCHED)
    ros.add(Markers(parameter_overrides=[Parameter("site", value=str(tmp_path / "site.yaml"))]))
    assert ros.spin_until(lambda: shown, 30)
    assert pose_of(shown["chargers"].pose) == (0.5, 0.5, 0)
    assert pose_of(shown["station yaws"].pose) == pytest.approx((3.5, 0.5, 1.0))
    assert {(point.x, point.y) for point in shown["zones"].points} == {(1.5, 0.5), (1.5, 1.5), (2.5, 0.5), (2.5, 1.5)}
    assert (shown["zone names"].text, shown["zones"].color.g > 0) == ("ramp 0.3 m/s", True)
    fleet.create_publisher(FleetDetail, "fleet_detail", LATCHED).publish(FleetDetail(closed_zones=["ramp"]))
    assert ros.spin_until(lambda: shown["zones"].color.g == 0, 30)
