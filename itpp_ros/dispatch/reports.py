"""What follows from a robot's report: its progress, the end of a pick or drop, or its joining the fleet."""

import math
from dataclasses import replace

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.track import Track
from itpp_ros.dispatch.traffic import Traffic
from itpp_ros.execution.protocol import NO_SESSION, Outcome, RobotState, Waypoint
from itpp_ros.maps.grid import Floor
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell, cell_text

_MAX_DETAIL_LENGTH = 500
_FAR_METRES = 1e9


class Reports:
    def __init__(self, traffic: Traffic, ledger: Ledger, robot_radius: float) -> None:
        self._traffic = traffic
        self._ledger = ledger
        self._radius = robot_radius

    def take(self, track: Track, state: RobotState, paused: bool, now: float) -> None:
        """The report answers a trajectory of this epoch."""
        if track.cleared or _is_stale(track, state):
            return
        track.report, track.heard_at = state, now
        if state.session == track.session != NO_SESSION and state.reached <= track.granted:
            self._progress(track, state, now)
            return
        if track.session != NO_SESSION:
            track.session = NO_SESSION
            track.touch()
        track.cannot_join = ""
        if state.located and all(abs(metres) < _FAR_METRES for metres in state.pose[:2]):
            self._traffic.stand(track, _footprint(self._traffic.floor, state.pose, self._radius))
            if state.settled and state.outcome != Outcome.RUNNING and state.session != NO_SESSION:
                self._join(track, state, paused or track.suspended, now)

    def _progress(self, track: Track, state: RobotState, now: float) -> None:
        if state.reached > track.reached:
            if (handling := track.handling) and state.reached == handling.index:
                self._conclude(track, handling, state)
            self._traffic.advance(track, state.reached)
            track.progressed_at = now
        if track.granted > track.released and state.trajectory_sequence >= track.revoked_at:
            track.granted = max(track.released, min(track.granted, state.claimed), 0)
            track.unsaved = True

    def _conclude(self, track: Track, handling: Waypoint, state: RobotState) -> None:
        record, name, action = self._ledger.open[handling.task], track.name, handling.action
        outcome = state.outcome if state.handling_id == handling.handling_id else Outcome.UNKNOWN
        track.unsent = True
        if outcome == Outcome.DONE:
            self._ledger.change(record.after(action, name, handling.cell))
            return
        self._traffic.upsets += 1
        if outcome != Outcome.FAILED:
            self._ledger.change(replace(record, undecided=action, carrier=name, cell=handling.cell))
            return
        detail = state.detail[:_MAX_DETAIL_LENGTH] or "no reason was given"
        reason = f"{name} could not {action} it on {cell_text(handling.cell)}: {detail}"
        if action == Action.DROP:
            track.leftovers[record.id] = track.leftovers.get(record.id, 0.0) + record.weight
            reason += f"; it is still aboard {name}"
        self._ledger.change(record.failed(name, reason))

    def _join(self, track: Track, state: RobotState, halted: bool, now: float) -> None:
        floor = self._traffic.floor
        cell = next((cell for cell in track.footprint if floor.is_free(cell)), None)
        if cell is None:
            track.cannot_join = f"stands at x={state.pose.x:.2f}, y={state.pose.y:.2f}, where the map has no free cell"
            return
        if other := self._traffic.holder(cell, track):
            track.cannot_join = f"stands on {cell_text(cell)}, where {other.name} may be"
            return
        pose = Pose(*floor.centre(cell), floor.origin[2])
        waypoints = [Waypoint(0, 0, now, cell, pose, Action.START)]
        if handling := track.handling:
            known = state.handling_id == handling.handling_id
            if known or not state.repeatable or cell != handling.cell:
                self._conclude(track, handling, state)
            elif halted:
                return
            else:
                waypoints.append(replace(handling, index=1, step=1, time=now, pose=pose))
        self._traffic.restart(track, waypoints)
        track.session, track.joined_at, track.progressed_at = state.session, track.sequence + 1, now
        if not halted and track.name not in self._ledger.undecided:
            track.released = track.granted


def _is_stale(track: Track, state: RobotState) -> bool:
    """Another session counts only if it has seen the present one's trajectory, which proves it the later."""
    if state.session != track.session and state.trajectory_sequence < track.joined_at:
        return True
    return (
        track.report is not None and state.session == track.report.session and state.sequence <= track.report.sequence
    )


def _footprint(floor: Floor, pose: Pose, radius: float) -> tuple[Cell, ...]:
    """The cells under the square around the robot, nearest first. It stays on them as it drives to a centre of one."""
    square = Pose(pose.x, pose.y, floor.origin[2])
    corners = (square.then(Pose(along, up, 0.0)) for along in (-radius, radius) for up in (-radius, radius))
    cells = {floor.cell_at(x, y) for x, y, _ in corners}
    return tuple(
        sorted(filter(floor.contains, cells), key=lambda cell: (math.dist(floor.centre(cell), pose[:2]), cell))
    )
