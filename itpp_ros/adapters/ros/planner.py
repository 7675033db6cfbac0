"""The planner node: the dispatcher's services and topics. Solves run in a child process."""

import os
import sys
import time
from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from itpp_ros import msg, srv
from itpp_ros.adapters.ros import details, messages
from itpp_ros.adapters.ros.dispatch.map_feed import MapFeed
from itpp_ros.adapters.ros.dispatch.plan_server import PlanServer
from itpp_ros.adapters.ros.dispatch.status_board import StatusBoard
from itpp_ros.adapters.ros.geometry import now
from itpp_ros.adapters.ros.parameters import declare, declare_settings, declare_site
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED, SENSOR
from itpp_ros.adapters.ros.running import run
from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.fleet_solver import FleetSolver
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.protocol import Reply
from itpp_ros.model.errors import InputError

UPDATE_SECONDS = 0.02
STATUS_SECONDS = 0.5


class Planner(Node):
    def __init__(self, **options: Any) -> None:
        self._opened = opened = ExitStack()  # `destroy_node` is called even if this method raises
        super().__init__("planner", **options)
        site, settings = declare_site(self), declare_settings(self, FleetSettings)
        directory = declare(self, "state_dir", self._default_state_dir(), "Where tasks are stored; empty for nowhere")
        store = opened.enter_context(closing(Store(Path(directory).expanduser() if directory else None)))
        self._dispatcher = Dispatcher(site, store, settings, partial(now, self))
        self._solver = opened.enter_context(closing(FleetSolver(self.get_logger(), self._dispatcher.adopt)))
        self._plans = opened.enter_context(closing(PlanServer(self, lambda: self._dispatcher.site)))
        self._map = MapFeed(self, self._dispatcher.set_map)
        self._run, self._sequence = time.time_ns(), 0
        self._shown_site, self._revision = site, self._run
        self._board = StatusBoard(self)
        self._connect([robot.name for robot in site.robots])
        # Not the node's clock: requests are answered and plans made while a simulator stands still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(UPDATE_SECONDS, self._update, clock=steady)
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

    def _connect(self, robots: list[str]) -> None:
        self._task_states = self.create_publisher(msg.TaskState, "task_states", EVENTS)
        self._trajectories = {
            name: self.create_publisher(msg.Trajectory, f"{name}/trajectory", LATCHED) for name in robots
        }
        self._task_details = self.create_publisher(msg.TaskDetails, "task_details", EVENTS)
        self._detailed = {
            name: self.create_publisher(msg.TrajectoryDetail, f"{name}/trajectory_detail", LATCHED) for name in robots
        }
        self.create_service(srv.RequestTasks, "request_tasks", self._request)
        self.create_service(srv.ListTaskDetails, "list_task_details", self._list_details)
        self.create_service(srv.GetSite, "get_site", self._get_site)
        for name in robots:
            self.create_subscription(msg.RobotState, f"{name}/robot_state", partial(self._on_state, name), SENSOR)
        self.create_subscription(msg.Task, "task_requests", self._on_request, EVENTS)
        self.create_service(srv.SubmitTasks, "submit_tasks", self._submit)
        self.create_service(srv.ListTasks, "list_tasks", self._list)
        self.create_service(srv.CancelTask, "cancel_task", self._cancel)
        self.create_service(srv.Operate, "operate", self._operate)

    def _update(self) -> None:
        self._solver.poll()
        update, seconds = self._dispatcher.update(), now(self)
        if update.job:
            self._solver.start(update.job)
        for name, trajectory in update.trajectories.items():
            self._detailed[name].publish(detailed := details.trajectory_detail_message(trajectory, seconds))
            self._trajectories[name].publish(detailed.trajectory)
        if update.task_states:
            self._sequence += 1
            tasks = list(map(details.task_detail_message, update.task_states))
            self._task_details.publish(msg.TaskDetails(run=self._run, sequence=self._sequence, tasks=tasks))
        for state in update.task_states:
            self._task_states.publish(messages.task_state_message(state))
        self._plans.update()

    def _show_status(self) -> None:
        if self._dispatcher.site is not self._shown_site:
            self._shown_site, self._revision = self._dispatcher.site, self._revision + 1
        warnings = [self._map.problem, self._solver.problem]
        self._board.show(self._dispatcher.status(), warnings, self._run, self._sequence, self._revision)

    def _request(self, request: srv.RequestTasks.Request, _: object) -> srv.RequestTasks.Response:
        try:
            reply = self._dispatcher.submit(list(map(details.request_of_message, request.tasks)))
        except InputError as error:
            reply = Reply(False, str(error))
        if reply.accepted:
            self._solver.hurry()
        return srv.RequestTasks.Response(accepted=reply.accepted, message=reply.message, ids=list(reply.ids))

    def _list_details(self, request: srv.ListTaskDetails.Request, _: object) -> srv.ListTaskDetails.Response:
        ids = set(request.ids)
        tasks = [details.task_detail_message(task) for task in self._dispatcher.tasks() if not ids or task.id in ids]
        return srv.ListTaskDetails.Response(run=self._run, sequence=self._sequence, tasks=tasks)

    def _get_site(self, *_: object) -> srv.GetSite.Response:
        return details.site_message(self._dispatcher.site, self._revision)

    def _on_state(self, robot: str, state: msg.RobotState) -> None:
        self._dispatcher.report(robot, messages.robot_state_of(state))

    def _on_request(self, task: msg.Task) -> None:
        """A topic has no reply, so a refusal goes to `task_states`, unless it would pass for news of another task."""
        reply = self._admit([task])
        if not reply.accepted:
            self.get_logger().error(reason := f"refused: {reply.message}")
            if task.id and not self._dispatcher.knows(task.id):
                self._task_states.publish(msg.TaskState(id=task.id, state=msg.TaskState.FAILED, reason=reason))

    def _submit(self, request: srv.SubmitTasks.Request, _: object) -> srv.SubmitTasks.Response:
        reply = self._admit(request.tasks)
        return srv.SubmitTasks.Response(accepted=reply.accepted, message=reply.message, ids=list(reply.ids))

    def _admit(self, tasks: Iterable[msg.Task]) -> Reply:
        reply = self._dispatcher.submit([messages.task_request_of(task) for task in tasks])
        if reply.accepted:
            self._solver.hurry()
        return reply

    def _list(self, *_: object) -> srv.ListTasks.Response:
        return srv.ListTasks.Response(tasks=[messages.task_state_message(task) for task in self._dispatcher.tasks()])

    def _cancel(self, request: srv.CancelTask.Request, _: object) -> srv.CancelTask.Response:
        reply = self._dispatcher.cancel(request.id)
        return srv.CancelTask.Response(accepted=reply.accepted, message=reply.message)

    def _operate(self, request: srv.Operate.Request, _: object) -> srv.Operate.Response:
        reply = self._dispatcher.operate(request.command, request.target)
        if reply.accepted:
            self.get_logger().info(f"operator: {reply.message}")
        return srv.Operate.Response(accepted=reply.accepted, message=reply.message)


def main() -> int:
    return run(Planner)


if __name__ == "__main__":
    sys.exit(main())
