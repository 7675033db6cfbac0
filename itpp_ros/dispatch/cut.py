"""Where the old plan ends and a new one starts: a little ahead of the robots, and closed under dependencies.

The cut is found by playing the release forward. So the old visits before it wait only for each other, and never for a
robot that cannot be counted on.
"""

from collections.abc import Sequence
from itertools import count

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.dispatch.release import may_handle, spare_units
from itpp_ros.dispatch.track import Track
from itpp_ros.dispatch.traffic import Traffic
from itpp_ros.execution.protocol import Waypoint
from itpp_ros.model.plan import Action
from itpp_ros.model.problem import weight_units


class Cut:
    """For each robot that goes on: `steps` has the step of each waypoint up to the cut, from the one reached."""

    def __init__(self, traffic: Traffic, ledger: Ledger, movers: Sequence[Track], horizon: int) -> None:
        self.steps = {track: [0] for track in movers}
        self.first = {track: track.reached for track in movers}
        self.spare = {track: spare_units(track, ledger.aboard[track.name].values()) for track in movers}
        self._traffic = traffic
        self._ledger = ledger
        self._at = {track: track.reached for track in traffic.tracks.values()}
        self._handled: dict[str, TaskRecord] = {}
        for step in count(1):
            if not sum(self._advance(track, step, horizon) for track in movers):
                break

    def end(self, track: Track) -> int:
        return max(self._at[track], track.granted)

    def record(self, record: TaskRecord) -> TaskRecord:
        """The task as it will be at the cut."""
        return self._handled.get(record.id, record)

    def _advance(self, track: Track, step: int, horizon: int) -> bool:
        index = self._at[track] + 1
        if index > track.granted and (step > horizon or index > track.last or not self._may(track, track[index])):
            return False
        if (waypoint := track[index]).handling_id:
            record = self.record(self._ledger.open[waypoint.task])
            self._handled[record.id] = record.after(waypoint.action, track.name, waypoint.cell)
            self.spare[track] += weight_units(record.weight) * (1 if waypoint.action == Action.DROP else -1)
        self._at[track] = index
        self.steps[track].append(step)
        return True

    def _may(self, track: Track, waypoint: Waypoint) -> bool:
        if waypoint.handling_id:
            record = self._ledger.open.get(waypoint.task)
            return may_handle(track, waypoint, record and self.record(record), self.spare[track])
        over = (index < self._at[other] for other, index in self._traffic.visits_before(track, waypoint))
        return not self._traffic.is_closed(waypoint.cell, track) and all(over)
