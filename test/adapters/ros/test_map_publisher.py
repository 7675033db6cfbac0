import numpy as np
from nav_msgs.msg import OccupancyGrid
from PIL import Image
from rclpy.node import Node
from robot_bench import PATIENCE, options

from itpp_ros.adapters.ros.map_publisher import MapPublisher
from itpp_ros.adapters.ros.qos import LATCHED


def test_a_late_subscriber_gets_the_map_at_its_own_resolution(ros, tmp_path):
    pixels = np.full((40, 60), 254, np.uint8)
    pixels[0, -1] = 0
    Image.fromarray(pixels).save(tmp_path / "map.pgm")
    (tmp_path / "map.yaml").write_text(
        "{image: map.pgm, resolution: 0.05, origin: [-1, 2, 0], negate: 0, free_thresh: 0.196, occupied_thresh: 0.65}"
    )
    (tmp_path / "site.yaml").write_text("{map: map.yaml, robots: [{name: r1, home: [1, 0]}]}")
    ros.add(MapPublisher(**options(site=str(tmp_path / "site.yaml"))))
    grids = []
    ros.add(Node("listener")).create_subscription(OccupancyGrid, "map", lambda grid: grids.append(grid), LATCHED)
    assert ros.spin_until(lambda: grids, PATIENCE)
    info = grids[0].info
    assert (info.width, info.height, round(info.resolution, 6), info.origin.position.x) == (60, 40, 0.05, -1)
    assert list(grids[0].data) == [0] * 2399 + [100]
