import math
from collections import Counter
from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site
from itpp_ros.simulation.gazebo.crates import CRATE_NAMES, arrange, crate_size, lift_height

SITE = Site(robots=(), floor=Floor([[True] * 200] * 3, origin=(5.0, -2.0, 0.7)))


def on_show(cells):
    poses = arrange(SITE, map(SITE.floor.centre, cells))
    assert tuple(poses) == CRATE_NAMES
    return [pose for pose in poses.values() if pose.z + crate_size(SITE) / 2 > 0]


def cell_of(pose):
    return SITE.floor.cell_at(pose.x, pose.y)


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 1)), max_size=16))
def test_each_object_lies_in_its_cell_apart_from_the_others_and_clear_of_a_robot(cells):
    poses = on_show(cells)
    assert [cell_of(pose) for pose in poses] == cells
    for pose in poses:
        assert math.dist(pose[:2], SITE.floor.centre(cell_of(pose))) > SITE.robot_radius + crate_size(SITE) / 2**0.5
    assert all(math.dist(one[:3], other[:3]) > 0.999 * crate_size(SITE) for one, other in combinations(poses, 2))


def test_taking_one_object_leaves_the_others_where_they_are():
    assert set(on_show([(1, 1), (0, 0)])) < set(on_show([(0, 0), (1, 1), (0, 0)]))


def test_a_long_queue_is_shown_in_part_from_its_start():
    shown = Counter(map(cell_of, on_show([(0, 0)] * 1000 + [(1, column) for column in range(200)])))
    assert shown == {(0, 0): 16} | {(1, column): 1 for column in range(len(CRATE_NAMES) - 16)}


def test_the_lift_shows_one_crate_for_each_object_up_to_the_whole_stack():
    assert [round(lift_height(SITE, aboard) / crate_size(SITE)) for aboard in (0, 1, 4, 9)] == [0, 1, 4, 4]
