"""Server-sent events. Each stream reads the mirror at its own pace, so a slow one holds up nobody."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable

from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.adapters.http.replies import FleetState, Task

DESCRIPTION = """\
| event | data | |
|---|---|---|
| `ready` | `{}` | comes first, with an id to resume from |
| `task` | a Task | each change, in order, with an id |
| `fleet` | a FleetState | the newest, about twice a second, also while the planner is gone |
| `reload` | `{}` | changes since `Last-Event-ID` are no longer known: list the tasks again. The stream goes on |
"""
EXAMPLE = 'event: task\nid: 9f2c01ab-413\ndata: {"id": "order-17", "state": "delivered", "robot": "r1"}\n\n'

_POLL_SECONDS = 0.05
_HEARTBEAT_SECONDS = 1.0
_CHANGES_AT_ONCE = 200


class Events:
    def __init__(self, mirror: Mirror, is_closing: Callable[[], bool]) -> None:
        self._mirror, self._is_closing = mirror, is_closing
        self._fleet_key: object = None
        self._fleet_made = 0.0
        self._fleet = b""

    async def stream(self, last_id: str | None, with_fleet: bool) -> AsyncIterator[bytes]:
        mirror, sent = self._mirror, b""
        last_id = last_id or mirror.last_event_id
        if mirror.changes_after(last_id, 0) is not None:
            yield _event("ready", "{}", last_id)
        while not self._is_closing():
            if (changes := mirror.changes_after(last_id, _CHANGES_AT_ONCE)) is None:
                yield _event("reload", "{}", last_id := mirror.last_event_id)
            elif changes:
                last_id, now = changes[-1][0], mirror.seconds
                yield b"".join(_event("task", Task.of(task, now).model_dump_json(), name) for name, task in changes)
            if (fleet := self._fleet_event()) is not sent:
                sent = fleet
                yield fleet if with_fleet else b":\n\n"  # a comment, which keeps proxies from hanging up
            await asyncio.sleep(0 if changes else _POLL_SECONDS)

    def _fleet_event(self) -> bytes:
        """Written once for all streams."""
        key, now = (self._mirror.heard, self._mirror.revision), time.monotonic()
        if key != self._fleet_key or now - self._fleet_made > _HEARTBEAT_SECONDS:
            self._fleet_key, self._fleet_made = key, now
            self._fleet = _event("fleet", FleetState.of(self._mirror).model_dump_json())
        return self._fleet


def _event(name: str, data: str, event_id: str = "") -> bytes:
    id_line = event_id and f"id: {event_id}\n"
    return f"event: {name}\n{id_line}data: {data}\n\n".encode()
