"""What goes wrong with one robot. Each script has its robot to itself, and leaves it sound."""

import math
from collections.abc import Callable

from itpp_ros.execution.protocol import Command, Waypoint
from itpp_ros.simulation.faults.operator import unload
from itpp_ros.simulation.faults.scripts import Script, Scripts
from itpp_ros.simulation.fleet import TICK
from itpp_ros.simulation.rig import Rig

_LONELY_METRES = 5.0
_LONGEST_FALSE_POSE_SECONDS = 7.0  # a pose that lasts is believed in the end, and must then be true


def stall(run: Scripts, robot: str) -> Script:
    run.note("stall", robot)
    run.rig.world.bodies[robot].stalled = True
    yield run.a_while()
    run.rig.world.bodies[robot].stalled = False


def crawl(run: Scripts, robot: str) -> Script:
    run.note("slow robot", robot)
    body = run.rig.world.bodies[robot]
    body.speed = run.random.uniform(0.1, 0.4)
    yield run.a_while(60)
    body.speed = body.motion.max_speed


def handle_slowly(run: Scripts, robot: str) -> Script:
    arm = run.rig.world.arms[robot]
    usual, arm.seconds = arm.seconds, run.random.uniform(10, 30)
    yield 10.0
    if arm.busy_with:
        run.note("slow handling", robot)
    arm.seconds = usual


def break_down(run: Scripts, robot: str) -> Script:
    run.note("breakdown", robot)
    run.rig.world.bodies[robot].fault = "a motor is too hot"
    yield run.a_while()
    run.rig.world.bodies[robot].fault = ""


def fall_silent(run: Scripts, robot: str) -> Script:
    run.note("silence", robot)
    run.rig.network.cut_off.add(robot)
    yield run.a_while()
    run.rig.network.cut_off.remove(robot)


def restart_controller(run: Scripts, robot: str) -> Script:
    run.note("controller restart", robot)
    run.rig.kill_controller(robot)
    yield run.a_while(20) - 1
    run.rig.start_controller(robot)


def twin_controller(run: Scripts, robot: str) -> Script:
    run.note("twin controller", robot)
    run.rig.start_controller(robot, beside_the_old=True)
    yield run.a_while(30)
    del run.rig.controllers[robot][run.random.randrange(2)]


def outlier(run: Scripts, robot: str) -> Script:
    run.note("pose outlier", robot)
    yield from _false_pose(run, robot, TICK)


def false_jump(run: Scripts, robot: str) -> Script:
    run.note("lasting pose jump", robot)
    yield from _false_pose(run, robot, run.a_while(_LONGEST_FALSE_POSE_SECONDS))


def _false_pose(run: Scripts, robot: str, seconds: float) -> Script:
    body, random = run.rig.world.bodies[robot], run.random
    way, metres = random.choice((body.pose.yaw, random.uniform(0, math.tau))), random.uniform(0.7, 3)
    body.pose_error = metres * math.cos(way), metres * math.sin(way)
    yield seconds
    body.pose_error = None
    yield 12.0


def shove(run: Scripts, robot: str) -> Script:
    """No software can save a robot that is shoved into another's way, so this one stands well apart.

    Once its new place is known, a report from before arrives, and the robot falls silent.
    """
    rig, body = run.rig, run.rig.world.bodies[robot]
    beside = [place for place in map(rig.world.floor.centre, run.cells) if 0.9 < math.dist(place, body.position) < 1.5]
    lonely = [place for place in beside if run.is_clear(place, _LONELY_METRES, robot)]
    old = rig.controllers[robot][0].state
    if not (lonely and old and rig.has_planner) or rig.world.arms[robot].busy_with:
        return
    run.note("shove", robot)
    body.put(run.random.choice(lonely))
    body.stalled = True  # by the hands that have shoved it
    yield 1.0
    body.stalled = False
    yield from run.wait_for(lambda: run.is_shown_truly(robot), 120)
    if run.random.random() < 0.5:
        run.note("stale report", robot)
        rig.network.up.post(robot, old, rig.now)
        yield TICK
        yield from fall_silent(run, robot)
    yield 12.0


def suspend(run: Scripts, robot: str) -> Script:
    run.note("suspension", robot)
    yield from run.order(Command.SUSPEND, robot)
    yield run.a_while()
    yield from run.wait_for(lambda: not run.store.full)
    unload(run.rig, robot)


def carry_off(run: Scripts, robot: str) -> Script:
    run.note("clearance", robot)
    rig, body = run.rig, run.rig.world.bodies[robot]
    yield from run.order(Command.SUSPEND, robot)
    yield 5.0
    yield from run.wait_for(lambda: not rig.world.arms[robot].busy_with)
    rig.kill_controller(robot)
    body.on_floor = False
    yield from run.order(Command.CLEAR, robot)
    rig.world.objects |= dict.fromkeys(rig.world.load(robot), "the workshop")
    yield run.a_while()
    yield from run.order(Command.RESTORE, robot)
    (home,) = (rig.world.floor.centre(rig.site.locate(r.home, "home")) for r in rig.site.robots if r.name == robot)

    def home_is_clear() -> bool:
        ways = (_still_to_drive(rig, name) for name in rig.latched if name != robot)
        near = any(math.dist(waypoint.pose[:2], home) < 0.9 for way in ways for waypoint in way)
        return run.is_clear(home, 0.9) and not near and not rig.network.cut_off

    yield 5.0
    yield from run.wait_for(home_is_clear, 200)
    body.put(home)
    rig.start_controller(robot)


def _still_to_drive(rig: Rig, robot: str) -> list[Waypoint]:
    """A robot's progress brings it no new trajectory, so the latest may begin far behind it."""
    way, states = rig.latched[robot], (controller.state for controller in rig.controllers.get(robot, ()))
    reached = min((state.reached if state and state.session == way.session else 0 for state in states), default=0)
    return [waypoint for waypoint in way.waypoints[: way.released] if waypoint.index >= reached]


def upset_battery(run: Scripts, robot: str) -> Script:
    if (charge := run.rig.world.charges.get(robot)) is None:
        return
    gauge, kind = charge.gauge, run.random.choice(("worn battery", "no battery reading", "NaN battery reading"))
    run.note(kind, robot)
    if kind == "worn battery":
        charge.wear = run.random.uniform(1.2, 2)
    else:
        charge.gauge = lambda level: math.nan if "NaN" in kind else None
    yield run.a_while(200)
    charge.wear, charge.gauge = 1.0, gauge


OF_ROBOTS: dict[Callable[[Scripts, str], Script], float] = {
    stall: 4,
    crawl: 1.5,
    handle_slowly: 1,
    break_down: 1,
    fall_silent: 3,
    restart_controller: 3,
    twin_controller: 1,
    outlier: 3,
    false_jump: 1.5,
    shove: 6,
    suspend: 1,
    carry_off: 0.5,
    upset_battery: 1.5,
}
"""How often each is drawn."""
