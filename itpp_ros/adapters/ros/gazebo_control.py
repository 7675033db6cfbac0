"""Asks a paused Gazebo for one step: through ros_gz_bridge if there is one, or else with Gazebo's Python bindings."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from itpp_ros.simulation.gazebo.bridge import CONTROL_SERVICE, STEP_SERVICE
from itpp_ros.simulation.gazebo.install import Bindings
from itpp_ros.simulation.gazebo.world import PHYSICS_STEPS

ANSWER_MILLISECONDS = 1000


def step_by_bindings() -> Callable[[], object]:
    bindings = Bindings()
    gazebo, control, answer = bindings.transport.Node(), bindings.message("WorldControl"), bindings.message("Boolean")
    request = control(pause=True, multi_step=PHYSICS_STEPS)
    return lambda: gazebo.request(CONTROL_SERVICE, request, control, answer, ANSWER_MILLISECONDS)


class RosControl:
    """Gazebo's own pause would be over with the next step. So its service's name in ROS is ours, and calls `pause`."""

    def __init__(self, node: Node, pause: Callable[[bool, int], None]) -> None:
        from ros_gz_interfaces.srv import ControlWorld

        self._pause = pause
        self._request = ControlWorld.Request()
        self._request.world_control.pause, self._request.world_control.multi_step = True, PHYSICS_STEPS
        self._client: Any = node.create_client(ControlWorld, STEP_SERVICE)
        node.create_service(ControlWorld, CONTROL_SERVICE, self._on_request)

    def step(self) -> None:
        """The answer is of no use: odometry shows that the step was taken."""
        self._client.remove_pending_request(self._client.call_async(self._request))

    def _on_request(self, request: Any, response: Any) -> Any:
        control = request.world_control
        self._pause(control.pause, -(-max(control.multi_step, control.step) // PHYSICS_STEPS))
        response.success = not (control.reset.all or control.reset.time_only or control.reset.model_only)
        return response
