"""The fleet at work on a known floor. Nothing here touches the store: the dispatcher saves before it sends."""

import math
from collections.abc import Mapping

from itpp_ros.dispatch.job import PlanningJob
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import RobotRecord
from itpp_ros.dispatch.release import free_neighbours, release, revoke, step_off
from itpp_ros.dispatch.replanning import Replanner
from itpp_ros.dispatch.reports import Reports
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.status import load_of
from itpp_ros.dispatch.track import Track
from itpp_ros.dispatch.traffic import Traffic
from itpp_ros.execution.protocol import NO_SESSION, Condition, Trajectory
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.problem import Robot
from itpp_ros.model.roadmap import Cell, cell_text

_RESEND_SECONDS = 1.0


class Shift:
    def __init__(
        self,
        site: Site,
        ledger: Ledger,
        stored: Mapping[str, RobotRecord],
        settings: FleetSettings,
        epoch: int,
        now: float,
    ) -> None:
        tracks = _tracks(site)
        for track in tracks:
            if track.name in stored:
                track.restore(stored[track.name], now)
        self.traffic = Traffic(site.require_floor(), tracks)
        self.reports = Reports(self.traffic, ledger, site.robot_radius)
        self.replanner = Replanner(self.traffic, ledger, settings, epoch)
        self._ledger = ledger
        self._settings = settings
        self._epoch = epoch
        self._clearance = site.require_floor().cell_size / 2 - site.robot_radius
        self._gathering_until: float | None = math.inf

    def robots(self) -> list[Robot]:
        """Every robot that could serve a new task some day, from where it now is."""
        floor, robots = self.traffic.floor, []
        for track in self.traffic.tracks.values():
            starts = [track.cell] if floor.free[track.cell] else free_neighbours(floor, track.cell, track.home)
            robots.append(Robot(track.name, track.home, track.capacity, start=starts[0] if starts else None))
        return robots

    def trouble(self, track: Track, now: float) -> Condition | None:
        """Why the robot cannot be counted on. After a pick or drop of unknown outcome, it may not be safe to move."""
        if track.cleared or track.suspended:
            return Condition.CLEARED if track.cleared else Condition.SUSPENDED
        if track.report is None or abs(now - track.heard_at) > self._settings.silent_seconds:
            return Condition.SILENT
        if track.report.fault or track.cannot_join or track.name in self._ledger.undecided:
            return Condition.FAULTED
        if track.session == NO_SESSION:
            return Condition.JOINING
        if track.released > track.reached and now - track.progressed_at > self._settings.late_seconds:
            return Condition.LATE
        return None

    def direct(self, paused: bool, now: float) -> dict[Track, str]:
        """Release and revoke. Gives the robots that a plan cannot count on, and why."""
        traffic, absent = self.traffic, {}
        for track in traffic.tracks.values():
            trouble = self.trouble(track, now)
            revoke(traffic, track, everything=paused or track.suspended)
            if trouble:
                absent[track] = str(trouble)
            elif not paused:
                release(traffic, self._ledger, track, self._settings.release_ahead, now)
                step_off(traffic, track, now)
                if track.reached < 0:
                    absent[track] = str(Condition.JOINING)
                elif track.granted > track.released or traffic.is_closed(track[track.granted].cell, track):
                    absent[track] = "stopped by a blocked cell"
        return absent

    def next_job(self, site: Site, absent: Mapping[Track, str], now: float) -> PlanningJob | None:
        # At the start, robots report one by one. The first plan waits a little, so as not to give one all the work.
        if self._gathering_until is not None and len(absent) < len(self.traffic.tracks):
            self._gathering_until = min(self._gathering_until, now + self._settings.silent_seconds)
            expected = any(why in (Condition.SILENT, Condition.JOINING) for why in absent.values())
            if expected and now < self._gathering_until:
                return None
            self._gathering_until = None
        return self.replanner.next_job(site, absent, now)

    def trajectories(self, now: float) -> dict[str, Trajectory]:
        """Those that have changed, and from time to time those that a robot has not acknowledged."""
        due = {}
        for track in self.traffic.tracks.values():
            seen = track.report and track.report.trajectory_sequence == track.sequence
            unsure = not seen or abs(now - track.heard_at) > _RESEND_SECONDS
            if track.unsent or (unsure and abs(now - track.sent_at) >= _RESEND_SECONDS):
                track.sequence += track.unsent
                track.unsent, track.sent_at = False, now
                due[track.name] = self._trajectory(track)
        return due

    def _trajectory(self, track: Track) -> Trajectory:
        return Trajectory(
            epoch=self._epoch,
            sequence=track.sequence,
            session=track.session,
            waypoints=tuple(track.waypoints),
            released=track.released + 1 - max(track.reached, 0),
            clearance=self._clearance,
            load=load_of(track, self._ledger),
        )


def _tracks(site: Site) -> list[Track]:
    """Until it reports, a robot is taken to be at home. A home may be blocked: a later map may clear it."""
    for place in site.transfer:
        site.locate(place, "transfer cell")
    tracks: dict[Cell, Track] = {}
    for robot in site.robots:
        home = site.locate(robot.home, f"robot {robot.name}: home")
        if home in tracks:
            raise InputError(f"robots {tracks[home].name} and {robot.name} share the home {cell_text(home)}")
        tracks[home] = Track(robot.name, home, robot.capacity, footprint=(home,))
    return list(tracks.values())
