"""Writes orders and instant actions. Ids are short numbers, since some vehicles take no others."""

import hashlib
import json
import secrets
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from enum import StrEnum
from itertools import pairwise
from typing import Any, NamedTuple

from itpp_ros.adapters.vda5050.versions import Dialect
from itpp_ros.maps.site import Vda5050
from itpp_ros.model.geometry import Pose

ID_LENGTH = 15
_DIGITS = 10 ** (ID_LENGTH - 2)
_YAW_DEVIATION = 0.1


class Kind(StrEnum):
    """An id's first digits. They tell an adapter that has restarted what a vehicle was last given."""

    DRIVING_ORDER = "71"
    HANDLING_ORDER = "72"
    HANDLING = "73"
    INSTANT_ACTION = "74"
    PLACE = "75"

    def fresh(self) -> str:
        return f"{self}{secrets.randbelow(_DIGITS):013}"

    def of(self, name: object) -> str:
        """The same id whenever it is given the same name."""
        digest = hashlib.sha256(repr(name).encode()).digest()
        return f"{self}{int.from_bytes(digest[:8]) % _DIGITS:013}"

    def marks(self, identifier: str) -> bool:
        return len(identifier) == ID_LENGTH and identifier.startswith(self) and identifier.isdecimal()


class Node(NamedTuple):
    """A waypoint's index, at a pose on our map. Its yaw counts if it is `faced`. `max_speed` limits the edge to it."""

    waypoint: int
    pose: Pose
    deviation: float
    max_speed: float
    faced: bool = False
    action: Mapping[str, Any] | None = None
    sequence: int = 0

    @property
    def id(self) -> str:
        return Kind.PLACE.of((round(1000 * self.pose.x), round(1000 * self.pose.y), self.faced))


def action(kind: str, identifier: str, blocking: str, parameters: Mapping[str, Any] | None = None) -> dict[str, Any]:
    fields: dict[str, Any] = {"actionType": kind, "actionId": identifier, "blockingType": blocking}
    if parameters:
        fields["actionParameters"] = [{"key": key, "value": value} for key, value in parameters.items()]
    return fields


class Outbox:
    """`publish` takes the last level of a topic, and the payload."""

    def __init__(self, address: Vda5050, dialect: Dialect, publish: Callable[[str, bytes], None]) -> None:
        self._address, self._dialect, self._publish = address, dialect, publish
        self._to_vehicle = address.origin.inverse()
        self._sent: Counter[str] = Counter()

    def order(self, identifier: str, update: int, base: Sequence[Node], horizon: Sequence[Node]) -> dict[str, Any]:
        nodes = [self._node(node, True) for node in base] + [self._node(node, False) for node in horizon]
        edges = [
            {
                "edgeId": Kind.PLACE.of((start["nodeId"], end["nodeId"])),
                "sequenceId": end["sequenceId"] - 1,
                "released": end["released"],
                "startNodeId": start["nodeId"],
                "endNodeId": end["nodeId"],
                "maxSpeed": node.max_speed,
                "actions": [],
            }
            for (start, end), node in zip(pairwise(nodes), [*base, *horizon][1:], strict=True)
        ]
        return {"orderId": identifier, "orderUpdateId": update, "nodes": nodes, "edges": edges}

    def send_order(self, order: Mapping[str, Any]) -> None:
        self._send("order", order)

    def send_instant(self, kind: str, identifier: str = "") -> None:
        actions = [action(kind, identifier or Kind.INSTANT_ACTION.fresh(), "NONE")]
        self._send("instantActions", dict.fromkeys(self._dialect.instant_actions_keys, actions))

    def payload(self, body: Mapping[str, Any], header_id: int = 2**32 - 1) -> bytes:
        header = {
            "headerId": header_id,
            "timestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f")[:-4] + "Z",
            "version": self._address.version,
            "manufacturer": self._address.manufacturer,
            "serialNumber": self._address.serial,
        }
        return json.dumps(header | dict(body), separators=(",", ":")).encode()

    def _send(self, topic: str, body: Mapping[str, Any]) -> None:
        self._publish(topic, self.payload(body, self._sent[topic] % 2**32))
        self._sent[topic] += 1

    def _node(self, node: Node, released: bool) -> dict[str, Any]:
        x, y, yaw = self._to_vehicle.then(node.pose)
        position: dict[str, Any] = {"x": round(x, 4), "y": round(y, 4), "mapId": self._address.map_id}
        position |= dict.fromkeys(self._dialect.deviation_keys, round(node.deviation, 4))
        if node.faced:
            position |= {"theta": yaw, "allowedDeviationTheta": _YAW_DEVIATION}
        return {
            "nodeId": node.id,
            "sequenceId": node.sequence,
            "released": released,
            "nodePosition": position,
            "actions": [node.action] if node.action else [],
        }
