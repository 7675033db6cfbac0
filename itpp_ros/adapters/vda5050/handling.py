"""A vehicle's picks, drops and charging. None is ever done twice.

Each is an order of its own, with an id made from the handling's, and no other order follows until the planner has heard
how it ended. So the order that a vehicle holds tells even a restarted adapter whether it has had a handling.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from itpp_ros.adapters.vda5050.inbound import VehicleState
from itpp_ros.adapters.vda5050.outbound import Kind, action
from itpp_ros.execution.protocol import Outcome, Waypoint
from itpp_ros.maps.site import Vda5050
from itpp_ros.model.plan import Action

_NAMES_KEPT = 64


class Handlings:
    """`id`, `outcome` and `detail` tell of the latest one."""

    def __init__(self, address: Vda5050) -> None:
        self.id, self.outcome, self.detail = "", Outcome.NONE, ""
        self._address = address
        self._names: dict[str, str] = {}
        self._loads_before: tuple[str, int | None] = ("", None)
        self._taken_up = ""
        self._stands_until = math.inf

    def expect(self, waypoints: Iterable[Waypoint]) -> None:
        """Learn the orders' ids of these handlings."""
        for waypoint in waypoints:
            if waypoint.handling_id and waypoint.handling_id not in self._names.values():
                self._names[Kind.HANDLING_ORDER.of(waypoint.handling_id)] = waypoint.handling_id
                if len(self._names) > _NAMES_KEPT:
                    del self._names[next(iter(self._names))]

    def is_known(self, state: VehicleState) -> bool:
        """Whether the vehicle has surely had no handling after the one that `id` names."""
        return Kind.DRIVING_ORDER.marks(state.order_id) or state.order_id in self._names

    def action(self, waypoint: Waypoint, station: str, state: VehicleState) -> dict[str, Any]:
        self._loads_before = waypoint.handling_id, state.loads
        is_dock = waypoint.action == Action.DOCK
        parameters: Mapping[str, Any] = self._address.charging_parameters if is_dock else self._address.parameters
        words = {"{station}": station, "{task}": waypoint.task}
        filled = {
            key: words.get(value, value) if isinstance(value, str) else value for key, value in parameters.items()
        }
        return action(
            "startCharging" if is_dock else waypoint.action.value,
            Kind.HANDLING.of(waypoint.handling_id),
            "HARD",
            filled,
        )

    def stand(self, waypoint: Waypoint, until: float) -> None:
        """For one that the vehicle has nothing to do for."""
        self.id, self.outcome, self.detail, self._stands_until = waypoint.handling_id, Outcome.RUNNING, "", until

    def update(self, state: VehicleState, undisturbed: bool, now: float) -> None:
        """`undisturbed` says that nothing has happened that could have broken off the vehicle's work."""
        name = self._names.get(state.order_id, "")
        if name and name != self._taken_up and (name == self._loads_before[0] or not self.id):
            self._taken_up = name
            self.id, self.outcome, self.detail, self._stands_until = name, Outcome.RUNNING, "", math.inf
        if self.outcome != Outcome.RUNNING:
            return
        if self._stands_until < math.inf:
            self.outcome = Outcome.DONE if now >= self._stands_until else Outcome.RUNNING
            return
        key = Kind.HANDLING.of(self.id)
        status, result = state.actions.get(key, ("", "")) if name == self.id else ("", "")
        if status == "FINISHED":
            self.outcome = Outcome.DONE
        elif status == "FAILED":
            causes = [error.text for error in state.errors if key in error.references]
            self.detail = "; ".join(filter(None, (result, *causes[-1:]))) or "the vehicle reports that it failed"
            as_before = undisturbed and self._loads_before in ((self.id, state.loads), (self.id, None))
            gained = self._loads_before == (self.id, None) and state.loads
            self.outcome = Outcome.FAILED if as_before and not gained else Outcome.UNKNOWN
        elif not status and not (name == self.id and state.ahead):
            self.outcome, self.detail = Outcome.UNKNOWN, "the vehicle no longer tells how it ended"
