"""A bound on makespan for a shift that is too large to prove: that of its hardest tasks alone.

Any plan stays valid if the other tasks' stops become waits. So if the LP of the tour encoding shows that the fleet
cannot do the hardest tasks within a limit, even without collisions, it cannot do all. Unlike the simple bounds, this
one knows which objects can ride together.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.exact.distances import Distances, table_entries
from itpp_ros.planning.exact.tasks.encoding import TooLarge
from itpp_ros.planning.exact.tasks.tours import tour_encoding
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import NEVER, Instance, Longs
from itpp_ros.planning.search.stopping import TimeLimit
from itpp_ros.planning.search.work_budget import WorkBudget

FIRST_TASKS = 4
MOST_TABLE_ENTRIES = 20_000_000
MOST_WORK_WITH_ROBOTS_TO_SPARE = 400
"""With up to two tasks for a robot the bound hardly rises. If even that is dear, it never will."""

GROWTH_OF_WORK = 3


def bound_by_hardest_tasks(
    instance: Instance, hardness: Longs, incumbent: Incumbent, clock: TimeLimit
) -> Iterator[float]:
    """Raises the bound with ever more tasks. Before each try, it yields the work that all up to then may have taken."""
    order, robots = np.argsort(-hardness, kind="stable"), len(instance.homes)
    count, stride, spent, last = FIRST_TASKS, 2, 0.0, 1.0
    while table_entries(part := _with_tasks(instance, order[:count])) <= MOST_TABLE_ENTRIES:
        yield spent + GROWTH_OF_WORK * last
        # A try looks only for assignments that would keep the bound from rising by `stride`.
        trial = Incumbent(part)
        trial.lower_bound, trial.cost = (
            incumbent.lower_bound,
            min(incumbent.lower_bound + stride, incumbent.cost, NEVER),
        )
        budget, is_sparse = WorkBudget(clock, trial), count <= 2 * robots
        most_work = MOST_WORK_WITH_ROBOTS_TO_SPARE if is_sparse else 1_000 + 4 * GROWTH_OF_WORK * last
        try:
            encoding = tour_encoding(part, Distances(part), budget, most_work)
        except TooLarge:
            return
        if budget.is_over():
            return
        incumbent.raise_bound(bound := encoding.quick_bound(trial.lower_bound))
        spent, last = spent + budget.spent, budget.spent
        if bound == trial.cost:
            stride = 2 * stride if last < MOST_WORK_WITH_ROBOTS_TO_SPARE / 8 else 2
        elif count >= len(order):
            return
        else:
            count, stride = min(2 * count, 2 * robots) if count < 2 * robots else count + count // 6 + 1, 2


def _with_tasks(instance: Instance, tasks: NDArray[np.intp]) -> Instance:
    via = [instance.via(task) for task in tasks]
    columns = ("pickups", "drops", "weights", "deadlines", "releases", "carriers", "handovers_left")
    return replace(
        instance,
        first_via=np.cumsum([0, *map(len, via)], dtype=np.int32),
        via_cells=np.array([cell for cells in via for cell in cells], np.int32),
        **{name: getattr(instance, name)[tasks] for name in columns},
    )
