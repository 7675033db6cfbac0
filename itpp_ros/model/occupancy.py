"""A map at its own resolution, as a map file or the `map` topic gives it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`pixels` as in an OccupancyGrid: row 0 at the origin; 0 free, 100 occupied, -1 unknown."""

    pixels: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
