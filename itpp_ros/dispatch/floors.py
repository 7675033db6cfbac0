"""The floor in the store. Stored cells mean nothing without it, and a changed map may not be published again."""

import base64
import zlib
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from itpp_ros.dispatch.records import FloorRecord, MapRecord
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site


def floor_record(site: Site, has_own_map: bool) -> FloorRecord:
    """Of the site on its first map, by which its cells are named."""
    grid = site.grid
    return FloorRecord(
        rows=grid.rows,
        columns=grid.columns,
        cell_size=grid.cell_size,
        origin=grid.origin,
        free=base64.b64encode(np.packbits(grid.free).tobytes()).decode(),
        drawn_on=zlib.crc32(grid.free.tobytes()) if has_own_map else 0,
        is_grid=site.network is None,
    )


def map_record(occupancy: OccupancyMap) -> MapRecord:
    pixels = base64.b64encode(zlib.compress(occupancy.pixels.astype(np.int8).tobytes(), 1)).decode()
    return MapRecord(
        width=occupancy.pixels.shape[1], resolution=occupancy.resolution, origin=occupancy.origin, pixels=pixels
    )


def same_names(one: FloorRecord, other: FloorRecord) -> bool:
    """Whether places of equal name lie in the same position. Off the grid, the name is the position."""
    if not (one.is_grid and other.is_grid):
        return one.is_grid == other.is_grid
    sizes = [(each.rows, each.columns, each.cell_size, *each.origin) for each in (one, other)]
    return bool(np.allclose(sizes[0], sizes[1], rtol=0, atol=1e-6))


def stored_maps(site: Site, floor: FloorRecord, latest: MapRecord | None) -> list[OccupancyMap]:
    """The maps that bring the site to where it was. There are none if its own map has been redrawn since."""
    own = floor_record(site, True) if site.floor else None
    if floor.drawn_on != (own.drawn_on if own else 0) or not same_names(
        floor, own or replace(floor, is_grid=site.network is None)
    ):
        return []
    # Format 1 has no map of its own, but the cells as the latest map left them.
    needs_cells = floor.is_grid and (own is None or own.free != floor.free)
    maps = [OccupancyMap.of_floor(Floor(_bits(floor), floor.cell_size, floor.origin))] if needs_cells else []
    if latest:
        pixels = np.frombuffer(zlib.decompress(base64.b64decode(latest.pixels)), np.int8)
        maps.append(OccupancyMap(pixels.reshape(-1, latest.width), latest.resolution, latest.origin))
    return maps


def _bits(floor: FloorRecord) -> NDArray[np.bool_]:
    bits = np.unpackbits(np.frombuffer(base64.b64decode(floor.free), np.uint8), count=floor.rows * floor.columns)
    return bits.reshape(floor.rows, floor.columns).astype(bool)
