"""Reading large files, refusing those past a limit, and replaying 500 robots in a browser."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.browser import NO_BROWSER, chromium, crowd, frame_costs
from itpp_ros.formats import limits
from itpp_ros.views import write_view

_ROBOT = "robots: [{name: r, home: [0, 0]}]\n"
_READ = """
import sys, itpp_ros
try:
    itpp_ros.load_problem(*sys.argv[1:])
    print("read")
except itpp_ros.InputError:
    print("refused")
print(*(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def _site(side: int, robots: int, tasks: int) -> str:
    lines = ["map: |", *["  " + "." * side] * side, "robots:"]
    lines += [f"- {{name: r{n}, home: [0, {n}]}}" for n in range(robots)]
    lines += ["tasks:", *(f"- {{pickup: [1, {n % side}], drop: [{n // side}, 5]}}" for n in range(tasks))]
    return "\n".join(lines)


def _files() -> dict[str, tuple[str, ...]]:
    """A site file, and perhaps a task table."""
    tiny = _site(10, 1, 1)
    return {
        "10x10 cells, 1 robot, 1 task": (tiny,),
        "1,000x1,000 cells, 1,000 robots, 20,000 tasks": (_site(1000, 1000, 20_000),),
        "50,000 tasks in CSV": (tiny, "pickup_x,pickup_y,drop_x,drop_y\n" + "1.5,2.5,3.5,4.5\n" * limits.MAX_TASKS),
        "2,000,000 tasks in CSV": (tiny, "pickup,drop\n" + "a,b\n" * 2_000_000),
        "7,000,000 YAML values": (_ROBOT + "tasks: [" + "a," * 7_000_000 + "]",),
        "aliases for 9^20 values": (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20)),
        ),
        "1,000,000 nested lists": ("robots: " + "[" * 1_000_000,),
        "3,900x3,900 cells": (_site(3900, 1, 0),),
        "2,700x2,700 cells in JSON": (json.dumps({"world_descriptor": [[0] * 2700] * 2700}, separators=(",", ":")),),
    }


def _read(folder: Path, texts: tuple[str, ...]) -> tuple[str, float, float]:
    """The outcome, CPU seconds and peak megabytes of a new process."""
    paths = [folder / name for name in ("site.yaml", "tasks.csv")[: len(texts)]]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    before = os.times()
    outcome, kilobytes = subprocess.check_output([sys.executable, "-c", _READ, *paths], text=True).split()
    return outcome, sum(os.times()[2:4]) - sum(before[2:4]), int(kilobytes) / 1000


def _replays(folder: Path) -> None:
    with chromium() as browser:
        for robots in (5, 500):
            write_view(page := folder / f"{robots}.html", *crowd(robots))
            browser.get(page.as_uri())
            browser.execute_async_script("started.then(() => arguments[0](setPlaying(true)))")
            print(f"replay of {robots} robots, {page.stat().st_size / 1e6:.2f} MB: {frame_costs(browser)}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = {name: _read(Path(folder), texts) for name, texts in _files().items()}
        _, least_seconds, least_memory = next(iter(rows.values()))
        for name, (outcome, seconds, memory) in rows.items():
            print(
                f"{name:46} {outcome:8} {seconds:5.2f} s ({seconds / least_seconds:4.1f}x) "
                f"{memory:4.0f} MB ({memory / least_memory:.1f}x)"
            )
        if NO_BROWSER:
            print(f"Skipped the replays: {NO_BROWSER}")
        else:
            _replays(Path(folder))


if __name__ == "__main__":
    main()
