"""How a site's roadmap is made off the grid, and how it follows new maps and new points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from itpp_ros.maps.auto.connectors import with_connectors
from itpp_ros.maps.auto.lattice import Lattice, wall_angle
from itpp_ros.maps.conflicts import with_conflicts
from itpp_ros.maps.graph import Graph
from itpp_ros.maps.joining import linked_all_round, linked_to_nearest_lane, passages_of, with_exits
from itpp_ros.maps.layout import Kind, Layout, names_of
from itpp_ros.maps.room import Room
from itpp_ros.maps.segments import Floats, Numbers
from itpp_ros.model.errors import InputError

MAX_PLACES = 2_000_000


@dataclass(frozen=True, eq=False)
class RouteGraph:
    """Straight runs that a user has drawn, with the speed limit forwards and backwards; 0 forbids that way."""

    starts: Floats
    ends: Floats
    speeds: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """A roadmap before zones are applied. It is drawn in `routes`, or else built from the map around `lattice`."""

    routes: RouteGraph | None = None
    lattice: Lattice | None = None
    graph: Graph | None = None

    def on(self, room: Room, closable: Sequence[Floats] = ()) -> "Network":
        """This network on a map, its first or a later one. It also gets ways round the `closable` polygons."""
        before = Layout() if self.graph is None else self.graph.layout
        layout, lattice = _fitted(before, room), self.lattice
        if self.routes is None:
            _require_size((room.field > 0).sum() * room.step**2 * 2 / room.pitch**2)
            lattice = (lattice if lattice and len(before.lanes) else Lattice(wall_angle(room))).covering(room)
            layout = with_connectors(lattice.added_to(layout, room), passages_of(room))
            if closable:
                closed = room.barring((*room.barred, *closable))
                layout = with_connectors(_fitted(layout, closed), passages_of(closed))
        elif self.graph is None:
            _require_size(np.hypot(*(self.routes.ends - self.routes.starts).T).sum() / room.pitch)
            layout = layout.with_runs(self.routes.starts, self.routes.ends, room.pitch, self.routes.speeds)
        layout = _fitted(layout, room)
        cut_off = np.unique(before.lanes[before.clear & ~layout.clear[: len(before.lanes)]])
        lonely = np.flatnonzero(~layout.joined)
        points = np.union1d(cut_off, lonely)
        points = points[(layout.kinds[points] == Kind.POINT) & layout.fits[points]]
        return replace(self, lattice=lattice)._linked(layout, room, points, before)

    def with_points(self, points: Floats) -> "Network":
        """This network with a place at each point that has room for a robot; the same object if none is new."""
        assert self.graph is not None
        before, room = self.graph.layout, self.graph.room
        points = points[(abs(points) < 1e12).all(axis=1)]
        points = points[[name not in before.numbers for name in names_of(points)]]
        if not len(points):
            return self
        points = points[room.at(points) >= room.tight]
        if not len(points):
            return self
        layout, places = before.with_places(points, Kind.POINT)
        return self._linked(layout, room, np.unique(places), before)

    def with_only_points(self, points: Floats) -> "Network":
        """This network without the places of all other points; the same object if there are none."""
        assert self.graph is not None
        layout, wanted = self.graph.layout, set(names_of(points[(abs(points) < 1e12).all(axis=1)]))
        kept = (layout.kinds != Kind.POINT) | np.array([name in wanted for name in layout.names], bool)
        return self if kept.all() else replace(self, graph=Graph(layout.only(kept), self.graph.room))

    def _linked(self, layout: Layout, room: Room, points: Numbers, before: Layout) -> "Network":
        layout = (linked_all_round if self.routes is None else linked_to_nearest_lane)(layout, room, points)
        layout = with_conflicts(layout, room.separation, before)
        if self.routes is None and (opened := with_exits(layout, room, points)) is not layout:
            layout = with_conflicts(opened, room.separation, layout)
        return replace(self, graph=Graph(layout, room))


def _fitted(layout: Layout, room: Room) -> Layout:
    fits = room.at(layout.positions) >= room.least
    return replace(layout, fits=fits, clear=room.along(*layout.lane_ends) >= room.least)


def _require_size(places: float) -> None:
    if places > MAX_PLACES:
        raise InputError(f"the roadmap would have about {places:,.0f} places, and the limit is {MAX_PLACES:,}")
