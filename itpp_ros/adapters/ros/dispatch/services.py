"""What users ask of the planner: its services, and the topic `task_requests`."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node

from itpp_ros import msg, srv
from itpp_ros.adapters.ros import details, messages
from itpp_ros.adapters.ros.dispatch.task_news import TaskNews
from itpp_ros.adapters.ros.dispatch.turns import Turns
from itpp_ros.adapters.ros.qos import REQUESTS
from itpp_ros.dispatch.loop import PlannerLoop
from itpp_ros.execution.protocol import Command, Reply, Stage, TaskRequest, TaskState
from itpp_ros.formats import load_site
from itpp_ros.model.errors import InputError

INBOX_SLICE = 200
INBOX_SIZE = 20_000


class Services:
    """`on_change` is called after a request that may have changed something."""

    def __init__(
        self, node: Node, loop: PlannerLoop, news: TaskNews, turns: Turns, on_change: Callable[[], None]
    ) -> None:
        self._log = node.get_logger()
        self._site_file = node.get_parameter("site").value
        self._loop, self._news, self._turns, self._on_change = loop, news, turns, on_change
        self._inbox: deque[TaskRequest] = deque()
        self._site, self._revision = loop.dispatcher.site, news.run
        node.create_subscription(msg.Task, "task_requests", self._on_request, REQUESTS)
        turns.serve(srv.SubmitTasks, "submit_tasks", self._submit)
        turns.serve(srv.RequestTasks, "request_tasks", self._request)
        turns.serve(srv.ListTasks, "list_tasks", self._list)
        turns.serve(srv.ListTaskDetails, "list_task_details", self._list_details)
        node.create_service(srv.CancelTask, "cancel_task", self._cancel)
        turns.serve(srv.Operate, "operate", self._operate)
        turns.serve(srv.GetSite, "get_site", self._get_site)

    def site_revision(self) -> int:
        if self._loop.dispatcher.site is not self._site:
            self._site, self._revision = self._loop.dispatcher.site, self._revision + 1
        return self._revision

    def admit_inbox(self) -> None:
        """A topic has no reply, so a refusal goes to `task_states`, unless it would pass for news of another task."""
        requests = [self._inbox.popleft() for _ in range(min(len(self._inbox), INBOX_SLICE))]
        for request, reply in self._loop.submit_each(requests):
            self._log.error(reason := f"refused: {reply.message}")
            if request.id and not self._loop.dispatcher.knows(request.id):
                self._news.add_refusal(TaskState(id=request.id, state=Stage.FAILED, reason=reason))

    def _on_request(self, task: msg.Task) -> None:
        """Taking a request must be quicker than sending one, so they are stored together, at the next step."""
        self._inbox.append(messages.task_request_of(task))
        if len(self._inbox) > INBOX_SIZE:
            self.admit_inbox()

    async def _submit(self, request: srv.SubmitTasks.Request) -> srv.SubmitTasks.Response:
        reply = await self._admit(messages.task_request_of, request.tasks)
        return srv.SubmitTasks.Response(accepted=reply.accepted, message=reply.message, ids=list(reply.ids))

    async def _request(self, request: srv.RequestTasks.Request) -> srv.RequestTasks.Response:
        reply = await self._admit(details.request_of_message, request.tasks)
        return srv.RequestTasks.Response(accepted=reply.accepted, message=reply.message, ids=list(reply.ids))

    async def _admit(self, read: Callable[[Any], TaskRequest], tasks: Sequence[Any]) -> Reply:
        try:
            requests = await self._turns.mapped(read, tasks)
        except InputError as error:
            return Reply(False, str(error))
        slices = self._loop.submitting(requests)
        while (reply := next(slices)) is None:
            await self._turns.give_way()
        if len(requests) > INBOX_SLICE:
            await self._turns.give_way()
        self._on_change()
        return reply

    async def _list(self, _: object) -> srv.ListTasks.Response:
        tasks = await self._turns.mapped(messages.task_state_message, self._loop.dispatcher.each_task())
        return srv.ListTasks.Response(tasks=tasks)

    async def _list_details(self, request: srv.ListTaskDetails.Request) -> srv.ListTaskDetails.Response:
        while self._news.is_flooded:  # or changes that are older than the list would follow it
            await self._turns.give_way()
        sequence, states = self._news.sequence, self._loop.dispatcher.each_task(list(dict.fromkeys(request.ids)))
        tasks = await self._turns.mapped(details.task_detail_message, states)
        return srv.ListTaskDetails.Response(run=self._news.run, sequence=sequence, tasks=tasks)

    def _cancel(self, request: srv.CancelTask.Request, _: object) -> srv.CancelTask.Response:
        reply = self._loop.cancel(request.id)
        self._on_change()
        return srv.CancelTask.Response(accepted=reply.accepted, message=reply.message)

    async def _operate(self, request: srv.Operate.Request) -> srv.Operate.Response:
        if request.command != Command.RELOAD:
            reply = self._loop.operate(request.command, request.target)
        elif request.target:
            reply = Reply(False, f"reload takes no target; it reads {self._site_file} again")
        else:
            reply = await self._turns.result(self._loop.reload(partial(load_site, self._site_file)))
        if reply.accepted:
            self._log.info(f"operator: {reply.message}")
        self._on_change()
        return srv.Operate.Response(accepted=reply.accepted, message=reply.message)

    async def _get_site(self, _: object) -> srv.GetSite.Response:
        revision = self.site_revision()
        return await self._turns.aside(partial(details.site_message, self._site, revision))
