"""New maps and reloads of the site, while the fleet works. Files are read and roadmaps built in the background."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from itpp_ros.dispatch.background import in_background
from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.execution.protocol import Reply
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError


class SiteChanges:
    """One change at a time, maps first. `problem` says why the latest map was of no use."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.problem = ""
        self._dispatcher = dispatcher
        self._map: OccupancyMap | None = None
        self._next_map: OccupancyMap | None = None
        self._reloads: deque[tuple[Callable[[], Site], Future[Reply]]] = deque()
        self._work: tuple[Future[Site], Callable[[Future[Site]], None]] | None = None

    def set_map(self, occupancy: OccupancyMap) -> None:
        """A grid is quick to redraw. Of the maps that come while another roadmap is built, only the last counts."""
        if self._dispatcher.site.network:
            self._next_map = occupancy
        else:
            self._use_map(occupancy, lambda: None)

    def reload(self, read_site: Callable[[], Site]) -> Future[Reply]:
        reply: Future[Reply] = Future()
        self._reloads.append((read_site, reply))
        return reply

    def apply(self) -> None:
        if self._work and self._work[0].done():
            (done, finish), self._work = self._work, None
            finish(done)
        if self._work:
            return
        if occupancy := self._next_map:
            self._next_map, drawing = None, in_background(partial(self._dispatcher.site.with_map, occupancy))
            self._work = drawing, lambda done: self._use_map(occupancy, done.result)
        elif self._reloads:
            read_site, reply = self._reloads.popleft()
            reading = in_background(partial(_drawn, read_site, self._map))
            self._work = reading, lambda done: reply.set_result(self._use_site(done))

    def _use_map(self, occupancy: OccupancyMap, drawn: Callable[[], Site | None]) -> None:
        try:
            self._dispatcher.set_map(occupancy, drawn())
        except InputError as error:
            self.problem = f"the latest map is ignored: {error}"
        else:
            self._map, self.problem = occupancy, ""

    def _use_site(self, reading: Future[Site]) -> Reply:
        try:
            site = reading.result()
        except Exception as error:  # whatever a file holds, the fleet works on
            return Reply(False, f"the site stays as it was: {error}")
        return self._dispatcher.set_site(site)


def _drawn(read_site: Callable[[], Site], occupancy: OccupancyMap | None) -> Site:
    site = read_site()
    return site if occupancy is None else site.with_map(occupancy)
