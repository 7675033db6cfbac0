"""The order of visits to each cell: an action dependency graph (Hönig et al. 2019).

A cell is released to a robot only when no other robot's visit is ahead of its own, and a visit stays in the order
until its robot reports being wholly past it. So no two robots hold one cell, however late any of them is.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from itpp_ros.dispatch.track import Track
from itpp_ros.execution.protocol import NOT_STARTED, Waypoint
from itpp_ros.maps.grid import Floor
from itpp_ros.model.roadmap import Cell

Visit: TypeAlias = tuple[Track, int]


class Traffic:
    """`upsets` counts the events that a plan made earlier knows nothing of."""

    def __init__(self, floor: Floor, tracks: Iterable[Track]) -> None:
        self.floor = floor
        self.tracks = {track.name: track for track in tracks}
        self.upsets = 0
        self._visits: defaultdict[Cell, list[Visit]] = defaultdict(list)
        self._standing: defaultdict[Cell, list[Track]] = defaultdict(list)
        for track in self.tracks.values():
            self._enqueue((track, waypoint) for waypoint in track.waypoints)
            for cell in track.footprint:
                self._standing[cell].append(track)

    def set_floor(self, floor: Floor) -> None:
        self.floor = floor
        self.upsets += 1

    def is_closed(self, cell: Cell, track: Track) -> bool:
        """Whether the map, or a robot that is off its waypoints, keeps this robot out of the cell."""
        return not self.floor.free[cell] or (cell in self._standing and self._standing[cell] != [track])

    def visits_before(self, track: Track, waypoint: Waypoint) -> Iterator[Visit]:
        """Other robots' visits that must be over before this one."""
        for other, index in self._visits[waypoint.cell]:
            if other is not track:
                yield other, index
            elif index == waypoint.index:
                return

    def holder(self, cell: Cell, but: Track) -> Track | None:
        """Another robot that may be on the cell."""
        visitors = (track for track, index in self._visits.get(cell, ()) if index <= track.granted)
        return next((track for track in (*self._standing.get(cell, ()), *visitors) if track is not but), None)

    def blocker(self, track: Track, waypoint: Waypoint) -> Track | None:
        first = next(self.visits_before(track, waypoint), None)
        return self.holder(waypoint.cell, track) or (first and first[0])

    def may_enter(self, track: Track, waypoint: Waypoint) -> bool:
        return not self.is_closed(waypoint.cell, track) and not any(self.visits_before(track, waypoint))

    def advance(self, track: Track, reached: int) -> None:
        passed = reached - track.waypoints[0].index
        self._dequeue(track, track.waypoints[:passed])
        del track.waypoints[:passed]
        track.reached, track.released = reached, max(track.released, reached)
        self.stand(track, ())
        track.unsaved = True

    def stand(self, track: Track, footprint: tuple[Cell, ...]) -> None:
        if footprint == track.footprint:
            return
        for cell in track.footprint:
            self._standing[cell].remove(track)
            if not self._standing[cell]:
                del self._standing[cell]
        for cell in footprint:
            self._standing[cell].append(track)
        track.footprint, track.unsaved = footprint, True

    def restart(self, track: Track, waypoints: list[Waypoint]) -> None:
        """Forget where the robot was. It now holds these waypoints, whose cells no other robot may hold."""
        self._dequeue(track, track.waypoints)
        track.waypoints = []
        track.reached = track.released = NOT_STARTED
        self.jump_queue(track, waypoints)

    def jump_queue(self, track: Track, waypoints: list[Waypoint]) -> None:
        """Go on to these waypoints ahead of all planned visits. That breaks the plan, so a new one must follow."""
        self.trim(track, track.granted)
        for waypoint in reversed(waypoints):
            self._visits[waypoint.cell].insert(0, (track, waypoint.index))
        track.waypoints += waypoints
        track.granted, track.cut = track.last, None
        self.upsets += 1

    def trim(self, track: Track, last: int) -> None:
        kept = track.up_to(last)
        self._dequeue(track, track.waypoints[len(kept) :])
        track.waypoints = kept
        track.touch()

    def extend(self, routes: Mapping[Track, list[Waypoint]]) -> None:
        """Add a plan's visits, in the order of its steps and behind all visits that are still to be driven."""
        visits = [(track, waypoint) for track, waypoints in routes.items() for waypoint in waypoints]
        self._enqueue(sorted(visits, key=lambda visit: visit[1].step))
        for track, waypoints in routes.items():
            track.waypoints += waypoints

    def _enqueue(self, visits: Iterable[tuple[Track, Waypoint]]) -> None:
        for track, waypoint in visits:
            self._visits[waypoint.cell].append((track, waypoint.index))

    def _dequeue(self, track: Track, waypoints: Iterable[Waypoint]) -> None:
        for waypoint in waypoints:
            visits = self._visits[waypoint.cell]
            visits.remove((track, waypoint.index))
            if not visits:
                del self._visits[waypoint.cell]
