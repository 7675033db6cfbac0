"""No loss, delay, repeat or order of messages, and no restart of either side, brings robots together or loses a task.

The judge is the simulated world: the rig raises at a contact, a double pick, or a state that the objects belie.
"""

from dataclasses import replace

from fleet_sites import site_of
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from itpp_ros.dispatch.settings import Planner
from itpp_ros.simulation.network import MESSAGE_SECONDS, Link
from itpp_ros.simulation.rig import FIRST_PLANS, Rig

FLOOR = "a.#.b ..... c.#.."
CELLS = [(row, column) for row in range(3) for column in range(5) if column != 2 or row == 1]

robots, cells, ways = st.sampled_from("abc"), st.sampled_from(CELLS), st.sampled_from(["up", "down"])
moments = st.sampled_from([0.1, 0.3, 0.7, 1.5, 3, 6])


class Tap(Link):
    """Keeps all that is sent, and passes on nothing of the robots that are `held`."""

    def __init__(self, network):
        super().__init__(network)
        self.sent = {robot: [] for robot in "abc"}
        self.held = set()

    def send(self, robot, message, now):
        self.sent[robot].append(message)
        if robot not in self.held:
            self.post(robot, message, now + MESSAGE_SECONDS)


class Protocol(RuleBasedStateMachine):
    """Each rule lets a moment pass, so that every run has traffic."""

    @initialize(planner=st.sampled_from([Planner.LIFELONG, Planner.AUTO]), moment=moments)
    def send_robots_through_the_gap_both_ways(self, planner, moment):
        self.rig = rig = Rig(site_of(FLOOR), replace(FIRST_PLANS, planner=planner, idle_seconds=0))
        self.taps = {"up": Tap(rig.network), "down": Tap(rig.network)}
        rig.network.up, rig.network.down = self.taps.values()
        self.tasks = 0
        for arm in rig.world.arms.values():
            arm.seconds, arm.repeatable = 0.5, True
        for pickup, drop in 2 * [((0, 0), (2, 4)), ((0, 4), (2, 1)), ((2, 0), (0, 3))]:
            self.submit(pickup, drop, 0)
        rig.run(2 + moment)

    @precondition(lambda self: self.rig.has_planner)
    @rule(pickup=cells, drop=cells, moment=moments)
    def submit(self, pickup, drop, moment):
        self.tasks += self.rig.submit(f"t{self.tasks}", pickup, drop).accepted
        self.rig.run(moment)

    @rule(way=ways, robot=robots, moment=moments)
    def drop_messages_or_cease_to(self, way, robot, moment):
        self.taps[way].held ^= {robot}
        self.rig.run(moment)

    @rule(way=ways, robot=robots, ages=st.lists(st.integers(0, 40), min_size=1, max_size=6), moment=moments)
    def deliver_old_messages(self, way, robot, ages, moment):
        """Late if they were held back, and otherwise once more."""
        tap = self.taps[way]
        for age in ages if tap.sent[robot] else ():
            tap.post(robot, tap.sent[robot][-1 - age % len(tap.sent[robot])], self.rig.now)
        self.rig.run(moment)

    @rule(robot=robots, moment=moments)
    def stall_or_go_on(self, robot, moment):
        self.rig.world.bodies[robot].stalled ^= True
        self.rig.run(moment)

    @rule(robot=robots, down=moments, moment=moments)
    def restart_controller(self, robot, down, moment):
        self.rig.kill_controller(robot)
        self.rig.run(down)
        self.rig.start_controller(robot)
        self.rig.run(moment)

    @rule(moment=moments)
    def kill_or_start_planner(self, moment):
        self.rig.kill_planner() if self.rig.has_planner else self.rig.start_planner()
        self.rig.run(moment)

    @precondition(lambda self: self.rig.has_planner)
    @rule(robot=robots, suspend=st.booleans(), moment=moments)
    def take_a_release_back(self, robot, suspend, moment):
        commands = (("suspend", robot), ("restore", robot)) if suspend else (("pause",), ("resume",))
        for command in commands:
            assert self.rig.dispatcher.operate(*command).accepted
            self.rig.run(moment)

    @precondition(lambda self: self.rig.has_planner)
    @rule(cell=cells, moment=moments)
    def block_a_cell_for_a_moment(self, cell, moment):
        self.rig.block([cell])
        self.rig.run(moment)
        self.rig.block([])

    @precondition(lambda self: self.rig.has_planner and self.rig.open)
    @rule(moment=moments)
    def cancel(self, moment):
        self.rig.dispatcher.cancel(next(iter(self.rig.open)))
        self.rig.run(moment)

    def teardown(self):
        """Once all is well again, the fleet finishes by itself."""
        if not hasattr(self, "rig"):
            return
        rig = self.rig
        for tap in self.taps.values():
            tap.held.clear()
        for body in rig.world.bodies.values():
            body.stalled = False
        if not rig.has_planner:
            rig.start_planner()
        rig.finish(seconds=300)
        assert (rig.ends.total(), rig.ends["failed"]) == (self.tasks, 0)


TestProtocol = Protocol.TestCase
# Shrinking a run takes minutes.
TestProtocol.settings = settings(max_examples=10, stateful_step_count=25, phases=[Phase.generate])
