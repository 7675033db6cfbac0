import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from robot_bench import Bench

from itpp_ros.adapters.ros.geometry import pose_message, pose_of
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.model.geometry import Pose
from itpp_ros.robot.steering import STILL


class DriftingRobot:
    """Wheel odometry that starts elsewhere and is 5% long, and a localiser that gives the truth five times a second."""

    def __init__(self, bench, source, tf_topic="r1/tf"):
        self.localised = True
        self._source, self._count = source, 0
        self._odometry = bench.node.create_publisher(Odometry, "wheels", 1)
        if source == "tf":
            pytest.importorskip("tf2_ros", reason="tf2 comes only with a ROS install")
            self._kind = pytest.importorskip("tf2_msgs.msg").TFMessage
        else:
            self._kind = PoseStamped if source == "pose" else PoseWithCovarianceStamped
        self._fixes = bench.node.create_publisher(self._kind, tf_topic if source == "tf" else "r1/pose", 10)
        bench.node.create_subscription(Odometry, "r1/odom", self._on_truth, EVENTS)

    def _on_truth(self, truth):
        self._count += 1
        x, y, yaw = true = Pose(*pose_of(truth.pose.pose))
        wheels = Pose(7, -3, 2).then(Pose(1.05 * x, 1.05 * y, yaw + 0.01 * x))
        odometry = Odometry(child_frame_id="base_link", twist=truth.twist)
        odometry.header.stamp, odometry.header.frame_id = truth.header.stamp, "odom"
        odometry.pose.pose = pose_message(*wheels)
        fix_due = self.localised and self._count % 4 == 0
        if self._source == "tf":
            links = [("odom", "base_link", wheels)] + fix_due * [("map", "odom", true.then(wheels.inverse()))]
            self._fixes.publish(self._kind(transforms=[transform(truth.header.stamp, *link) for link in links]))
        elif fix_due:
            pose = truth.pose.pose if self._source == "pose" else truth.pose
            self._fixes.publish(self._kind(header=truth.header, pose=pose))
        self._odometry.publish(odometry)


def transform(stamp, parent, child, pose):
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = stamp, parent
    message.transform.translation.x, message.transform.translation.y = pose[:2]
    message.transform.rotation = pose_message(*pose).orientation
    return message


def start(bench, **parameters):
    return bench.start(remap=["r1/odom:=wheels"], **parameters)


@pytest.mark.parametrize("source", ["tf", "pose", "pose_with_covariance"])
def test_a_drifting_robot_is_steered_by_its_map_pose_and_stops_without_it(ros, tmp_path, source):
    bench = Bench(ros, tmp_path)
    robot = DriftingRobot(bench, source)
    assert start(bench, pose_source=source).join().drive("EEEEEEN") < 0.03
    assert not bench.faults()

    robot.localised = False
    bench.release("EEEEEENWWWWWW")
    bench.until(lambda: bench.state.fault and bench.base.velocity == STILL)
    assert not bench.state.located
    assert bench.base.pose.x > 4.4

    robot.localised = True
    assert bench.drive("EEEEEENWWWWWW") < 0.03


def test_a_shared_tf_tree_can_be_used(ros, tmp_path):
    bench = Bench(ros, tmp_path)
    DriftingRobot(bench, "tf", "/tf")
    assert start(bench, pose_source="tf", tf_topic="/tf").join().state.pose == pytest.approx((0.5, 0.5, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("given", "asked", "reason"),
    [
        ("pose", "odom", "odom is in the frame 'odom', not 'map'; set pose_source"),
        ("tf", "tf", "no transform from 'map' to 'base_link' on r1/tf"),
        ("pose", "pose", "nothing recent has arrived on r1/pose"),
    ],
)
def test_a_robot_without_a_map_pose_never_joins_and_says_why(ros, tmp_path, given, asked, reason):
    bench = Bench(ros, tmp_path)
    DriftingRobot(bench, given).localised = False
    start(bench, pose_source=asked).until(lambda: reason in bench.state.fault)
    bench.run_for(2)
    assert not any(state.located or state.settled for state in bench.states)
