"""Reads what vehicles send. Unknown fields are skipped, and only those that safety rests on must be there."""

import json
import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from itpp_ros.adapters.vda5050.versions import Dialect
from itpp_ros.model.geometry import Pose

MAX_BYTES = 1_000_000
ENDED = ("FINISHED", "FAILED")

_MAX_TEXT = 200
_MAX_NUMBER = 1e15
_KINDS: dict[type, str] = {
    dict: "an object",
    list: "an array",
    str: "a string",
    bool: "true or false",
    float: "a number",
}
_REQUIRED: Any = object()


class MalformedError(ValueError):
    """A message that cannot be used, and why."""


@dataclass(frozen=True)
class VehicleError:
    text: str
    is_fatal: bool
    references: frozenset[str]


@dataclass(frozen=True, kw_only=True)
class VehicleState:
    """`pose` is on the vehicle's own map. `ahead` are the sequence ids of the nodes that it has yet to pass.

    `actions` gives the status and the result of each by its id. `loads` is None if the vehicle cannot tell.
    """

    header_id: float
    time: float | None
    order_id: str
    update_id: float
    last_node: tuple[str, float]
    ahead: frozenset[float]
    actions: dict[str, tuple[str, str]]
    driving: bool
    paused: bool
    mode: str
    emergency_stop: bool
    errors: tuple[VehicleError, ...]
    pose: Pose | None
    map_id: str
    loads: int | None
    charge: float | None
    charging: bool

    @property
    def is_automatic(self) -> bool:
        return self.mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def is_held(self) -> bool:
        """Whether a person has stopped it."""
        return self.paused or self.emergency_stop


@dataclass(frozen=True)
class Factsheet:
    """Each limit is infinite if the vehicle names none. `radius` is that of its body, or 0."""

    nodes: float = math.inf
    base_nodes: float = math.inf
    message_bytes: float = math.inf
    id_length: float = math.inf
    parameters: float = math.inf
    speed: float = math.inf
    order_interval: float = 0.0
    radius: float = 0.0


def read_state(payload: bytes, dialect: Dialect) -> VehicleState:
    message = _object(payload)
    position, battery = _get(message, dialect.position_key, dict, {}), _get(message, dialect.battery_key, dict, {})
    pose = None
    if position and _get(position, "positionInitialized", bool, True):
        pose = Pose(*(_get(position, key, float) for key in ("x", "y", "theta")))
    loads, charge = _get(message, "loads", list, None), _lenient(battery, "batteryCharge", float, None)
    return VehicleState(
        header_id=_get(message, "headerId", float),
        time=_seconds(message.get("timestamp")),
        order_id=_get(message, "orderId", str, ""),
        update_id=_get(message, "orderUpdateId", float, 0),
        last_node=(_get(message, "lastNodeId", str, ""), _get(message, "lastNodeSequenceId", float, 0)),
        ahead=frozenset(_get(node, "sequenceId", float) for node in _objects(message, "nodeStates")),
        actions={
            _get(action, "actionId", str): (_get(action, "actionStatus", str), _text(action, "resultDescription"))
            for action in _objects(message, "actionStates")
        },
        driving=_get(message, "driving", bool),
        paused=_get(message, "paused", bool, False),
        mode=_plain(_get(message, "operatingMode", str)),
        emergency_stop=_get(_get(message, "safetyState", dict, {}), "eStop", str, "NONE") != "NONE",
        errors=tuple(map(_error, _objects(message, "errors", [])[:50])),
        pose=pose,
        map_id=_get(position, "mapId", str, ""),
        loads=None if loads is None else len(loads),
        charge=None if charge is None else min(max(charge / 100, 0.0), 1.0),
        charging=_get(battery, "charging", bool, False),
    )


def read_connection(payload: bytes) -> bool:
    """Whether the vehicle says that it is online."""
    return bool(_get(_object(payload), "connectionState", str) == "ONLINE")


def read_factsheet(payload: bytes) -> Factsheet:
    message = _object(payload)
    limits, body = _get(message, "protocolLimits", dict, {}), _get(message, "physicalParameters", dict, {})
    strings, arrays, timing = (_get(limits, key, dict, {}) for key in ("maxStringLens", "maxArrayLens", "timing"))

    def most(section: dict[str, Any], key: str) -> float:
        return limit if (limit := _lenient(section, key, float, 0)) > 0 else math.inf

    return Factsheet(
        nodes=max(2, min(most(arrays, "order.nodes"), most(arrays, "order.edges") + 1)),
        base_nodes=min(most(arrays, "state.nodeStates"), most(arrays, "state.edgeStates")),
        message_bytes=most(strings, "msgLen"),
        id_length=most(strings, "idLen"),
        parameters=most(arrays, "actions.actionsParameters"),
        speed=most(body, "speedMax"),
        order_interval=min(_lenient(timing, "minOrderInterval", float, 0.0), 10.0),
        radius=math.hypot(_lenient(body, "width", float, 0.0), _lenient(body, "length", float, 0.0)) / 2,
    )


def _object(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_BYTES:
        raise MalformedError(f"it has more than {MAX_BYTES:,} bytes")
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        raise MalformedError("it is not JSON") from None
    if not isinstance(message, dict):
        raise MalformedError("it is not a JSON object")
    return message


def _get(fields: dict[str, Any], key: str, kind: type, default: Any = _REQUIRED) -> Any:
    value = fields.get(key)
    if value is None:
        if default is _REQUIRED:
            raise MalformedError(f"{key} is missing")
        return default
    if kind is float and type(value) in (int, float) and abs(value) < _MAX_NUMBER:
        return float(value)
    if kind is not float and type(value) is kind:
        return value
    raise MalformedError(f"{key} must be {_KINDS[kind]}")


def _lenient(fields: dict[str, Any], key: str, kind: type, default: Any) -> Any:
    try:
        return _get(fields, key, kind, default)
    except MalformedError:
        return default


def _objects(fields: dict[str, Any], key: str, default: Any = _REQUIRED) -> list[dict[str, Any]]:
    items: list[Any] = _get(fields, key, list, default)
    if not all(isinstance(item, dict) for item in items):
        raise MalformedError(f"{key} must hold objects")
    return items


def _text(fields: dict[str, Any], key: str) -> str:
    return _plain(_lenient(fields, key, str, ""))


def _plain(text: str) -> str:
    """Fit for a log, a terminal and a ROS message."""
    return "".join(mark if mark.isprintable() else " " for mark in text[:_MAX_TEXT])


def _error(error: dict[str, Any]) -> VehicleError:
    references = (each for each in _lenient(error, "errorReferences", list, []) if isinstance(each, dict))
    return VehicleError(
        ": ".join(filter(None, (_text(error, "errorType"), _text(error, "errorDescription")))),
        error.get("errorLevel") != "WARNING",
        frozenset(_lenient(each, "referenceValue", str, "") for each in references),
    )


def _seconds(timestamp: object) -> float | None:
    try:
        time = datetime.fromisoformat(timestamp)  # type: ignore[arg-type]
        return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
    except (TypeError, ValueError, OverflowError):
        return None
