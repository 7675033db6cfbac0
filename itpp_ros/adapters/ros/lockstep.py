"""When a simulator may take its next step.

Time waits for each driving robot's next command, for each robot's heartbeat and for the planner's status. So a busy
machine slows the simulation down, and leaves the driving as it is.
"""

import time
from collections.abc import Callable, Iterable
from functools import partial

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from itpp_ros.adapters.ros.cmd_vel import subscribe_to_velocity
from itpp_ros.adapters.ros.qos import SENSOR
from itpp_ros.msg import FleetDetail, RobotState
from itpp_ros.robot.chassis import STILL, Velocity
from itpp_ros.simulation.pacing import STEP_SECONDS, Pacing, require_speed

HEARTBEAT_STEPS = round(1.0 / STEP_SECONDS)
PATIENCE_CHECK_SECONDS = 0.1


class Lockstep:
    """Calls `step` at up to `speed` times real time, and never between `hold` and `release`."""

    def __init__(self, node: Node, speed: float, step: Callable[[], None], pacing: Pacing) -> None:
        require_speed(speed)
        self.steps = 0
        self._node, self._take_step, self._pacing = node, step, pacing
        self._holds: set[str] = set()
        self._due = False
        self._waits_since = time.monotonic()
        status_steps = round(HEARTBEAT_STEPS * max(speed, 1.0))  # the status comes by the wall clock
        self._expect_regularly(FleetDetail, "fleet_detail", status_steps)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._beat = node.create_timer(STEP_SECONDS / speed, self._on_beat, clock=steady)
        node.create_timer(PATIENCE_CHECK_SECONDS, self._step_if_ready, clock=steady)

    def wait_for(self, robots: Iterable[str], stamped: bool, on_command: Callable[[str, Velocity], None]) -> None:
        for name in robots:
            subscribe_to_velocity(self._node, f"{name}/cmd_vel", stamped, partial(self._on_command, on_command, name))
            self._expect_regularly(RobotState, f"{name}/robot_state", HEARTBEAT_STEPS)

    def hold(self, reason: str) -> None:
        self._holds.add(reason)

    def is_held(self, reason: str) -> bool:
        return reason in self._holds

    def release(self, reason: str) -> None:
        if reason in self._holds:
            self._holds.remove(reason)
            self._waits_since = time.monotonic()
            self._step_if_ready()

    def _expect_regularly(self, kind: type, topic: str, steps: int) -> None:
        def heard(_: bytes) -> None:
            self._note_progress(topic)
            self._pacing.expect(topic, self.steps + steps)
            self._step_if_ready()

        self._node.create_subscription(kind, topic, heard, SENSOR, raw=True)

    def _on_command(self, pass_on: Callable[[str, Velocity], None], robot: str, velocity: Velocity) -> None:
        pass_on(robot, velocity)
        self._note_progress(robot)
        if velocity == STILL:
            self._pacing.excuse(robot)
        else:
            self._pacing.expect(robot, self.steps + 1)
        self._step_if_ready()

    def _note_progress(self, sender: str) -> None:
        """A process that is working its way through many robots is slow, not dead."""
        if self._pacing.holds_up(sender, self.steps):
            self._waits_since = time.monotonic()

    def _on_beat(self) -> None:
        if self._due:  # the fleet cannot keep up, and further beats would only slow it down
            self._beat.cancel()
        self._due = True
        self._step_if_ready()

    def _step_if_ready(self) -> None:
        if self._due and not self._holds and self._pacing.may_leave(self.steps, time.monotonic() - self._waits_since):
            self.steps += 1
            self._take_step()
            self._due, self._waits_since = False, time.monotonic()
            if self._beat.is_canceled():
                self._beat.reset()
