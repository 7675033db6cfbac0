"""A HandleObject server that answers as a test tells it to."""

from itpp_ros.action import HandleObject
from rclpy.action import ActionServer, GoalResponse
from rclpy.task import Future


class HandlingServer:
    """`answer(goal)` gives an outcome, "reject", or "hang" to leave the goal running. `goals` are all it was sent."""

    def __init__(self, node, robot, answer=lambda goal: "done"):
        self.goals, self._answer, self._outcome = [], answer, None
        self.server = ActionServer(node, HandleObject, f"{robot}/handle_object", self._run, goal_callback=self._on_goal)

    def _on_goal(self, goal):
        self.goals.append(goal)
        self._outcome = self._answer(goal)
        return GoalResponse.REJECT if self._outcome == "reject" else GoalResponse.ACCEPT

    async def _run(self, handle):
        outcome = self._outcome
        if outcome == "hang":
            self._never = Future()
            await self._never
        handle.succeed() if outcome == "done" else handle.abort()
        return HandleObject.Result(outcome=outcome, message="" if outcome == "done" else "the gripper slipped")
