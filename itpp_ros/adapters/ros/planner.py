"""The planner node: connects the planner's loop to its topics and services."""

import gc
import os
import sys
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from itpp_ros.adapters.ros.dispatch.map_feed import MapFeed
from itpp_ros.adapters.ros.dispatch.plan_server import PlanServer
from itpp_ros.adapters.ros.dispatch.robot_links import RobotLinks
from itpp_ros.adapters.ros.dispatch.services import Services
from itpp_ros.adapters.ros.dispatch.status_board import StatusBoard
from itpp_ros.adapters.ros.dispatch.task_news import TaskNews
from itpp_ros.adapters.ros.dispatch.turns import Turns
from itpp_ros.adapters.ros.geometry import now
from itpp_ros.adapters.ros.parameters import declare, declare_settings, declare_site
from itpp_ros.adapters.ros.running import run
from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.fleet_solver import FleetSolver
from itpp_ros.dispatch.history import History
from itpp_ros.dispatch.loop import STEP_SECONDS, PlannerLoop
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store

STATUS_SECONDS = 0.5
SWITCH_SECONDS = 0.0005
"""After each call into ROS, the node waits this long for a thread that compiles kernels or builds a roadmap."""


class Planner(Node):
    def __init__(self, **options: Any) -> None:
        self._opened = opened = ExitStack()  # `destroy_node` is called even if this method raises
        super().__init__("planner", **options)
        site, settings = declare_site(self), declare_settings(self, FleetSettings)
        directory = declare(self, "state_dir", self._default_state_dir(), "Where tasks are stored; empty for nowhere")
        store = opened.enter_context(closing(Store(Path(directory).expanduser() if directory else None)))
        dispatcher = Dispatcher(site, store, settings, partial(now, self), warm_in_background=True)
        solver = opened.enter_context(closing(FleetSolver(self.get_logger().info, settings.planner != "lifelong")))
        history = History(Path(directory).expanduser(), partial(now, self)) if directory else None
        if history:
            opened.callback(history.close)
        self._loop = loop = PlannerLoop(dispatcher, solver, history)
        self._turns, self._news, self._board = Turns(self), TaskNews(self), StatusBoard(self)
        self._map = MapFeed(self, loop.set_map)
        self._robots = RobotLinks(self, loop, self._step_if_due)
        self._robots.set_robots(robot.name for robot in site.robots)
        self._plans = opened.enter_context(closing(PlanServer(self, self._turns, lambda: dispatcher.site)))
        self._requests = Services(self, loop, self._news, self._turns, self._step_if_due)
        # Not the node's clock: requests are answered and plans made while a simulator stands still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(STEP_SECONDS, self._tick, clock=steady)
        self.create_timer(STATUS_SECONDS, self._show_status, clock=steady)
        kept = f"are stored in {store.name}" if directory else "are not stored, and end with this process"
        self.get_logger().info(f"tasks {kept}")

    def destroy_node(self) -> None:
        self._opened.close()
        super().destroy_node()

    def _default_state_dir(self) -> str:
        """One for each fleet. A simulation's tasks must never be taken up by real robots, so it has none."""
        if self.get_parameter("use_sim_time").value:
            return ""
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        fleet = f"domain_{self.context.get_domain_id()}{self.get_namespace()}"
        return str(home / "itpp_ros" / fleet / Path(self.get_parameter("site").value).stem)

    def _tick(self) -> None:
        self._requests.admit_inbox()
        self._step()
        self._news.publish()
        self._plans.update()
        self._turns.resume()

    def _step_if_due(self) -> None:
        if self._loop.is_due:
            self._step()

    def _step(self) -> None:
        site = self._loop.dispatcher.site
        update = self._loop.step()
        if self._loop.dispatcher.site is not site:
            self._robots.set_robots(robot.name for robot in self._loop.dispatcher.site.robots)
        self._robots.publish(update.trajectories)
        self._news.add(update.task_states)

    def _show_status(self) -> None:
        status = self._loop.status(self._map.problem)
        self._board.show(status, self._news.run, self._news.sent, self._requests.site_revision())


def alone_in_process(**options: Any) -> Planner:
    """A planner, and a process that is tuned for it."""
    sys.setswitchinterval(SWITCH_SECONDS)
    planner = Planner(**options)
    gc.freeze()  # what is loaded by now lives to the end, and searching it for garbage would stall the fleet
    return planner


def main() -> int:
    return run(alone_in_process)


if __name__ == "__main__":
    sys.exit(main())
