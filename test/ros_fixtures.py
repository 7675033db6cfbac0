"""Fixtures that keep a test's ROS traffic apart from every other program's."""

import ctypes
import fcntl
import os
import socket
import struct
from contextlib import contextmanager

import pytest

CLONE_NEWNET = 0x40000000
SIOCSIFFLAGS, IFF_UP = 0x8914, 0x1


@contextmanager
def own_network():
    """Move this thread, and all that it starts, to a network with only loopback. Yields whether that is permitted."""
    libc = ctypes.CDLL(None, use_errno=True)
    with open("/proc/thread-self/ns/net") as outside:
        if libc.unshare(CLONE_NEWNET):
            yield False
            return
        try:
            with socket.socket() as handle:
                fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
            yield True
        finally:
            if libc.setns(outside.fileno(), CLONE_NEWNET):
                raise OSError(ctypes.get_errno(), "cannot return to the first network namespace")


@pytest.fixture
def ros_network(monkeypatch, tmp_path):
    """Isolates the test and the processes that it starts. True if it has a network namespace of its own."""
    monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(1 + os.getpid() % 100))
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros_home"))
    with own_network() as is_own:
        # SUBNET is what real fleets use, and here it is only loopback. LOCALHOST forces shared memory on the nodes.
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET" if is_own else "LOCALHOST")
        yield is_own


@pytest.fixture
def ros(ros_network):
    """A started Runner: `ros.add(node)`, then `assert ros.spin_until(condition, timeout)`."""
    from itpp_ros.adapters.ros.running import Runner

    with Runner([]) as runner:
        yield runner
