"""Reloads the site while the fleet works. Files are read and roadmaps built in the background."""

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
    """Reloads take turns. A map that has come since the start outlasts them, as it replaced the site's own."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._map: OccupancyMap | None = None
        self._waiting: deque[tuple[Callable[[], Site], Future[Reply]]] = deque()
        self._reading: Future[Site] | None = None

    def set_map(self, occupancy: OccupancyMap) -> None:
        self._dispatcher.set_map(occupancy)
        self._map = occupancy

    def reload(self, read_site: Callable[[], Site]) -> Future[Reply]:
        reply: Future[Reply] = Future()
        self._waiting.append((read_site, reply))
        return reply

    def apply(self) -> None:
        if self._reading is None and self._waiting:
            self._reading = in_background(partial(_drawn, self._waiting[0][0], self._map))
        elif self._reading and self._reading.done():
            reading, self._reading = self._reading, None
            self._waiting.popleft()[1].set_result(self._adopt(reading))

    def _adopt(self, reading: Future[Site]) -> Reply:
        try:
            site = reading.result()
            if self._map is not None and site.occupancy is not self._map:
                site = site.with_map(self._map)
        except InputError as error:
            return Reply(False, f"the site stays as it was: {error}")
        return self._dispatcher.set_site(site)


def _drawn(read_site: Callable[[], Site], occupancy: OccupancyMap | None) -> Site:
    site = read_site()
    return site if occupancy is None else site.with_map(occupancy)
