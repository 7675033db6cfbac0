import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from planner_bench import PATIENCE, SITE, running

from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.model.errors import InputError

ITPP = [sys.executable, "-m", "itpp_ros.cli.main"]
FIRST_PORT, PORTS_PER_DOMAIN = 7410, 250


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path / "site.yaml"


@pytest.mark.parametrize("command", [[*ITPP, "tasks"], [sys.executable, "-m", "itpp_ros.adapters.ros.planner"]])
def test_a_middleware_that_is_not_installed_is_named_with_the_way_out(ros_network, monkeypatch, command):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_other_cpp")
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ended.returncode == 2
    assert ended.stderr.startswith("Error: RMW_IMPLEMENTATION is 'rmw_other_cpp', but this ROS has only")
    assert "Unset it" in ended.stderr


def test_the_installed_middleware_may_be_named_and_planning_needs_none(ros_network, monkeypatch, site):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
    subprocess.run([*ITPP, "tasks", "--help"], check=True, capture_output=True)
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_other_cpp")
    subprocess.run([*ITPP, "plan", "--help"], check=True, capture_output=True)


def test_a_simulation_does_not_start_under_a_middleware_that_would_let_it_off_the_machine(
    ros_network, monkeypatch, site
):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(InputError, match="cannot keep a simulation on this machine"), LocalFleet(site):
        pass


@contextmanager
def host(number):
    """A network namespace on this test's bridge, which carries no multicast. Yields how to run a command there."""
    held = ["unshare", "--net", "sh", "-c", "echo; read ended"]
    with subprocess.Popen(held, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        enter, port = ["nsenter", "--net", "--target", str(holder.pid)], f"port{number}"
        ip([], f"link add {port} type veth peer name wifi netns {holder.pid}", f"link set {port} master air up")
        ip([], f"link set {port} type bridge_slave mcast_flood off")
        ip(enter, "link set lo up", f"address add 192.0.2.{number}/24 dev wifi", "link set wifi up")
        yield enter


def ip(enter, *commands):
    subprocess.run([*enter, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


def test_without_multicast_a_robots_machine_finds_a_planner_that_is_the_servers_tenth_process(ros_network, site):
    if not (ros_network and shutil.which("ip")):
        pytest.skip("needs network namespaces and iproute2")
    ip([], "link add air type bridge mcast_snooping 0", "link set air up")
    first = FIRST_PORT + PORTS_PER_DOMAIN * int(os.environ["ROS_DOMAIN_ID"])
    nine_others = (
        f"import socket; held = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(18)]\n"
        f"for n, each in enumerate(held): each.bind(('', {first} + n))\n"
        "print(flush=True); input()"
    )
    with ExitStack() as stack:
        server, robot = (stack.enter_context(host(number)) for number in (1, 2))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        stack.enter_context(running([*server, sys.executable, "-c", nine_others], **pipes)).stdout.readline()
        stack.enter_context(running([*server, *ITPP, "planner", str(site), "--ros-args", "-p", "planner:=lifelong"]))

        def ask(seconds, **environment):
            command = [*robot, *ITPP, "tasks", "--timeout", str(seconds)]
            return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)

        found = ask(PATIENCE, ROS_STATIC_PEERS="192.0.2.1")
        assert found.returncode == 0, found.stderr
        assert "no planner offers" in ask(2).stderr
