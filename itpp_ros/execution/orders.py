"""An order from a file, as the request that a running fleet is sent."""

from itpp_ros.execution.protocol import NO_POINT, TaskRequest
from itpp_ros.maps.site import Order, Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point

_ORIGIN = Point(1e-9, 0.0)
"""The map's own origin would count as missing."""


def request_of(order: Order, site: Site | None = None) -> TaskRequest:
    """Stations go by name. A place that is given as a cell needs the site."""

    def sent(place: Place, what: str) -> str | Point:
        if not isinstance(place, str | Point):
            if site is None or site.floor is None:
                raise InputError(
                    f"task {order.id}: {what} is a cell, and only a site file with a map can say where that is"
                )
            place = Point(*site.floor.centre(place))
        return _ORIGIN if place == NO_POINT else place

    pickup, drop = sent(order.pickup, "pickup") if order.has_object else "", sent(order.drop, "drop")
    return TaskRequest(
        id=order.id,
        pickup=NO_POINT if isinstance(pickup, str) else pickup,
        drop=NO_POINT if isinstance(drop, str) else drop,
        pickup_station=pickup if isinstance(pickup, str) else "",
        drop_station=drop if isinstance(drop, str) else "",
        weight=order.weight,
        deadline=order.deadline or 0.0,
        via=tuple(sent(place, "via") for place in order.via),
        priority=order.priority,
        start_after=order.start_after,
        robot=order.robot,
        needs=order.needs,
    )
