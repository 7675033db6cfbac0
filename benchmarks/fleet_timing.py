"""What random delays cost, how true the estimated deliveries are, and what a higher priority gains."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.workloads import add_site_arguments, run_trial, site_of
from itpp_ros.cli.startup import load_planner
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.simulation.figures import Figures
from itpp_ros.simulation.trial import Observer

DELAYS = 0.1
EVERY_URGENT = 20


class Estimates(Observer):
    """Each error is a share of the real time from the pick to the delivery, or else from the acceptance."""

    def __init__(self) -> None:
        self.of_ride: list[float] = []
        self.of_wait: list[float] = []
        self.waits: dict[str, float] = {}
        self._at_pick: dict[str, tuple[float, float]] = {}

    def state(self, seconds: float, state: TaskState) -> None:
        if state.state == Stage.CARRIED:
            self._at_pick.setdefault(state.id, (seconds, state.eta))
        elif state.state == Stage.DELIVERED:
            picked, estimate = self._at_pick.pop(state.id)
            self.waits[state.id] = seconds - state.accepted_at
            self.of_ride.append(abs(estimate - seconds) / (seconds - picked))
            self.of_wait.append(abs(estimate - seconds) / self.waits[state.id])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_site_arguments(parser)
    site, backlog = site_of(parser.parse_args())
    load_planner()
    print(f"{len(site.robots)} robots, {len(site.orders)} orders, backlog {backlog}")
    print(f"{'delays':>6}{'an hour':>9}{'ratio':>7}   estimates at the pick within 10% of the ride; of the whole wait")
    undisturbed = 0.0
    for delays in (0.0, DELAYS):
        run_trial(site, backlog, figures := Figures(site), estimates := Estimates(), delays=delays)
        undisturbed = undisturbed or figures.per_hour
        ride, wait = (np.mean(np.array(errors) <= 0.1) for errors in (estimates.of_ride, estimates.of_wait))
        print(f"{delays:6.0%}{figures.per_hour:9,.0f}{figures.per_hour / undisturbed:7.2f}{ride:10.0%}{wait:6.0%}")
    urgent = {order.id for order in site.orders[EVERY_URGENT - 1 :: EVERY_URGENT]}
    orders = tuple(replace(order, priority=int(order.id in urgent)) for order in site.orders)
    run_trial(replace(site, orders=orders), backlog, estimates := Estimates())
    high, rest = (
        np.mean([wait for task, wait in estimates.waits.items() if (task in urgent) == side]) for side in (1, 0)
    )
    print(f"{len(urgent)} tasks of a higher priority wait {high:.0f} s, and the rest {rest:.0f} s: {high / rest:.2f}")


if __name__ == "__main__":
    main()
