from geometry_msgs.msg import Twist
from rclpy.node import Node
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.gazebo_watchdog import GazeboWatchdog
from itpp_ros.adapters.ros.geometry import now, time_message
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.simulation.base import COMMAND_TIMEOUT

TICK = 0.05


def test_a_robot_is_stopped_within_the_time_out_of_its_last_command_and_not_before(ros):
    overrides = [Parameter("site", value=str(config_file("warehouse.yaml"))), Parameter("use_sim_time", value=True)]
    watchdog, world = ros.add(GazeboWatchdog(parameter_overrides=overrides)), ros.add(Node("world"))
    speeds = []
    world.create_subscription(Twist, "r2/cmd_vel", lambda twist: speeds.append(twist.linear.x), EVENTS)
    clock, commands = world.create_publisher(Clock, "/clock", 1), world.create_publisher(Twist, "r2/cmd_vel", 1)
    assert ros.spin_until(lambda: clock.get_subscription_count() and commands.get_subscription_count() == 2, 30)
    forward = Twist()
    forward.linear.x = 1.0

    def advance_to(tick):
        clock.publish(Clock(clock=time_message(tick * TICK)))
        assert ros.spin_until(lambda: now(watchdog) > (tick - 0.5) * TICK, 30)

    for tick in range(1, 21):
        commands.publish(forward)
        assert ros.spin_until(lambda count=tick: len(speeds) >= count, 30)
        advance_to(tick)
    assert speeds == [1.0] * 20
    for tick in range(21, 19 + round(COMMAND_TIMEOUT / TICK)):
        advance_to(tick)
    assert ros.spin_until(lambda: speeds[-1] == 0, 30)
