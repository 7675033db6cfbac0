"""A fleet in real time, with its planner behind a link that loses 20% of the packets and is cut for 10 s.

The robots and the planner each get a network namespace, which ends with this program. The client is with the robots.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from itpp_ros.adapters.ros.client import FleetWatch, connect
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.local_fleet import start_node
from itpp_ros.adapters.ros.run_log import RunLog
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Stage
from itpp_ros.formats import load_site

LOSS_PERCENT = 20
PARTITION_SECONDS = 10.0
PATIENCE_SECONDS = 400.0
UNSHARE = ["unshare", "--map-root-user", "--net"]
INSIDE = "--inside"
NETWORK = "192.0.2"


def main() -> None:
    if INSIDE in sys.argv:
        measure(config_file("warehouse.yaml"))
    elif missing := [tool for tool in ("unshare", "nsenter", "ip", "nft") if not shutil.which(tool)]:
        print(f"Skipped: {', '.join(missing)} not found.")
    elif subprocess.run([*UNSHARE, "true"]).returncode:
        print("Skipped: network namespaces are not permitted.")
    else:
        sys.exit(subprocess.run([*UNSHARE, sys.executable, "-m", __spec__.name, INSIDE]).returncode)


def measure(path: Path) -> None:
    # Shared memory would carry the messages past the link.
    os.environ.update(FASTDDS_BUILTIN_TRANSPORTS="UDPv4", ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET")
    site = load_site(path)
    with ExitStack() as stack:
        planner = stack.enter_context(far_planner(path, stack.enter_context(tempfile.TemporaryDirectory())))
        for name, more in (("map_publisher", {}), ("simulator", {}), ("controller", {"use_sim_time": True})):
            stack.enter_context(ended(start_node(name, {"site": str(path), **more})))
        client = stack.enter_context(connect(timeout=PATIENCE_SECONDS))
        watch, log = FleetWatch(client), RunLog(client.node, site, "/clock")

        def wait(condition: Callable[[], object], what: str) -> None:
            if not watch.until(condition, PATIENCE_SECONDS):
                raise SystemExit(f"Gave up waiting for {what}: {watch.status}")

        def count(stage: Stage) -> int:
            return sum(task.state == stage for task in watch.tasks.values())

        wait(lambda: log.hears_all and watch.is_at_rest, "a start")
        began = time.monotonic()
        client.submit([request_of(order, site) for order in site.orders])
        wait(lambda: count(Stage.CARRIED), "a pick")
        lose(100, planner)
        client.runner.spin_until(lambda: False, PARTITION_SECONDS)
        silence = watch.silent_seconds
        lose(LOSS_PERCENT, planner)
        wait(lambda: count(Stage.DELIVERED) == len(site.orders) and watch.is_at_rest, "the deliveries")
        print(
            f"{count(Stage.DELIVERED)} of {len(site.orders)} tasks delivered in {time.monotonic() - began:.0f} s, with "
            f"{LOSS_PERCENT}% loss each way and nothing heard for {silence:.1f} s. Contacts: {log.contacts}."
        )
        if log.contacts or silence < PARTITION_SECONDS - 1:
            raise SystemExit("A robot touched something, or messages got past the partition.")


@contextmanager
def far_planner(site: Path, state_dir: str) -> Iterator[int]:
    command = [sys.executable, "-m", "itpp_ros.cli.main", "planner", str(site), "--state-dir", state_dir]
    held = ["unshare", "--net", "sh", "-c", 'echo; read linked; exec "$@" >&2', "sh", *command]
    with ended(subprocess.Popen(held, stdin=subprocess.PIPE, stdout=subprocess.PIPE)) as planner:
        planner.stdout.readline()
        ip([], f"link add robots type veth peer name planner netns {planner.pid}")
        for host, (enter, link) in enumerate(ends(planner.pid), 1):
            ip(enter, "link set lo up", f"address add {NETWORK}.{host}/24 dev {link}", f"link set {link} up")
        lose(LOSS_PERCENT, planner.pid)
        planner.stdin.close()
        yield planner.pid


def ends(planner: int) -> list[tuple[list[str], str]]:
    """For each end of the link: how to run a command there, and the interface's name."""
    return [([], "robots"), (["nsenter", "--net", "--target", str(planner)], "planner")]


def ip(enter: list[str], *commands: str) -> None:
    subprocess.run([*enter, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


def lose(percent: int, planner: int) -> None:
    """Drop this share of the packets as they arrive at either end of the link, so that no sender is told."""
    chance = "" if percent == 100 else f"numgen random mod 100 < {percent}"
    for host, (enter, _) in enumerate(ends(planner), 1):
        rules = f"""
            add table ip lossy
            delete table ip lossy
            add table ip lossy
            add chain ip lossy arriving {{ type filter hook prerouting priority 0; }}
            add rule ip lossy arriving ip saddr {NETWORK}.{3 - host} {chance} drop
        """
        subprocess.run([*enter, "nft", "--file", "-"], input=rules, text=True, check=True)


@contextmanager
def ended(process: subprocess.Popen[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    with process:
        try:
            yield process
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
