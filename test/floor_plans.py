"""Maps drawn from rectangles, and a judge of walls that shares no code with the roadmap."""

import math

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from itpp_ros.maps.network import Network
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site

PIXEL = 0.05


def turned(x, y, degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return x * cos - y * sin, x * sin + y * cos


def floor_plan(width, height, blocks=(), degrees=0.0, margin=0.5):
    """A hall from (0, 0), with `blocks` of (left, bottom, right, top) in it, all turned about that corner."""
    xs, ys = turned(np.array([0, width, width, 0]), np.array([0, 0, height, height]), degrees)
    left, bottom = (round((along.min() - margin) / PIXEL) * PIXEL for along in (xs, ys))
    x, y = np.meshgrid(
        *(np.arange(low + PIXEL / 2, at.max() + margin, PIXEL) for low, at in ((left, xs), (bottom, ys)))
    )
    x, y = turned(x, y, -degrees)
    free = (x > 0) & (x < width) & (y > 0) & (y < height)
    for block in blocks:
        free &= ~((x > block[0]) & (y > block[1]) & (x < block[2]) & (y < block[3]))
    return OccupancyMap(np.where(free, 0, 100).astype(np.int8), PIXEL, (left, bottom, 0.0))


def auto_site(occupancy, robots=(), **keys):
    return Site(robots=robots, network=Network(), **keys).with_map(occupancy)


def lanes_of(floor):
    """Each lane's two places."""
    starts, lanes = np.nonzero(floor.neighbours >= 0)
    return np.stack([starts, floor.neighbours[starts, lanes]], axis=-1)


def samples_along(starts, ends, count=25):
    return starts[:, None] + np.linspace(0, 1, count)[:, None] * (ends - starts)[:, None]


def metres_to_walls(occupancy, points):
    """To the nearest square of a blocked pixel."""
    free = occupancy.pixels == 0
    walls = (np.argwhere(binary_dilation(free) & ~free)[:, ::-1] + 0.5) * PIXEL + occupancy.origin[:2]
    near = walls[KDTree(walls).query(points, 6)[1]]
    return np.linalg.norm((abs(near - points[:, None]) - PIXEL / 2).clip(min=0), axis=-1).min(axis=1)


def way_metres(site, start, goal):
    site = site.with_points([start, goal])
    floor, lanes = site.floor, lanes_of(site.floor)
    graph = csr_array((floor.lane_lengths[floor.neighbours >= 0], lanes.T), (len(floor.positions),) * 2)
    first, last = (floor.index(site.locate_free(point, "it")) for point in (start, goal))
    return dijkstra(graph, indices=first)[last]
