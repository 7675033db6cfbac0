"""What goes wrong with the floor, the tasks and the planner."""

import math
from collections.abc import Callable

from itpp_ros.execution.protocol import Command
from itpp_ros.simulation.faults.scripts import Script, Scripts

_GAP_METRES = 0.05


def cancel(run: Scripts) -> Script:
    yield from run.wait_for()
    if oldest := list(run.rig.open)[: 2 * len(run.rig.site.robots)]:
        task = run.random.choice(oldest)
        if run.rig.dispatcher.cancel(task).accepted:
            run.note("cancel", task)


def change_map(run: Scripts) -> Script:
    centre, metres = run.rig.world.floor.centre, run.random.uniform(0, 1.5)
    middle = centre(run.random.choice(run.cells))
    cells = [cell for cell in run.cells if math.dist(centre(cell), middle) <= metres]
    run.note("map change", cells)
    run.blocked += cells
    yield from run.publish_map()
    yield run.a_while()
    for cell in cells:
        run.blocked.remove(cell)
    yield from run.publish_map()


def leave_pallet(run: Scripts) -> Script:
    """It is put on the map late, or never."""
    cell, pallets = run.random.choice(run.cells), run.rig.world.pallets
    if not run.is_clear(position := run.rig.world.floor.centre(cell), 1.0):
        return
    run.note("unmapped pallet", cell)
    pallets.add(position)
    yield run.a_while()
    if run.random.random() < 0.5:
        run.blocked.append(cell)
        yield from run.publish_map()
        yield run.a_while()
        run.blocked.remove(cell)
        yield from run.publish_map()
    pallets.remove(position)


def close_zone(run: Scripts) -> Script:
    if names := [zone.name for zone in run.rig.site.zones if zone.name and not zone.keep_out]:
        run.note("closed zone", name := run.random.choice(names))
        yield from run.order(Command.CLOSE, name)
        yield run.a_while()
        yield from run.order(Command.OPEN, name)


def kill_charger(run: Scripts) -> Script:
    if len(chargers := run.rig.world.chargers) > 1:
        run.note("dead charger", charger := run.random.choice(chargers))
        run.rig.world.dead_chargers.add(charger)
        yield run.a_while(200)
        run.rig.world.dead_chargers.remove(charger)


def restart_planner(run: Scripts) -> Script:
    run.note("planner restart")
    run.rig.kill_planner()
    yield run.a_while(20) - 1
    while run.store.full:
        yield 1.0
    run.rig.start_planner()
    run.rig.block(run.blocked)


def fill_disk(run: Scripts) -> Script:
    run.note("full disk")
    run.store.full = True
    yield run.a_while(20)
    run.store.full = False


def pause(run: Scripts) -> Script:
    """Once the fleet stands, sound robots may be moved by hand to anywhere that they touch nothing."""
    rig, random = run.rig, run.random
    run.note("pause")
    yield from run.order(Command.PAUSE)
    yield run.a_while(10) + 2
    if rig.has_planner and all(_has_stopped(run, robot) for robot in rig.world.bodies):
        sound = sorted(rig.world.bodies.keys() - run.taken)
        run.taken.update(moved := random.sample(sound, min(len(sound), random.randint(1, 3))))
        for robot in moved:
            _move_by_hand(run, robot)
        yield 12.0
        yield from run.wait_for(lambda: all(map(run.is_shown_truly, moved)), 120)
        run.taken.difference_update(moved)
    yield from run.order(Command.RESUME)


def _has_stopped(run: Scripts, robot: str) -> bool:
    rig = run.rig
    controllers = rig.controllers.get(robot, [])
    if len(controllers) != 1 or (state := controllers[0].state) is None:
        return False
    latest = rig.latched[robot]
    knows_of_pause = (state.epoch, state.trajectory_sequence) == (
        latest.epoch,
        latest.sequence,
    ) and latest.released <= 1
    resting = not any(rig.world.bodies[robot].velocity) and not rig.world.arms[robot].busy_with
    return knows_of_pause and resting and state.reached == state.claimed and not run.store.full


def _move_by_hand(run: Scripts, robot: str) -> None:
    world, radius, random = run.rig.world, run.rig.site.robot_radius, run.random
    for _ in range(20):
        x, y = world.floor.centre(random.choice(run.cells))
        x, y = x + random.uniform(-0.5, 0.5), y + random.uniform(-0.5, 0.5)
        if run.is_clear((x, y), 2 * radius + _GAP_METRES, robot) and not world.is_near_wall((x, y), _GAP_METRES):
            run.note("robot moved by hand", f"{robot} to {x:.2f}, {y:.2f}")
            world.bodies[robot].put((x, y), random.uniform(-math.pi, math.pi))
            return


OF_SITE: dict[Callable[[Scripts], Script], float] = {
    cancel: 5,
    change_map: 2,
    leave_pallet: 2,
    close_zone: 0.5,
    kill_charger: 0.5,
    restart_planner: 1.5,
    fill_disk: 0.5,
    pause: 1,
}
"""How often each is drawn."""
