"""A floor in the store. Stored cells mean nothing without it, and a changed map may not be published again."""

import base64
import zlib

import numpy as np

from itpp_ros.dispatch.records import FloorRecord
from itpp_ros.maps.grid import Floor


def checksum(floor: Floor | None) -> int:
    return 0 if floor is None else zlib.crc32(floor.free.tobytes())


def floor_record(floor: Floor, drawn_on: int) -> FloorRecord:
    free = base64.b64encode(np.packbits(floor.free).tobytes()).decode()
    return FloorRecord(
        rows=floor.rows,
        columns=floor.columns,
        cell_size=floor.cell_size,
        origin=floor.origin,
        free=free,
        drawn_on=drawn_on,
    )


def stored_floor(record: FloorRecord) -> Floor:
    bits = np.unpackbits(np.frombuffer(base64.b64decode(record.free), np.uint8), count=record.rows * record.columns)
    return Floor(bits.reshape(record.rows, record.columns).astype(bool), record.cell_size, record.origin)


def same_cells(floor: Floor, other: Floor) -> bool:
    """Whether cells of equal number lie in the same place."""
    one, two = ((each.cell_size, *each.origin) for each in (floor, other))
    return floor.free.shape == other.free.shape and bool(np.allclose(one, two, rtol=0, atol=1e-6))
