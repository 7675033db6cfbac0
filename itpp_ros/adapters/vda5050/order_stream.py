"""The order that a vehicle holds. One message is under way at a time, and is sent again until the state echoes it."""

import math
from collections.abc import Sequence
from typing import Any

from itpp_ros.adapters.vda5050.inbound import ENDED, Factsheet, VehicleState
from itpp_ros.adapters.vda5050.outbound import Kind, Node, Outbox

RESEND_SECONDS = 1.0
PATIENCE_SECONDS = 10.0
"""A vehicle that sends states for this long, but no answer, is not going to give one."""

_HORIZON_NODES = 8
_CLEARED_SECONDS = 2.0


class OrderStream:
    """`base` are the released nodes that were sent, from the one last passed. The vehicle may yet drive them."""

    def __init__(self, outbox: Outbox) -> None:
        self.factsheet = Factsheet()
        self.base: list[Node] = []
        self.has_horizon = False
        self._outbox = outbox
        self._id, self._update = "", 0
        self._id_before: str | None = None
        self._unanswered: dict[str, Any] | None = None
        self._first_sent_at = self._sent_at = -math.inf
        self._stopped_short_at = math.inf
        self._cancel_id = ""
        self._cancel_sent_at, self._cancels_sent = -math.inf, 0

    def observe(self, state: VehicleState, now: float) -> None:
        if state.order_id == self._id:
            self._id_before = None
            if state.update_id == self._update:
                self._unanswered = None
            for number, node in enumerate(self.base):
                if node.sequence == state.last_node[1] and self._has_passed(node, state):
                    del self.base[:number]
                    break
        is_short = bool(self.base) and not state.ahead and not self._has_passed(self.base[-1], state)
        self._stopped_short_at = min(self._stopped_short_at, now) if is_short and not self._unanswered else math.inf

    def passed(self, state: VehicleState) -> int | None:
        """The last waypoint that the vehicle says it has passed in this order."""
        return self.base[0].waypoint if self.base and self._has_passed(self.base[0], state) else None

    def is_lost(self, state: VehicleState, heard_at: float) -> bool:
        """Whether the vehicle has dropped the order, or was given another."""
        is_other = state.order_id not in (self._id, self._id_before)
        return bool(self.base) and (is_other or heard_at - self._stopped_short_at > _CLEARED_SECONDS)

    def is_finished(self, state: VehicleState) -> bool:
        """Whether the vehicle stands at the end of all that it was sent, and would take a new order."""
        arrived = not self.base or self._has_passed(self.base[-1], state)
        return arrived and not self._unanswered and _is_idle(state)

    def refusal(self, state: VehicleState, heard_at: float) -> str:
        if not self._unanswered or heard_at - self._first_sent_at < 3 * RESEND_SECONDS:
            return ""
        if errors := [error.text for error in state.errors if self._id in error.references]:
            return f"refuses its order: {errors[-1]}"
        return "does not take its order" if heard_at - self._first_sent_at > PATIENCE_SECONDS else ""

    def may_send(self, now: float) -> bool:
        return not self._unanswered and now - self._sent_at >= self.factsheet.order_interval

    def resend(self, heard_at: float, now: float) -> None:
        """Only once a later state has shown that the vehicle still lacks it."""
        if self._unanswered and heard_at - self._sent_at >= max(RESEND_SECONDS, self.factsheet.order_interval):
            self._sent_at = now
            self._outbox.send_order(self._unanswered)

    def start(
        self, base: Sequence[Node], horizon: Sequence[Node], state: VehicleState, now: float, name: str = ""
    ) -> None:
        """A new order, for a vehicle that is idle on its first node. `name` is that of its handling."""
        self._id = Kind.HANDLING_ORDER.of(name) if name else Kind.DRIVING_ORDER.fresh()
        self._id_before, self._update, self.base = state.order_id, -1, [base[0]]
        self._send(base[1:], horizon, now)

    def extend(self, base: Sequence[Node], horizon: Sequence[Node], now: float) -> None:
        """Add to the base, if the vehicle has room for more, and replace the horizon."""
        if not base or len(self.base) <= self.factsheet.base_nodes:
            self._send(base, horizon, now)

    def cancel(self, state: VehicleState, heard_at: float, now: float) -> bool:
        """Call it until it is true: the vehicle then stands, holds no order, and none is on its way to it.

        A pick or drop is seen through first. A vehicle that a person has stopped is left alone, since a cancelled order
        ends the pause of some.
        """
        key = self._cancel_id
        status = state.actions.get(key, ("", ""))[0]
        if status and status not in ENDED:
            return False
        is_answered = bool(key) and (bool(status) or any(key in error.references for error in state.errors))
        is_ignored = self._cancels_sent > PATIENCE_SECONDS / RESEND_SECONDS
        if _is_idle(state) and (not self._unanswered or is_answered or is_ignored):
            self.base, self.has_horizon, self._unanswered = [], False, None
            self._cancel_id, self._cancels_sent = "", 0
            return True
        at_work = any(Kind.HANDLING.marks(each) and how not in ENDED for each, (how, _) in state.actions.items())
        is_due = not key or heard_at - self._cancel_sent_at >= RESEND_SECONDS
        has_order = state.ahead or self._unanswered or _has_work(state)
        if has_order and is_due and state.is_automatic and not (state.is_held or at_work):
            self._cancel_id = key if key and not is_answered else Kind.INSTANT_ACTION.fresh()
            self._cancel_sent_at, self._cancels_sent = now, self._cancels_sent + 1
            self._outbox.send_instant("cancelOrder", self._cancel_id)
        return False

    def _has_passed(self, node: Node, state: VehicleState) -> bool:
        """Its last node may still be one of the order before."""
        is_last = state.order_id == self._id and state.last_node[1] == node.sequence
        return is_last and node.sequence not in state.ahead and state.last_node[0] == node.id

    def _send(self, base: Sequence[Node], horizon: Sequence[Node], now: float) -> None:
        """An update begins with the base's last node, unchanged. What does not fit is left for the next."""
        limits, stitch = self.factsheet, self.base[-1]
        room = max(1, int(min(limits.nodes - 1, limits.base_nodes + 1 - len(self.base), len(base) + _HORIZON_NODES)))
        nodes = [
            node._replace(sequence=stitch.sequence + 2 * number)
            for number, node in enumerate([*base, *horizon][:room], 1)
        ]
        while True:
            order = self._outbox.order(self._id, self._update + 1, [stitch, *nodes[: len(base)]], nodes[len(base) :])
            if len(nodes) <= 1 or limits.message_bytes == math.inf:
                break
            if len(self._outbox.payload(order)) <= limits.message_bytes:
                break
            nodes.pop()
        self.base += nodes[: len(base)]
        self._update, self._unanswered, self.has_horizon = self._update + 1, order, len(nodes) > len(base)
        self._first_sent_at = self._sent_at = now
        self._outbox.send_order(order)


def _has_work(state: VehicleState) -> bool:
    return any(status not in ENDED and not Kind.INSTANT_ACTION.marks(key) for key, (status, _) in state.actions.items())


def _is_idle(state: VehicleState) -> bool:
    return not (state.ahead or state.driving or _has_work(state))
