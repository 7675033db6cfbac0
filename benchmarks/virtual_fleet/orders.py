"""A steady supply of work."""

from random import Random

from benchmarks.virtual_fleet.rig import Rig
from benchmarks.virtual_fleet.world import Breach


def keep_busy(rig: Rig, random: Random, backlog: int, until_ended: int) -> None:
    """Keep `backlog` tasks open, between random cells other than homes. The rig forgets those that have ended."""
    homes = {rig.site.locate(robot.home, "home") for robot in rig.site.robots}
    cells = sorted(rig.world.free_cells - homes)
    while (ended := rig.ends.total()) < until_ended:
        for number in range(ended + len(rig.open), ended + backlog):
            if not (reply := rig.submit(f"t{number}", *random.sample(cells, 2))).accepted:
                raise Breach(reply.message)
        rig.until(lambda: rig.ends.total() > ended)
        rig.forget_ended()
