"""Tells operators how the fleet is: on `fleet_status`, on `/diagnostics`, and in the log when something goes wrong."""

import re
import time

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from itpp_ros import msg
from itpp_ros.adapters.ros.details import fleet_detail_message
from itpp_ros.adapters.ros.dispatch.diagnostics import diagnostics_message
from itpp_ros.adapters.ros.geometry import now
from itpp_ros.adapters.ros.messages import fleet_status_message
from itpp_ros.adapters.ros.qos import LATCHED
from itpp_ros.execution.protocol import Condition, FleetStatus

_TROUBLES = (Condition.LATE, Condition.SILENT, Condition.FAULTED)
_DURATION = re.compile(r"\b\d[\d.]* s\b")
"""A trouble is no news for having lasted longer."""
_STARTING = re.compile(r"(the \w+ is starting(; tasks wait for it)?(; )?)+$")
_DIAGNOSTICS_DEPTH = 10
_QUIET_START_SECONDS = 15.0
"""Until discovery is over, every robot looks silent."""


class StatusBoard:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._status = node.create_publisher(msg.FleetStatus, "fleet_status", LATCHED)
        self._detail = node.create_publisher(msg.FleetDetail, "fleet_detail", LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", _DIAGNOSTICS_DEPTH)
        self._logged: set[str] = set()
        self._quiet_until = time.monotonic() + _QUIET_START_SECONDS

    def show(self, status: FleetStatus, run: int, sequence: int, site_revision: int) -> None:
        self._log_news(status)
        seconds = now(self._node)
        self._status.publish(fleet_status_message(status, seconds))
        detail = fleet_detail_message(status, seconds)
        detail.run, detail.sequence, detail.site_revision = run, sequence, site_revision
        self._detail.publish(detail)
        if self._diagnostics.get_subscription_count():
            self._diagnostics.publish(diagnostics_message(status, self._node.get_fully_qualified_name(), seconds))

    def _log_news(self, status: FleetStatus) -> None:
        robots = status.robots if time.monotonic() > self._quiet_until else ()
        troubled = (robot for robot in robots if robot.condition in _TROUBLES)
        lines = [
            status.error,
            status.warning,
            *(f"{each.name} is {each.condition}: {each.reason}" for each in troubled),
        ]
        logged, self._logged = self._logged, {_DURATION.sub("", line) for line in lines}
        for line in lines:
            if line and not _STARTING.match(line) and _DURATION.sub("", line) not in logged:
                self._node.get_logger().warning(line)
