"""A list of orders, run through a simulated fleet until each has ended."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from itpp_ros.execution.protocol import Handling, Stage, TaskState
from itpp_ros.maps.site import Order
from itpp_ros.simulation.fleet import TICK, Fleet
from itpp_ros.simulation.world import Breach

STUCK_SECONDS = 600.0
"""With orders due, and no robot handling, charging or getting anywhere for this long, the fleet is stuck."""

_AIMLESS_SECONDS = 6 * 3600.0  # robots that drive about, but handle nothing


class Observer:
    """Is told what happens in a trial, in order of time."""

    def poses(self, poses: NDArray[np.float64]) -> None:
        """[tick, robot] has x, y and yaw. The first tick is the last one of the call before."""

    def tick(self, fleet: Fleet) -> None:
        pass

    def event(self, seconds: float, event: str, task: str, robot: str) -> None:
        """`event` is accepted, refused, an action that has been done, or how a task has ended."""

    def state(self, seconds: float, state: TaskState) -> None:
        pass


class Trial:
    """Orders are sent in their order, none before its arrival, and none while `backlog` are open.

    `refusals` has the planner's reason for each order that it did not take. `problem` says why the run ended early.
    """

    def __init__(
        self, fleet: Fleet, orders: Iterable[Order], backlog: int | None = None, observers: Sequence[Observer] = ()
    ) -> None:
        self.fleet = fleet
        self.refusals: dict[str, str] = {}
        self.problem = ""
        self.was_interrupted = False
        self._coming = deque(orders)
        self._backlog = min(backlog or math.inf, fleet.settings.max_open_tasks)
        self._observers = observers
        self._starts: dict[str, float] = {}
        self._events: list[tuple[float, str, str, str]] = []
        self._alive_at = self._handled_at = 0.0
        self._places: list[tuple[float, float]] = []
        fleet.before_update, fleet.on_state = self._send, self._on_state
        fleet.world.on_handling, fleet.world.on_poses = self._on_handling, self._on_poses

    def run(self, each_second: Callable[[], None] = lambda: None, seconds: float = math.inf) -> None:
        fleet = self.fleet
        try:
            while (self._coming or fleet.audit.open) and not self.problem and fleet.now < seconds:
                for observer in self._observers:
                    observer.tick(fleet)
                fleet.step()
                self._tell_events(fleet.now + TICK)
                if fleet.world.steps % round(1 / TICK) == 0:
                    self._check_progress()
                    each_second()
            fleet.check_contacts()
        except Breach as breach:
            self.problem = str(breach)
        except KeyboardInterrupt:
            self.problem, self.was_interrupted = "Ctrl-C ended the run", True
        finally:
            fleet.world.contacts()
            self._tell_events(math.inf)

    def _send(self) -> None:
        fleet, now = self.fleet, self.fleet.clock()
        room = self._backlog - len(fleet.audit.open)
        due: list[Order] = []
        while self._coming and len(due) < room and self._coming[0].arrival <= now:
            due.append(self._coming.popleft())
        together = len(due) > 1 and fleet.send(due).accepted
        for order in due:
            if together or (reply := fleet.send([order])).accepted:
                self._starts[order.id] = now + order.start_after
                self._events.append((now, "accepted", order.id, ""))
            else:
                self.refusals[order.id] = reply.message
                self._events.append((now, "refused", order.id, ""))

    def _on_handling(self, robot: str, handling: Handling) -> None:
        now = self.fleet.world.seconds
        self._events.append((now, str(handling.action), handling.task, robot))
        self._alive_at = now
        if handling.task:
            self._handled_at = now

    def _on_state(self, state: TaskState) -> None:
        now = self.fleet.clock()
        for observer in self._observers:
            observer.state(now, state)
        if state.state.final:
            self._events.append((now, str(state.state), state.id, state.robot))
            del self._starts[state.id]
            if state.state == Stage.DELIVERED:
                self.fleet.audit.forget(state.id)

    def _on_poses(self, poses: NDArray[np.float64]) -> None:
        for observer in self._observers:
            observer.poses(poses)

    def _tell_events(self, before: float) -> None:
        events, self._events = sorted(self._events, key=lambda event: event[0]), []
        for event in events:
            if event[0] >= before:
                self._events.append(event)
                continue
            for observer in self._observers:
                observer.event(*event)

    def _check_progress(self) -> None:
        now, world = self.fleet.now, self.fleet.world
        places = [body.position for body in world.bodies.values()]
        if not any(start <= now for start in self._starts.values()):
            self._alive_at = self._handled_at = now
        elif (
            places != self._places
            or any(arm.busy_with for arm in world.arms.values())
            or any(charge.is_charging and charge.level < 1 for charge in world.charges.values())
        ):
            self._alive_at = now
        self._places = places
        if now - self._alive_at > STUCK_SECONDS:
            self.problem = f"the fleet is stuck: nothing has moved for {STUCK_SECONDS / 60:g} minutes"
        elif now - self._handled_at > _AIMLESS_SECONDS:
            self.problem = f"the fleet is stuck: nothing has been handled for {_AIMLESS_SECONDS / 3600:g} hours"
