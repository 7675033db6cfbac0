"""A site file's zones."""

from itpp_ros.formats import site_values as values
from itpp_ros.formats.yaml_document import Entry
from itpp_ros.maps.zones import Zone
from itpp_ros.model.geometry import Point

_MAX_ZONES = 2_000
_MAX_CORNERS = 200
_FARTHEST = 1e9


def parse_zones(fields: dict[str, Entry]) -> tuple[Zone, ...]:
    entries = values.items(fields, "zones", _MAX_ZONES)
    zones = tuple(map(_zone, entries))
    values.require_distinct([zone.name for zone in zones], entries, "zone name")
    return zones


def _zone(entry: Entry) -> Zone:
    fields = entry.fields("a zone", ["area"], ["name", "one_way", "max_speed", "keep_out"])
    if len(fields) == 1:
        raise entry.error("this zone does nothing; give it one_way, max_speed, keep_out, or a name to close it by")
    name = fields["name"].name("a zone's name") if "name" in fields else ""
    owner = f"zone {name}" if name else "a zone"
    area = tuple(values.position(at, f"{owner}: each corner") for at in values.items(fields, "area", _MAX_CORNERS))
    if len(area) < 2:
        raise fields["area"].error(f"{owner}: area must be two opposite corners of a rectangle, or three or more")
    if any(abs(number) > _FARTHEST for at in area for number in ((at.x, at.y) if isinstance(at, Point) else at)):
        raise fields["area"].error(f"{owner}: a corner is more than {_FARTHEST:,.0f} from the origin")
    return Zone(
        area,
        name,
        values.direction(fields["one_way"], f"{owner}: one_way") if "one_way" in fields else None,
        fields["max_speed"].positive(f"{owner}: max_speed") if "max_speed" in fields else None,
        "keep_out" in fields and values.switch(fields["keep_out"], f"{owner}: keep_out"),
    )
