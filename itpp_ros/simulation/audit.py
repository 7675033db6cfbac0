"""Holds what the dispatcher announces of each task against where its object really is."""

from collections import Counter

from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.maps.site import Order, Place, Site
from itpp_ros.model.roadmap import Cell
from itpp_ros.simulation.world import Breach, World


class Audit:
    """`states` has what was last announced of each task, and `open` the pickup and drop of those not yet ended."""

    def __init__(self, world: World) -> None:
        self.states: dict[str, TaskState] = {}
        self.open: dict[str, tuple[Cell, Cell]] = {}
        self.ends: Counter[Stage] = Counter()
        self._world = world

    def accept(self, order: Order, site: Site) -> None:
        """`site` is the planner's, which may have gained a place for this order."""
        if order.id in self.open or order.id in self.states:
            return

        def cell(place: Place) -> Cell:
            return self._world.floor.cell_at(*site.require_floor().centre(site.locate(place, f"task {order.id}")))

        self.open[order.id] = cell(order.pickup), cell(order.drop)
        if order.has_object:
            self._world.objects[order.id], self._world.weights[order.id] = cell(order.pickup), order.weight

    def hear(self, state: TaskState) -> None:
        if state.id not in self.open:
            raise Breach(f"{state} follows {self.states.get(state.id, 'no acceptance')}")
        self.states[state.id] = state
        if not state.state.final:
            return
        (pickup, drop), place = self.open.pop(state.id), self._world.objects.get(state.id)
        self.ends[state.state] += 1
        if state.state == Stage.FAILED:
            if not state.reason:
                raise Breach(f"{state.id} has failed without a reason")
        elif place is not None and place != (drop if state.state == Stage.DELIVERED else pickup):
            raise Breach(f"{state.id} counts as {state.state}, but its object is at {place}")

    def check_restart(self, dispatcher: Dispatcher) -> None:
        """A client that has missed a task's end finds it in the list."""
        for state in dispatcher.tasks():
            known = self.states.get(state.id)
            if state.id in self.open or (known and known.state != state.state):
                self.hear(state)
        if lost := [task for task in self.open if not dispatcher.knows(task)]:
            raise Breach(f"the restart has lost {lost}")

    def forget(self, task: str) -> None:
        """Of a task that has ended, so that a long run takes no more memory than a short one."""
        world = self._world
        for table in (self.states, world.objects, world.weights, world.picks):
            table.pop(task, None)
