"""The paper's dist(x, x'): the oracle's tables for the cells of one problem, in each robot's own steps.

Where some robot takes time to turn, they are over poses. Pose `4 * cell + lane` faces along that lane of the cell.
"""

import numpy as np

from itpp_ros.planning.search.distance_oracle import DistanceOracle
from itpp_ros.planning.search.instance import Instance, Ints
from itpp_ros.planning.search.poses import pose_oracle


def table_entries(instance: Instance) -> int:
    headings, kinds = _headings(instance), len(set(instance.turn_steps.tolist()))
    return (kinds * len(instance.stop_cells) * headings + len(instance.homes)) * len(instance.neighbours) * headings


class Distances:
    """`tables[row(robot, stop) + heading, pose]` leads to a stop, facing that way, and row `home_row(robot)` home.

    Robots of one kind take equally long to turn. `place` numbers the cells of stops, and `poses` lists their poses.
    """

    def __init__(self, instance: Instance) -> None:
        self.headings = _headings(instance)
        self.place: dict[int, int] = {cell: place for place, cell in enumerate(instance.stop_cells.tolist())}
        self.poses = self._poses_on(instance.stop_cells).ravel()
        self.start_poses: list[int] = (instance.starts * self.headings + instance.headings).tolist()
        kinds = sorted(set(instance.turn_steps.tolist()))
        self.kind = [kinds.index(steps) for steps in instance.turn_steps.tolist()]
        self._first_home_row = len(kinds) * len(self.poses)
        shape = self._first_home_row + len(self.kind), len(instance.neighbours) * self.headings
        self.tables: Ints = np.empty(shape, np.int32)
        oracles = [_oracle(instance, steps) for steps in kinds]
        for kind, oracle in enumerate(oracles):
            oracle.fill(self.poses[:, None], self.to_stops(kind))
        for robot, homes in enumerate(self._poses_on(instance.homes)):
            oracles[self.kind[robot]].fill(homes[None], self.tables[self.home_row(robot)][None])
        self.between = [np.ascontiguousarray(self.to_stops(kind)[:, self.poses]) for kind in range(len(kinds))]
        """For each kind, `[to, from]` over `poses`."""
        blocks = (len(self.place), self.headings) * 2
        self.least = [each.reshape(blocks).min(axis=(1, 3)) for each in self.between]
        """For each kind, `[to, from]` over places, whichever way the robot faces at either end."""

    def __call__(self, source: int, target: int) -> int:
        """Between two stops, for the robot that turns fastest."""
        return self.least[0].item(self.place[target], self.place[source])

    def of(self, robot: int, cell: int, stop: int) -> int:
        return self._least(self.row(robot, stop), self.headings, cell * self.headings, self.headings)

    def from_start(self, robot: int, stop: int) -> int:
        return self._least(self.row(robot, stop), self.headings, self.start_poses[robot], 1)

    def to_home(self, robot: int, cell: int) -> int:
        return self._least(self.home_row(robot), 1, cell * self.headings, self.headings)

    def start_to_home(self, robot: int) -> int:
        return self.tables.item(self.home_row(robot), self.start_poses[robot])

    def row(self, robot: int, stop: int) -> int:
        return self.kind[robot] * len(self.poses) + self.place[stop] * self.headings

    def home_row(self, robot: int) -> int:
        return self._first_home_row + robot

    def to_stops(self, kind: int) -> Ints:
        return self.tables[kind * len(self.poses) : (kind + 1) * len(self.poses)]

    def _least(self, row: int, rows: int, pose: int, poses: int) -> int:
        if self.headings == 1:
            return self.tables.item(row, pose)
        return int(self.tables[row : row + rows, pose : pose + poses].min())

    def _poses_on(self, cells: Ints) -> Ints:
        return np.add.outer(cells * self.headings, np.arange(self.headings, dtype=np.int32))


def idle_costs(instance: Instance, distance: Distances) -> list[int]:
    """What each robot costs with no task. One that is at home costs nothing, whenever it is free."""
    ways_home = map(distance.start_to_home, range(len(instance.homes)))
    return [way and free_at + way for way, free_at in zip(ways_home, instance.free_at.tolist(), strict=True)]


def _headings(instance: Instance) -> int:
    return 4 if instance.turn_steps.any() else 1


def _oracle(instance: Instance, turn_steps: int) -> DistanceOracle:
    return instance.moves_to if _headings(instance) == 1 else pose_oracle(instance.neighbours, turn_steps)
