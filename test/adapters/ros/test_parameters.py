from dataclasses import dataclass, field

import pytest
from rclpy.node import Node
from rclpy.parameter import Parameter

from itpp_ros.adapters.ros.parameters import declare_settings
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Objective


@dataclass
class Settings:
    seconds: float = field(default=1.5, metadata={"help": "How long."})
    count: int = 3
    objective: Objective = Objective.MAKESPAN


def node_with(ros, **values):
    return ros.add(Node("node", parameter_overrides=[Parameter(name, value=value) for name, value in values.items()]))


def test_settings_take_the_given_values_in_their_own_types(ros):
    node = node_with(ros, seconds=2, objective="total-cost")
    settings = declare_settings(node, Settings)
    assert repr(settings) == repr(Settings(2.0, 3, Objective.TOTAL_COST))
    assert node.describe_parameter("seconds").description == "How long."
    assert not node.set_parameters([Parameter("count", value=4)])[0].successful


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"seconds": "soon"}, "parameter seconds must be a number, not 'soon'"),
        ({"count": True}, "parameter count must be a whole number"),
        ({"objective": "speed"}, "parameter objective must be one of makespan, total-cost"),
    ],
)
def test_a_wrong_value_is_refused_by_name(ros, values, message):
    with pytest.raises(InputError, match=message):
        declare_settings(node_with(ros, **values), Settings)
