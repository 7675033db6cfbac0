"""What is heard of one vehicle: its newest state, where that puts it on our map, and why it cannot work."""

import math
from collections.abc import Callable
from dataclasses import replace

from itpp_ros.adapters.vda5050 import inbound
from itpp_ros.adapters.vda5050.outbound import ID_LENGTH, Outbox
from itpp_ros.adapters.vda5050.versions import dialect
from itpp_ros.maps.site import SiteRobot
from itpp_ros.model.geometry import Pose
from itpp_ros.model.wording import quoted
from itpp_ros.robot.pose_gate import PoseGate
from itpp_ros.robot.settings import FollowerSettings

TOPICS = ("state", "connection", "factsheet")
SILENT_SECONDS = 5.0

_ASK_SECONDS = 1.2
"""An idle vehicle need send only one state in 30 s, so it is asked for more."""

_WARNING_SECONDS = 10.0
_UNLIMITED = 1e9


class Link:
    """`pose` is the newest that was believed, and `is_believed` says whether that is the one in `state`."""

    def __init__(
        self, robot: SiteRobot, radius: float, publish: Callable[[str, bytes], None], warn: Callable[[str], object]
    ) -> None:
        assert robot.vda5050 is not None
        self.address, self.motion = robot.vda5050, robot.motion
        self.dialect = dialect(self.address.version, robot.name)
        self.outbox = Outbox(self.address, self.dialect, publish)
        self.state: inbound.VehicleState | None = None
        self.factsheet = inbound.Factsheet()
        self.heard_at = -math.inf
        self.pose, self.position = Pose(0.0, 0.0, 0.0), 0j
        self.is_believed = self.is_doubted = False
        self._name, self._radius, self._warn = robot.name, radius, warn
        # A vehicle drives on while it is not heard, and its own motors decide how it gets up to speed.
        self._gate = PoseGate(
            replace(robot.motion, acceleration=_UNLIMITED, max_turn_rate=_UNLIMITED),
            FollowerSettings(pose_timeout=_UNLIMITED, max_pose_jump=max(0.15, 0.3 * robot.motion.max_speed)),
        )
        self._believed_at = self._asked_at = self._warned_at = -math.inf
        self._is_cut_off = self._has_asked_for_factsheet = False
        self._malformed = ""

    @property
    def jumps(self) -> int:
        return self._gate.jumps

    def hear(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        """A retained state or connection may be of any age, and some vehicles never correct theirs."""
        try:
            if topic == "factsheet" and payload:
                self._take_factsheet(inbound.read_factsheet(payload))
            elif topic == "connection" and payload and not retained:
                self._is_cut_off |= not inbound.read_connection(payload)
            elif topic == "state" and not retained:
                self._take_state(inbound.read_state(payload, self.dialect), now)
        except inbound.MalformedError as error:
            self._malformed = f"; its latest {topic} message was ignored, since {error}"
            if now - self._warned_at >= _WARNING_SECONDS:
                self._warned_at = now
                self._warn(f"{self._name}: a {topic} message is ignored, since {error}")

    def update(self, now: float) -> None:
        if self.state and not self.state.is_automatic:
            return
        if self.state and not self._has_asked_for_factsheet:
            self._has_asked_for_factsheet = True
            self.outbox.send_instant("factsheetRequest")
        if now - max(self.heard_at, self._asked_at) >= _ASK_SECONDS:
            self._asked_at = now
            self.outbox.send_instant("stateRequest")

    def is_online(self, now: float) -> bool:
        return not self._is_cut_off and now - self.heard_at <= SILENT_SECONDS

    def is_located(self, now: float) -> bool:
        return self.is_online(now) and now - self._believed_at <= SILENT_SECONDS and not self._why_lost()

    def fault(self, now: float) -> str:
        state, limits = self.state, self.factsheet
        if state and not state.is_automatic:
            return f"is in the operating mode {state.mode}"
        if state is None or not self.is_online(now):
            return "has lost its connection" if self._is_cut_off else f"sends no state{self._malformed}"
        if state.is_held:
            return "has its emergency stop on" if state.emergency_stop else "is paused on the vehicle"
        if fatal := next((error for error in state.errors if error.is_fatal), None):
            return f"reports the error {fatal.text}"
        if not self.is_located(now):
            return self._why_lost() or "has no pose that its motors could have reached"
        if limits.id_length < ID_LENGTH:
            return f"takes ids of {limits.id_length:g} characters, and orders need {ID_LENGTH}"
        if limits.parameters < len(self.address.parameters):
            return f"takes {limits.parameters:g} parameters for an action, and the site file gives it more"
        return ""

    def _why_lost(self) -> str:
        if self.state is None or self.state.pose is None:
            return "does not know its position"
        if self.state.map_id not in ("", self.address.map_id):
            return f"is on the map {quoted(ascii(self.state.map_id[:80])[1:-1])}, not {quoted(self.address.map_id)}"
        return ""

    def _take_state(self, state: inbound.VehicleState, now: float) -> None:
        last = self.state
        if last and self._is_old(state, last, now):
            return
        for text in {error.text for error in state.errors} - {error.text for error in (last.errors if last else ())}:
            if now - self._warned_at >= 1:
                self._warned_at = now
                self._warn(f"{self._name} reports {text}")
        self.state, self.heard_at, self._is_cut_off, self._malformed = state, now, False, ""
        self.is_believed = False
        if state.pose is not None and not self._why_lost():
            # States can arrive in a burst, so speed is judged by the vehicle's own clock.
            pose, time = self.address.origin.then(state.pose), state.time or now
            self.is_believed = self._gate.admit(pose, time)
            self.is_doubted = time < self._gate.doubted_until <= time + FollowerSettings.jump_seconds + 1
            if self.is_believed:
                self.pose, self.position, self._believed_at = pose, complex(pose.x, pose.y), now

    def _is_old(self, state: inbound.VehicleState, last: inbound.VehicleState, now: float) -> bool:
        """A vehicle that has restarted counts from 0 again. It has a later time, or at least was silent meanwhile."""
        if state.header_id > last.header_id and not (
            state.time and last.time and state.time < last.time - SILENT_SECONDS
        ):
            return False
        if state.time and last.time and state.time > last.time:
            return False
        return now - self.heard_at <= SILENT_SECONDS or (state.header_id, state.time) == (last.header_id, last.time)

    def _take_factsheet(self, factsheet: inbound.Factsheet) -> None:
        if factsheet.radius > self._radius + 0.005 and factsheet.radius != self.factsheet.radius:
            self._warn(
                f"{self._name}: by its factsheet, its corners reach {factsheet.radius:.2f} m from its middle, "
                f"and the site's robot_radius is {self._radius:g} m"
            )
        self.factsheet = factsheet
