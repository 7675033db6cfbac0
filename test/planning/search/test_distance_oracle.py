import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from itpp_ros.planning.search.distance_oracle import NEVER, DistanceOracle


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("choices", [None, [3], [1, 4], [0, 1], [1, 2, 7]])
def test_costs_on_one_way_lanes_are_those_of_floyd_and_warshall(choices, seed):
    random, size = np.random.default_rng(seed), 25
    neighbours = np.maximum(random.integers(-20, size, (size, 3)), -1).astype(np.int32)
    costs = choices and random.choice(choices, neighbours.shape)
    direct = np.full((size, size), np.inf)
    for place, lane in np.argwhere(neighbours >= 0):
        end = neighbours[place, lane]
        direct[place, end] = min(direct[place, end], (1 if costs is None else costs[place, lane]) + 1e-4)
    true = np.minimum(floyd_warshall(direct), NEVER).astype(int)
    inward, outward = DistanceOracle(neighbours, 2, costs), DistanceOracle(neighbours, 0, costs, outward=True)
    assert [[inward(place, goal) for goal in range(size)] for place in range(size)] == true.tolist()
    goals = np.array([9, 2, 9, 17])
    assert inward.nearest(goals).tolist() == true[:, goals].min(axis=1).tolist()
    assert outward.nearest(goals).tolist() == true[goals].min(axis=0).tolist()
