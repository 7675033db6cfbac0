"""The HTTP server on a simulated fleet in this process, without ROS."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from itpp_ros.adapters.http.fleet import PlannerGone
from itpp_ros.adapters.http.guard import Limits, Tokens
from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.adapters.http.server import Server
from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.execution.protocol import NO_POINT, Reply, TaskRequest, TaskState
from itpp_ros.maps.site import Order, Site
from itpp_ros.simulation.fleet import TICK
from itpp_ros.simulation.rig import Rig

TOKENS = Tokens("the-operators-token", "the-wall-displays-token")
_USUAL_LIMITS = Limits()
_STATUS_SECONDS = 0.5


class ServedFleet:
    """Simulated time passes at `speed`, which may be 0. Hold `lock` to touch the rig."""

    def __init__(self, site: Site, mirror: Mirror | None = None, speed: float = 1.0) -> None:
        self.rig, self.mirror, self.speed = Rig(site), mirror or Mirror(), speed
        self.lock = threading.RLock()
        self.rig.on_state = self.mirror.note_task
        self._site: Site | None = None
        self.run(3)

    def submit(self, tasks: Sequence[TaskRequest]) -> Reply:
        with self._planner() as dispatcher:
            if (reply := dispatcher.submit(tasks)).accepted:
                for task in tasks:
                    self.rig.audit.accept(_order(task), dispatcher.site)
            return reply

    def cancel(self, task: str) -> Reply:
        with self._planner() as dispatcher:
            return dispatcher.cancel(task)

    def operate(self, command: str, target: str) -> Reply:
        with self._planner() as dispatcher:
            return dispatcher.operate(command, target)

    def tasks(self, ids: Sequence[str]) -> list[TaskState]:
        with self._planner() as dispatcher:
            return [task for task in dispatcher.tasks() if task.id in ids]

    def run(self, seconds: float) -> None:
        with self.lock:
            for _ in range(round(seconds / TICK)):
                self.rig.step()
            if self.rig.has_planner:
                if (site := self.rig.dispatcher.site) is not self._site:
                    self.mirror.note_site(site)
                    self._site = site
                self.mirror.note_status(self.rig.dispatcher.status(), self.rig.clock())

    @contextmanager
    def running(self) -> Iterator["ServedFleet"]:
        done = threading.Event()

        def keep_running() -> None:
            while not done.wait(_STATUS_SECONDS):
                self.run(_STATUS_SECONDS * self.speed)

        (thread := threading.Thread(target=keep_running)).start()
        try:
            yield self
        finally:
            done.set()
            thread.join()

    @contextmanager
    def serving(self, port: int = 0, limits: Limits = _USUAL_LIMITS) -> Iterator[Server]:
        server = Server("127.0.0.1", port)
        with server.serving(self, self.mirror, TOKENS, limits):
            yield server

    @contextmanager
    def _planner(self) -> Iterator[Dispatcher]:
        with self.lock:
            if not self.rig.has_planner:
                raise PlannerGone("the planner is gone; nothing was sent")
            yield self.rig.dispatcher


def _order(task: TaskRequest) -> Order:
    has_object, drop = bool(task.pickup_station) or task.pickup != NO_POINT, task.drop_station or task.drop
    pickup = task.pickup_station or task.pickup if has_object else drop
    return Order(task.id, pickup, drop, task.weight, via=task.via, has_object=has_object)
