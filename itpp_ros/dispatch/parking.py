"""Where robots wait: out of the way, and while tasks keep coming, near where the next is likely."""

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.site import Site
from itpp_ros.model.roadmap import NO_CELL

# In seconds of driving that a robot spends rather than stay on such a place.
_AISLE_COST, _EDGE_COST = 4.0, 0.0
_STATION_COST = 8.0
_STOP_COST = 6.0


class Parking:
    def __init__(self, site: Site, costs: NDArray[np.float64]) -> None:
        floor = site.require_floor()
        self._costs = costs
        self._usual = np.where((floor.neighbours != NO_CELL).sum(axis=1) == 2, _AISLE_COST, _EDGE_COST)
        for place in (*site.transfer, *site.chargers):
            self._usual[floor.index(site.locate(place, "it"))] += _STATION_COST
        costs[:] = self._usual

    def keep_clear(self, places: NDArray[np.int32]) -> None:
        """These are the places of stops to come."""
        self._costs[:] = self._usual
        self._costs[places] += _STOP_COST
