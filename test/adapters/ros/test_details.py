import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from itpp_ros import msg
from itpp_ros.adapters.ros import details, messages
from itpp_ros.adapters.ros.qos import LATCHED
from itpp_ros.adapters.ros.trajectory_feed import TrajectoryFeed
from itpp_ros.execution import protocol
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point, Pose
from itpp_ros.model.plan import Action

NUMBER = st.floats(0, 1e9)
TEXT = st.text(st.characters(min_codepoint=1, codec="utf-8"), min_size=1, max_size=5)
POINT = st.builds(Point, NUMBER, NUMBER)
COUNT = st.integers(0, 2**31 - 1)


def tuples(items):
    return st.lists(items, max_size=3).map(tuple)


def every_field(kind):
    """A field that a class gains is drawn too, so a message that drops it fails the round trip."""
    known = {
        str: TEXT,
        float: NUMBER,
        int: COUNT,
        Point: POINT,
        float | None: st.none() | NUMBER,
        int | None: st.none() | COUNT,
        tuple[str, ...]: tuples(TEXT),
        tuple[Point, ...]: tuples(POINT),
        tuple[str | Point, ...]: tuples(TEXT | POINT),
        tuple[protocol.RobotStatus, ...]: tuples(st.deferred(lambda: every_field(protocol.RobotStatus))),
    }
    fields = kind.__annotations__.items()
    return st.builds(kind, **{name: known[hint] if hint in known else st.from_type(hint) for name, hint in fields})


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    ("kind", "write", "read"),
    [
        (protocol.TaskRequest, details.request_message, details.request_of_message),
        (protocol.TaskState, details.task_detail_message, details.task_detail_of),
        (protocol.FleetStatus, details.fleet_detail_message, details.fleet_detail_of),
    ],
)
@settings(max_examples=20)
@given(data=st.data())
def test_every_field_arrives(kind, write, read, data):
    value = data.draw(every_field(kind))
    assert read(sent(write(value))) == value


@pytest.mark.parametrize("field", [{"id": "a\0b"}, {"needs": ("\ud800",)}, {"via": ("a\0",)}, {"priority": 2**31}])
def test_what_ros_would_garble_is_refused(field):
    with pytest.raises(InputError):
        details.request_message(protocol.TaskRequest(**field))


def test_the_first_status_message_holds_only_the_conditions_that_it_names():
    robots = tuple(protocol.RobotStatus(name="r", condition=each) for each in protocol.Condition)
    status = messages.fleet_status_message(
        protocol.FleetStatus(paused=False, robots=robots, open_tasks=0, late_tasks=0)
    )
    assert all(getattr(msg.RobotStatus, robot.condition.upper()) == robot.condition for robot in status.robots)


def trajectory(sequence, *speeds):
    waypoints = tuple(
        protocol.Waypoint(n, n, 0.0, (0, n), Pose(n, 0.0, 0.0), Action.MOVE, max_speed=speed)
        for n, speed in enumerate(speeds)
    )
    return protocol.Trajectory(epoch=1, sequence=sequence, session=1, waypoints=waypoints, released=1, clearance=0.2)


@pytest.mark.parametrize("speeds", [[0.3], [0.0, math.nan], [0.0, -1.0]])
def test_speed_limits_that_make_no_sense_are_not_driven(speeds):
    with pytest.raises(ValueError, match=r"shorter|speed limit"):
        details.trajectory_detail_of(
            msg.TrajectoryDetail(trajectory=messages.trajectory_message(trajectory(1, 0.0, 0.0)), max_speeds=speeds)
        )


def test_a_controller_gets_speed_limits_and_still_obeys_a_planner_that_has_none(ros):
    node, heard = ros.add(Node("both_ends")), []
    TrajectoryFeed(node, "r1", heard.append)
    plain = node.create_publisher(msg.Trajectory, "r1/trajectory", LATCHED)
    plain.publish(messages.trajectory_message(first := trajectory(1, 0.0, 0.0)))
    assert ros.spin_until(lambda: heard == [first], 60)
    detailed = node.create_publisher(msg.TrajectoryDetail, "r1/trajectory_detail", LATCHED)
    message = details.trajectory_detail_message(second := trajectory(2, 0.0, 0.3))
    plain.publish(message.trajectory)
    ros.spin_until(lambda: False, 0.1)
    detailed.publish(message)
    assert ros.spin_until(lambda: len(heard) > 1, 60)
    assert heard == [first, second]
