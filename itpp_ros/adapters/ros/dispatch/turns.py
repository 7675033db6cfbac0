"""Lets a long callback give way, so that the node's one thread goes on releasing robots and watching them."""

import time
from collections.abc import Awaitable, Callable, Iterable
from concurrent import futures
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.task import Future

from itpp_ros.dispatch.background import in_background

Item = TypeVar("Item")
Value = TypeVar("Value")

SLICE_SECONDS = 0.01


class Turns:
    """A callback that awaits one of these goes on after the next `resume`."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._waiting: list[Future] = []

    def serve(self, kind: Any, name: str, answer: Callable[[Any], Awaitable[Any]]) -> None:
        """A service whose answer may give way. Jazzy's events executor cannot await one, so the reply is deferred."""
        service: Any = self._node.create_service(kind, name, lambda request, _: request)
        send_response = service.send_response

        async def reply(request: Any, header: Any) -> None:
            send_response(await answer(request), header)

        def defer(request: Any, header: Any) -> None:
            assert self._node.executor
            self._node.executor.create_task(reply, request, header)

        service.send_response = defer

    def resume(self) -> None:
        waiting, self._waiting = self._waiting, []
        for turn in waiting:
            turn.set_result(None)

    async def give_way(self) -> None:
        turn: Future = Future(executor=self._node.executor)
        self._waiting.append(turn)
        await turn

    async def mapped(self, convert: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        values, end = [], time.monotonic() + SLICE_SECONDS
        for item in items:
            values.append(convert(item))
            if time.monotonic() > end:
                await self.give_way()
                end = time.monotonic() + SLICE_SECONDS
        return values

    async def result(self, future: futures.Future[Value]) -> Value:
        while not future.done():
            await self.give_way()
        return future.result()

    async def aside(self, work: Callable[[], Value]) -> Value:
        """For work that reads only what never changes."""
        return await self.result(in_background(work))
