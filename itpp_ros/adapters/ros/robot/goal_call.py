"""One goal sent to an action server, to be looked at now and then instead of waited for."""

from typing import Any

from rclpy.action import ActionClient


class GoalCall:
    """`status` and `result` are None until the server has ended the goal."""

    def __init__(self, client: ActionClient, goal: Any, now: float) -> None:
        self.rejected = False
        self.status: int | None = None
        self.result: Any = None
        self._handle: Any = None
        self._heard = False
        self._heard_at = now
        client.send_goal_async(goal, feedback_callback=self._on_news).add_done_callback(self._on_answer)

    @property
    def accepted(self) -> bool:
        return self._handle is not None

    @property
    def ended(self) -> bool:
        return self.rejected or self.status is not None

    def silence(self, now: float) -> float:
        """Seconds since the server last said anything of this goal."""
        if self._heard:
            self._heard, self._heard_at = False, now
        return now - self._heard_at

    def cancel(self) -> None:
        if self.accepted:
            self._handle.cancel_goal_async()

    def _on_news(self, _: object = None) -> None:
        self._heard = True

    def _on_answer(self, answer: Any) -> None:
        self._on_news()
        handle = answer.result()
        self.rejected = not handle.accepted
        if handle.accepted:
            self._handle = handle
            handle.get_result_async().add_done_callback(self._on_result)

    def _on_result(self, answer: Any) -> None:
        self.status, self.result = answer.result().status, answer.result().result
