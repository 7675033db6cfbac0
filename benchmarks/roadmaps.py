"""The CPU time and memory of `roadmap: auto`, for rack warehouses of growing area and for any maps given."""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.rack_hall import RackHall
from itpp_ros.formats.maps import read_map
from itpp_ros.maps.network import Network
from itpp_ros.maps.occupancy import FREE
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point

HALLS = [RackHall(8 * scale, 3 * scale, degrees=12) for scale in (1, 2, 4)]


def measure(source: RackHall | Path) -> str:
    import scipy.ndimage
    import scipy.sparse.csgraph
    import scipy.spatial  # noqa: F401  (importing is no part of the work)

    occupancy = source.occupancy() if isinstance(source, RackHall) else read_map(source)
    began = time.process_time()
    site = Site(robots=(), network=Network()).with_map(occupancy)
    built, floor = time.process_time(), site.require_floor()
    for x, y in floor.positions[np.linspace(0, len(floor.positions) - 1, 10).astype(int)] + 0.01:
        site = site.with_points([Point(x, y)])
    point, area = (time.process_time() - built) / 10, (occupancy.pixels == FREE).sum() * occupancy.resolution**2
    name = "racks" if isinstance(source, RackHall) else f"{source.parent.name}/{source.stem}"
    return (
        f"{name:28}{area:10,.0f}{len(floor.positions):10,}{built - began:10.2f}{1000 * (built - began) / area:10.2f}"
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:10,.0f}{1000 * point:12.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", type=Path, nargs="*", help="Nav2 maps' YAML files")
    print(f"{'':28}{'free m²':>10}{'places':>10}{'seconds':>10}{'ms / m²':>10}{'peak MB':>10}{'ms a point':>12}")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh_processes:
        for line in fresh_processes.map(measure, [*parser.parse_args().maps, *HALLS]):
            print(line, flush=True)


if __name__ == "__main__":
    main()
