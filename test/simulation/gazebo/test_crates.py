import math
from itertools import combinations

from itpp_ros.model.floor import Floor
from itpp_ros.model.site import Site
from itpp_ros.simulation.gazebo.crates import MOST_LYING, Spot, crate_size, lift_height, spot_pose, spots

SITE = Site(robots=(), floor=Floor([[True] * 3] * 3, origin=(5.0, -2.0, 0.7)))


def test_objects_on_one_cell_lie_inside_it_apart_and_clear_of_a_robot():
    poses = [spot_pose(SITE, spot)[:3] for spot in spots([(1, 2)] * 9)]
    assert len(poses) == 9
    for x, y, _ in poses:
        assert SITE.floor.cell_at(x, y) == (1, 2)
        assert math.dist((x, y), SITE.floor.centre((1, 2))) > SITE.robot_radius + crate_size(SITE)
    assert all(math.dist(*pair) > 0.999 * crate_size(SITE) for pair in combinations(poses, 2))


def test_taking_one_object_leaves_the_others_where_they_are():
    assert spots([(0, 0), (1, 1), (0, 0)]) - spots([(1, 1), (0, 0)]) == {Spot((0, 0), 1)}


def test_a_long_queue_is_shown_in_part_from_its_start():
    shown = spots([(0, 0)] * 1000 + [(1, column) for column in range(1000)])
    assert len(shown) == MOST_LYING
    assert {Spot((0, 0), 15), Spot((1, 0), 0)} <= shown
    assert Spot((0, 0), 16) not in shown


def test_the_lift_shows_one_crate_for_each_object_up_to_the_whole_stack():
    assert [round(lift_height(SITE, aboard) / crate_size(SITE)) for aboard in (0, 1, 4, 9)] == [0, 1, 4, 4]
