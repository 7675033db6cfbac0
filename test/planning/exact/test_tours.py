"""Each rule by which the tours encoding prunes, against plain enumeration."""

import random
from itertools import combinations, permutations, product

import numpy as np
import pytest
from exact_planner import set_up

from itpp_ros import Floor, Problem, Robot, Task
from itpp_ros.planning.exact.tasks.prices import COST_SCALE, makespan_prices, total_cost_prices
from itpp_ros.planning.exact.tasks.reduced_cost_filter import ReducedCostFilter
from itpp_ros.planning.exact.tasks.tour_list import list_tours
from itpp_ros.planning.search.instance import NEVER

pytestmark = pytest.mark.parametrize("seed", range(8))


def open_floor(seed, tasks):
    dice = random.Random(seed)
    cells = [(row, column) for row in range(6) for column in range(6)]
    return Problem(
        Floor.from_text("...... " * 6),
        [Robot(f"r{i}", home, dice.randint(1, 3), free_at=i % 2) for i, home in enumerate(dice.sample(cells, 3))],
        [
            Task(f"t{i}", *dice.choices(cells, k=2), 1, dice.choice([None, None, 20]), release=dice.choice([0, 0, 6]))
            for i in range(tasks)
        ],
    )


def cheapest_order(robot, tasks):
    """Without walls, distances are Manhattan distances. A task's first stop is its pick."""
    best = NEVER if tasks else 0
    for order in set(permutations(tasks * 2)) if tasks else ():
        t, cell, aboard, is_valid = robot.free_at, robot.home, set(), True
        for task in order:
            target = task.drop if task in aboard else task.pickup
            t, cell = max(t + np.abs(np.subtract(cell, target)).sum(), task.release) + 1, target
            aboard ^= {task}
            is_valid &= len(aboard) <= robot.capacity and t <= (task.deadline or NEVER)
        best = min(best, t + np.abs(np.subtract(cell, robot.home)).sum() if is_valid else NEVER)
    return best


def all_covers(tours, task_count):
    number = {(robot, tuple(tours.legs_of(tour))): tour for tour, robot in enumerate(tours.robots)}
    for owners in product(range(3), repeat=task_count):
        task_sets = [(robot, tuple(task for task, owner in enumerate(owners) if owner == robot)) for robot in range(3)]
        if all(task_set in number for task_set in task_sets):
            yield [number[task_set] for task_set in task_sets]


@pytest.mark.parametrize("limit", [22, NEVER - 1])
def test_every_task_set_within_the_limit_is_listed_at_its_cheapest(seed, limit):
    problem = open_floor(seed, 3)
    instance, distance, budget = set_up(problem)
    tours = list_tours(instance, distance, limit, budget)
    costs = {
        (number, task_set): cheapest_order(robot, [problem.tasks[task] for task in task_set])
        for number, robot in enumerate(problem.robots)
        for size in range(4)
        for task_set in combinations(range(3), size)
    }
    listed = {(robot, tuple(tours.legs_of(tour))): tours.costs[tour] for tour, robot in enumerate(tours.robots)}
    assert listed == {task_set: cost for task_set, cost in costs.items() if cost <= limit}


def test_reduced_costs_add_up_to_the_cost_of_every_cover(seed):
    instance, distance, budget = set_up(open_floor(seed, 5), "total-cost")
    tours = list_tours(instance, distance, NEVER - 1, budget)
    prices, covers = total_cost_prices(tours, budget), np.array(list(all_covers(tours, 5)))
    assert prices.reduced.min() == 0
    assert (prices.constant + prices.reduced[covers].sum(axis=1) == COST_SCALE * tours.costs[covers].sum(axis=1)).all()


def test_makespan_prices_rule_out_no_cover_within_the_limit(seed):
    instance, distance, budget = set_up(open_floor(seed, 5))
    tours = list_tours(instance, distance, NEVER - 1, budget)
    covers = np.array(list(all_covers(tours, 5)))
    makespans = tours.costs[covers].max(axis=1)
    for limit in np.unique(makespans)[:3]:
        prices = makespan_prices(tours, limit, budget)
        assert (prices.reduced[covers[makespans <= limit]].sum(axis=1) == -prices.constant).all()


@pytest.mark.parametrize("above_best", [-1, 0, 4, 12])
def test_the_filter_passes_just_the_tours_of_covers_within_the_limit(seed, above_best):
    instance, distance, budget = set_up(open_floor(seed, 6), "total-cost")
    tours = list_tours(instance, distance, NEVER - 1, budget)
    prices, covers = total_cost_prices(tours, budget), np.array(list(all_covers(tours, 6)))
    totals = tours.costs[covers].sum(axis=1)
    limit = totals.min() + above_best
    cost_filter = ReducedCostFilter(
        tours, np.arange(len(tours.costs)), prices.reduced, int(limit * COST_SCALE - prices.constant)
    )
    assert cost_filter.run(1e9, budget).tolist() == np.unique(covers[totals <= limit]).tolist()
