"""A day of 50 robots with batteries, a morning peak and faults: no flat battery, no contact, no lost task, no leak."""

import argparse
import ctypes
import gc
import resource
import sys
import time
from contextlib import closing
from importlib import import_module
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.workloads import racks
from itpp_ros.cli.startup import load_planner
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.vehicle import Battery
from itpp_ros.simulation.faults.chaos import Chaos
from itpp_ros.simulation.faults.scripts import FillingStore, Script

ROBOTS = 50
ORDERS_AN_HOUR = [1200, 2400, 1500, *[600] * 9, *[200] * 4, *[60] * 8]
"""From the start of the morning shift."""


def depot() -> Site:
    """Homes line the top and the bottom wall, and chargers the left and the right."""
    floor = racks(4, 3, margin=4)
    homes = [(row, column) for row in (0, floor.rows - 1) for column in range(2, floor.columns - 2) if column % 3]
    chargers = [(row, column) for column in (0, floor.columns - 1) for row in range(3, floor.rows - 3, 3)]
    robots = (
        SiteRobot(f"r{number + 1}", home, battery=Battery(), charge=0.5 + 0.5 * number / ROBOTS)
        for number, home in enumerate(homes[:ROBOTS])
    )
    return Site(floor=floor, robots=tuple(robots), chargers=tuple(chargers[: ROBOTS // 4]))


def orders(chaos: Chaos, hours: int) -> Script:
    for number in count():
        hour = int(chaos.rig.now / 3600)
        if hour >= hours:
            return
        yield from chaos.wait_for(lambda: chaos.submit_any(f"t{number}"))  # noqa: B023
        yield chaos.random.expovariate(ORDERS_AN_HOUR[hour % 24] / 3600)


_HEAP_FIELDS = "arena", "ordblks", "smblks", "hblks", "hblkhd", "usmblks", "fsmblks", "uordblks", "fordblks", "keepcost"


class _Heap(ctypes.Structure):
    """glibc's `mallinfo2`."""

    _fields_ = tuple((name, ctypes.c_size_t) for name in _HEAP_FIELDS)


def heap_in_use() -> int:
    """Resident memory also holds what is freed, but not yet given back to the system."""
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = _Heap
    heap = mallinfo()
    return heap.hblkhd + heap.uordblks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    load_planner()
    import_module("itpp_ros.planning.solve")  # a planner node starts its solver at once; here it would load in a lull
    memory = "resident MB", "heap MB", "live objects", "store MB"
    print("".join(f"{title:>15}" for title in ("hour", "ended", "open", "faults", "lowest battery", *memory, "CPU s")))
    with TemporaryDirectory() as folder, closing(FillingStore(Path(folder))) as store:
        chaos = Chaos(depot(), options.seed, harshness=0.05, store=store)
        rig = chaos.rig
        chaos.start(orders(chaos, options.hours))
        for hour in range(1, options.hours + 1):
            while rig.now < 3600 * hour or (hour == options.hours and (rig.open or chaos.running)):
                chaos.step()
            rig.forget_ended()
            gc.collect()  # resident memory swings with the solves' garbage, but a leak shows in what is left
            resident = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20
            stored = sum(file.stat().st_size for file in Path(folder).iterdir()) / 2**20
            lowest = min(charge.lowest for charge in rig.world.charges.values())
            print(
                f"{hour:15}{rig.ends.total():15,}{len(rig.open):15,}{chaos.events.total():15,}{lowest:15.1%}"
                f"{resident:15.1f}{heap_in_use() / 2**20:15.1f}{sys.getallocatedblocks():15,}{stored:15.1f}"
                f"{time.process_time():15,.0f}",
                flush=True,
            )
    print(", ".join(f"{number:,} {stage}" for stage, number in rig.ends.items()))


if __name__ == "__main__":
    main()
