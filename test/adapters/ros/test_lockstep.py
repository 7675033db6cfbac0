from types import SimpleNamespace

from geometry_msgs.msg import Twist
from rclpy.node import Node

from itpp_ros.adapters.ros import lockstep
from itpp_ros.simulation.pacing import Pacing


def test_patience_starts_anew_with_each_answer_that_was_waited_for_and_with_no_other(ros, monkeypatch):
    wall, node, heard, forwards = [0.0], ros.add(Node("simulator")), [], Twist()
    monkeypatch.setattr(lockstep, "time", SimpleNamespace(monotonic=lambda: wall[0]))
    forwards.linear.x = 1.0
    stepper = lockstep.Lockstep(node, 100, lambda: None, Pacing(patience=3))
    stepper.hold("the test")
    stepper.wait_for("ab", False, lambda robot, _: heard.append(robot))
    motors = {name: node.create_publisher(Twist, f"{name}/cmd_vel", 1) for name in "ab"}
    assert ros.spin_until(lambda: all(each.get_subscription_count() for each in motors.values()), 30)

    def command(robot, at):
        wall[0], count = at, len(heard)
        motors[robot].publish(forwards)
        assert ros.spin_until(lambda: len(heard) > count, 30)

    command("a", 0)
    command("b", 0)
    stepper.release("the test")
    assert ros.spin_until(lambda: stepper.steps == 1, 30)
    command("a", 2)
    command("a", 4)
    assert not ros.spin_until(lambda: stepper.steps > 1, 0.3)
    wall[0] = 5.5
    assert ros.spin_until(lambda: stepper.steps > 1, 30)
