import math

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from planner_bench import PlannerBench, task
from rclpy.node import Node

from itpp_ros.adapters.ros.geometry import grid_message
from itpp_ros.adapters.ros.qos import LATCHED, LATEST
from itpp_ros.maps.occupancy import OccupancyMap

WITHOUT_MAP = "robots: [{name: r1, home: [0, 0]}]"


def hall(origin=(0.0, 0.0, 0.0), post=(25, 45)):
    """6 m by 3 m in pixels of 5 cm, with one pixel occupied."""
    pixels = np.zeros((60, 120), np.int8)
    pixels[post] = 100
    return grid_message(OccupancyMap(pixels, 0.05, origin))


def has_map(bench):
    return lambda: bench.watch.status and not bench.watch.status.error


def test_a_latched_map_from_before_the_start_is_taken(ros, tmp_path):
    ros.add(Node("map_server")).create_publisher(OccupancyGrid, "map", LATCHED).publish(hall())
    bench = PlannerBench(ros, tmp_path, WITHOUT_MAP)
    bench.until(has_map(bench))
    assert bench.client.submit([task("t1", (1.5, 1.5), (5.9, 2.9))]).accepted
    assert "too close to a wall" in bench.client.submit([task("t2", (2.9, 1.9), (5.9, 2.9))]).message


def test_requests_are_refused_until_a_volatile_map_comes(ros, tmp_path):
    bench = PlannerBench(ros, tmp_path, WITHOUT_MAP)
    request = [task("t1", (1.5, 1.5), (5.5, 2.5))]
    assert "no map yet" in bench.client.submit(request).message
    maps = bench.publisher(OccupancyGrid, "map", LATEST)
    bench.node.create_timer(0.1, lambda: maps.publish(hall()))
    bench.until(has_map(bench))
    assert bench.client.submit(request).accepted


def test_a_rotated_origin_turns_the_cells_with_it(ros, tmp_path):
    bench = PlannerBench(ros, tmp_path, WITHOUT_MAP)
    bench.publisher(OccupancyGrid, "map", LATCHED).publish(hall(origin=(10.0, 20.0, math.pi / 2)))
    bench.until(has_map(bench))
    assert "off the map" in bench.client.submit([task("t1", (11.5, 21.5), (9.5, 20.5))]).message
    assert "wall" in bench.client.submit([task("t1", (8.5, 22.5), (9.5, 20.5))]).message
    assert bench.client.submit([task("t1", (7.2, 25.9), (9.5, 20.5))]).accepted
    (state,) = bench.client.tasks()
    assert (state.pickup.x, state.pickup.y) == pytest.approx((7.5, 25.5))


def test_a_broken_map_is_reported_and_a_later_one_changes_the_floor_but_not_the_cells(ros, tmp_path):
    bench = PlannerBench(ros, tmp_path, WITHOUT_MAP)
    maps = bench.publisher(OccupancyGrid, "map", LATCHED)
    maps.publish(hall())
    bench.until(has_map(bench))
    broken = hall()
    broken.info.width = 7
    maps.publish(broken)
    bench.until(lambda: "the latest map is ignored" in bench.watch.status.warning)
    assert "wall" in bench.client.submit([task("t1", (2.5, 1.5), (1.5, 0.5))]).message
    maps.publish(hall(origin=(-0.25, 0.0, 0.0), post=(0, 0)))
    bench.until(lambda: "ignored" not in bench.watch.status.warning)
    assert bench.client.submit([task("t1", (2.4, 1.4), (1.5, 0.5))]).accepted
    assert bench.client.tasks()[0].pickup.x == 2.5
