"""An operator who makes rounds, and does only what the manual asks: settles what is in doubt, and unloads robots."""

import math

from itpp_ros.execution.protocol import Command, FleetStatus
from itpp_ros.simulation.faults.scripts import Scripts
from itpp_ros.simulation.rig import Rig
from itpp_ros.simulation.world import Breach

RING_SECONDS = 90.0


class Operator:
    def __init__(self, run: Scripts) -> None:
        self._run = run
        self._in_ring: dict[str, float] = {}

    def make_round(self) -> None:
        run = self._run
        if run.store.full or not run.rig.has_planner:
            self._in_ring.clear()
            return
        status = run.rig.dispatcher.status()
        self._watch_rings(status)
        for task in status.undecided:
            self._decide(task)
        for robot in status.robots:
            if "unload" in robot.reason and robot.name not in run.taken:
                unload(run.rig, robot.name)

    def _watch_rings(self, status: FleetStatus) -> None:
        """Robots that wait for each other are deadlocked, even while the others still deliver."""
        rig = self._run.rig
        waits = {robot.name: robot.waits_for for robot in status.robots if robot.waits_for}
        while ends := [name for name, other in waits.items() if other not in waits]:
            for name in ends:
                del waits[name]
        self._in_ring = {name: self._in_ring.get(name, rig.now) for name in waits}
        if rig.now - min(self._in_ring.values(), default=math.inf) > RING_SECONDS:
            raise Breach(f"robots wait for each other: {waits}\n{rig.describe()}")

    def _decide(self, task: str) -> None:
        """Look at the robot, and say what happened."""
        rig = self._run.rig
        state, world = next(state for state in rig.dispatcher.tasks() if state.id == task), rig.world
        if not world.arms[state.robot].busy_with:
            self._run.note("operator's decision", task)
            happened = (world.objects.get(task) == state.robot) == ("'s drop" not in state.reason)
            rig.dispatcher.operate(Command.CONFIRM if happened else Command.RETRY, task)


def unload(rig: Rig, robot: str) -> None:
    ended = {state.id for state in rig.dispatcher.tasks() if state.state.final}
    rig.world.objects |= dict.fromkeys(ended.intersection(rig.world.load(robot)), "the workshop")
    rig.dispatcher.operate(Command.RESTORE, robot)
