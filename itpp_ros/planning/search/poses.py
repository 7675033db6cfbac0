"""The grid as a robot that takes time to turn sees it. Pose `4 * cell + lane` faces along that lane of the cell."""

import numpy as np

from itpp_ros.planning.search.distance_oracle import DistanceOracle, Ints


def pose_oracle(neighbours: Ints, turn_steps: int) -> DistanceOracle:
    """From each pose a robot drives on, turns left or turns right."""
    lanes, first = np.arange(4, dtype=np.int32), 4 * np.arange(len(neighbours), dtype=np.int32)[:, None]
    ahead = np.where(neighbours < 0, neighbours, 4 * neighbours + lanes)
    edges = np.stack([ahead, first + (lanes + 3) % 4, first + (lanes + 1) % 4], axis=-1).reshape(-1, 3)
    return DistanceOracle(edges, costs=np.broadcast_to([1, turn_steps, turn_steps], edges.shape))
