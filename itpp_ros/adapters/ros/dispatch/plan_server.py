"""The `plan_tasks` action: plans on the current map without driving, in a solver process of its own."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from rclpy.task import Future

from itpp_ros import msg
from itpp_ros.action import PlanTasks
from itpp_ros.adapters.ros.dispatch.turns import Turns
from itpp_ros.adapters.ros.geometry import pose_message, time_message
from itpp_ros.adapters.ros.messages import task_request_of
from itpp_ros.dispatch.requests import order_of
from itpp_ros.dispatch.solver_process import SolverProcess
from itpp_ros.dispatch.solver_worker import Answer, Crash, Improvement, Remark, Report, SolveJob
from itpp_ros.formats.values import fill_task_ids
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.plan import Objective, Result, Route
from itpp_ros.model.problem import Problem
from itpp_ros.model.wording import quoted, suggestion

MOST_GOALS = 16
MAX_TIME_LIMIT = 3600.0
NONE = PlanTasks.Result.NONE


@dataclass
class _Goal:
    handle: ServerGoalHandle
    job: SolveJob
    outcome: Future


class PlanServer:
    """Goals take turns. The process is started by the first one, since most fleets never send any."""

    def __init__(self, node: Node, turns: Turns, current_site: Callable[[], Site]) -> None:
        self._turns = turns
        self._node = node
        self._current_site = current_site
        self._solver: SolverProcess | None = None
        self._waiting: deque[_Goal] = deque()
        self._running: _Goal | None = None
        self._server = ActionServer(
            node,
            PlanTasks,
            "plan_tasks",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def close(self) -> None:
        if self._solver:
            self._solver.close()
        self._server.destroy()

    async def _execute(self, handle: ServerGoalHandle) -> PlanTasks.Result:
        site = self._current_site()
        try:
            if len(self._waiting) >= MOST_GOALS:
                raise InputError(f"{MOST_GOALS} goals are waiting already")
            options = _options_of(handle.request)
            site, problem = await self._turns.aside(partial(_problem_of, handle.request, site))
            job = SolveJob(problem, options)
        except InputError as error:
            handle.abort()
            return PlanTasks.Result(status="refused", reason=str(error))
        self._waiting.append(goal := _Goal(handle, job, Future(executor=self._node.executor)))
        result = await goal.outcome
        if isinstance(result, Result):
            (handle.canceled if handle.is_cancel_requested else handle.succeed)()
            return _result_message(result, job.problem, site)
        (handle.canceled if handle.is_cancel_requested else handle.abort)()
        return result

    def update(self) -> None:
        for goal in [goal for goal in self._waiting if goal.handle.is_cancel_requested]:
            self._waiting.remove(goal)
            goal.outcome.set_result(PlanTasks.Result(status="timeout", reason="cancelled before planning began"))
        if self._solver is None and not self._waiting:
            return
        self._solver = solver = self._solver or SolverProcess()
        for report in solver.reports():
            self._pass_on(report)
        if self._waiting and solver.is_ready:
            self._running = self._waiting.popleft()
            solver.start(self._running.job)
        elif self._running and self._running.handle.is_cancel_requested:
            solver.cancel()

    def _pass_on(self, report: Report) -> None:
        if isinstance(report, Remark):
            self._node.get_logger().info(report.text)
        elif self._running and isinstance(report, Improvement):
            self._running.handle.publish_feedback(
                PlanTasks.Feedback(cost=_or_none(report.cost), lower_bound=report.lower_bound, seconds=report.seconds)
            )
        elif self._running and isinstance(report, Answer | Crash):
            goal, self._running = self._running, None
            goal.outcome.set_result(
                PlanTasks.Result(status="error", reason=report.reason) if isinstance(report, Crash) else report.value
            )


def _problem_of(goal: PlanTasks.Goal, site: Site) -> tuple[Site, Problem]:
    """Off the grid, the site gains a place for each of the goal's points."""
    ids = fill_task_ids([task.id or None for task in goal.tasks])
    requests = [replace(task_request_of(task), id=name) for task, name in zip(goal.tasks, ids, strict=True)]
    orders = tuple(order_of(site, request) for request in requests)
    site = site.with_points(end for order in orders for end in (order.pickup, order.drop) if isinstance(end, Point))
    site = replace(site, orders=orders)
    return site, site.problem()


def _options_of(goal: PlanTasks.Goal) -> dict[str, Any]:
    if goal.objective not in tuple(Objective):
        hint = suggestion(goal.objective, Objective, "objectives")
        raise InputError(f"{quoted(goal.objective)} is not an objective; {hint}")
    if not 0 < goal.time_limit <= MAX_TIME_LIMIT:
        raise InputError(f"time_limit must be above 0 and at most {MAX_TIME_LIMIT:g} seconds, not {goal.time_limit}")
    return {
        "objective": goal.objective,
        "time_limit": goal.time_limit,
        "max_actions": goal.max_actions or None,
        "max_handovers": goal.max_handovers,
        "seed": goal.seed,
    }


def _result_message(result: Result, problem: Problem, site: Site) -> PlanTasks.Result:
    message = PlanTasks.Result(
        status=result.status.value,
        reason=result.reason or "",
        cost=_or_none(result.cost),
        lower_bound=_or_none(result.lower_bound),
        ids=[task.id for task in problem.tasks],
    )
    if result.plan:
        message.makespan, message.total_cost = result.plan.makespan, result.plan.total_cost
        message.routes = [_route_message(route, site) for route in result.plan.routes]
    return message


def _route_message(route: Route, site: Site) -> msg.Route:
    floor = site.require_floor()
    waypoints, heading = [], next(robot.heading for robot in site.robots if robot.name == route.robot)
    before = floor.centre(route.cells[0])
    for step in route.steps():
        if (centre := floor.centre(step.cell)) != before:
            heading, before = math.atan2(centre[1] - before[1], centre[0] - before[0]), centre
        waypoints.append(
            msg.Waypoint(
                index=step.t,
                step=step.t,
                time=time_message(step.t * site.step_seconds),
                cell=[int(step.cell[0]), int(step.cell[1])],
                pose=pose_message(*centre, heading),
                action=step.action.value,
                task=step.task or "",
            )
        )
    return msg.Route(robot=route.robot, waypoints=waypoints)


def _or_none(number: int | None) -> int:
    return NONE if number is None else int(number)
