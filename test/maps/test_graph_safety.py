"""On any floor, robots that hold different places cannot touch each other or a wall, and none is cut off."""

import numpy as np
from floor_plans import PIXEL, auto_site, floor_plan, lanes_of, metres_to_walls, samples_along, turned
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.ndimage import label
from scipy.spatial import KDTree

from itpp_ros.maps.layout import Kind
from itpp_ros.maps.network import Network, RouteGraph
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point

SIZE, RADIUS, APART = 7.0, 0.3, 0.8 - 1e-5
quick = settings(max_examples=15, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
seeds = st.integers(0, 2**32)


def cluttered(random):
    corners, degrees = random.uniform(0, SIZE, (random.integers(12), 2)), random.uniform(0, 45)
    blocks = np.hstack([corners, corners + random.uniform(0.3, 1.7, corners.shape) ** 2])
    points = np.stack(turned(*random.uniform(0, SIZE, (2, 40)), degrees), axis=-1)
    return floor_plan(SIZE, SIZE, blocks, degrees), floor_plan(SIZE, SIZE, blocks[::2] + 0.4, degrees), points


def eventful_site(random):
    """Built or drawn; then with points, another map and more points."""
    first, second, points = cluttered(random)
    site = auto_site(first)
    if random.random() < 0.3:
        routes = RouteGraph(points[:12], points[1:13], np.tile([np.inf, 0.0], (12, 1)))
        site = Site(robots=(), network=Network(routes)).with_map(first)
    site = site.with_points(Point(*at) for at in points[:25]).with_map(second)
    for at in points[25:30]:
        site = site.with_points([Point(*at)])
    return site, points[30:]


def excluded(floor):
    table = np.eye(len(floor.positions), dtype=bool)
    for place in range(len(table)):
        table[place, floor.conflicts.of(place)] = True
    return table


def holds(floor):
    """The two places of each lane and of each open place, and points along each."""
    pairs = np.concatenate([lanes_of(floor), np.flatnonzero(floor.is_open)[:, None].repeat(2, axis=1)])
    pairs = np.unique(np.sort(pairs), axis=0)
    return pairs, samples_along(*floor.positions[pairs.T], count=9)


@quick
@given(seeds)
def test_lanes_that_can_be_held_at_once_are_apart_and_clear_of_walls(seed):
    site, _ = eventful_site(np.random.default_rng(seed))
    table, (pairs, points) = excluded(site.floor), holds(site.floor)
    near = KDTree(points.reshape(-1, 2)).query_pairs(APART, output_type="ndarray") // points.shape[1]
    assert (table == table.T).all()
    assert table[pairs[near[:, 0], :, None], pairs[near[:, 1], None, :]].any(axis=(1, 2)).all()
    points = samples_along(*site.floor.positions[pairs.T]).reshape(-1, 2)
    assert metres_to_walls(site.occupancy, points).min(initial=1) >= RADIUS + 0.07


@quick
@given(seeds)
def test_a_footprint_keeps_others_off_the_way_to_each_of_its_places(seed):
    site, positions = eventful_site(np.random.default_rng(seed))
    floor, table, (pairs, points) = site.floor, excluded(site.floor), holds(site.floor)
    for position in positions:
        held = [floor.index(cell) for cell in floor.footprint(tuple(position), RADIUS)]
        others = points[~table[held].any(axis=0)[pairs].any(axis=1)].reshape(-1, 2)
        ways = samples_along(np.array([position] * (len(held) + 1)), np.array([position, *floor.positions[held]]))
        # One robot may be off its lane already; the other may come to be.
        assert KDTree(others).query(ways)[0].min() >= APART - 0.1


@quick
@given(seeds)
def test_points_between_which_a_robot_fits_are_joined(seed):
    occupancy, _, _ = cluttered(random := np.random.default_rng(seed))
    pixels = np.argwhere(occupancy.pixels == 0)
    centres = (pixels[:, ::-1] + 0.5) * PIXEL + occupancy.origin[:2]
    fits = np.zeros(occupancy.pixels.shape, bool)
    fits[tuple(pixels.T)] = metres_to_walls(occupancy, centres) >= RADIUS + 0.1
    parts = label(fits, np.ones((3, 3)))[0][tuple(pixels.T)]
    chosen = random.choice(np.flatnonzero(np.bincount(parts)[parts] * (parts > 0) > 50), 30)
    points = [Point(*at) for at in centres[chosen]]
    site = auto_site(occupancy).with_points(points)
    regions = [site.floor.region(site.locate_free(point, "it")) for point in points]
    assert len(set(zip(parts[chosen], regions, strict=True))) == len(set(parts[chosen]))


@quick
@given(seeds)
def test_a_new_point_changes_nothing_between_the_places_that_robots_may_hold(seed):
    site, points = eventful_site(np.random.default_rng(seed))
    before, after = site.floor, site.with_points(Point(*at) for at in points).floor
    count = len(before.positions)
    assert after.layout.names[:count] == before.layout.names
    assert (excluded(after)[:count, :count] == excluded(before)).all()


def test_robots_on_the_corners_of_the_lattice_never_exclude_each_other():
    floor = auto_site(floor_plan(9, 9, [(3, 3, 4.3, 5.2)], 20), stations={"a": Point(*turned(1.3, 1.6, 20))}).floor
    corners = np.flatnonzero(floor.layout.kinds == Kind.CORNER)
    assert excluded(floor)[np.ix_(corners, corners)].sum() == len(corners) > 50
