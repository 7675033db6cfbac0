"""Running nodes on one thread, and ending them cleanly on Ctrl-C or SIGTERM."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from typing import Any, Self, TypeVar

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from itpp_ros.adapters.ros.middleware import choose_transports
from itpp_ros.model.errors import InputError

AnyNode = TypeVar("AnyNode", bound=Node)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
SLICE_SECONDS = 0.02


class Runner:
    """ROS for the length of a `with` block, on one thread. `args` are ROS arguments; None takes `sys.argv`."""

    def __init__(self, args: Sequence[str] | None = None) -> None:
        self._args = None if args is None else list(args)
        self._nodes: list[Node] = []

    def __enter__(self) -> Self:
        choose_transports()
        try:
            rclpy.init(args=self._args, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"ROS cannot start: {error}") from None
        self._executor = _cheapest_executor()
        return self

    def __exit__(self, *_: object) -> None:
        with signals_handled_by(signal.SIG_IGN):  # under `ros2 launch`, one Ctrl-C arrives twice
            self._executor.shutdown()
            for node in reversed(self._nodes):
                node.destroy_node()
            rclpy.try_shutdown()

    def add(self, node: AnyNode) -> AnyNode:
        """Spin this node from now on, and destroy it at the end."""
        self._nodes.append(node)
        self._executor.add_node(node)
        return node

    def spin_until(self, condition: Callable[[], object], timeout: float = math.inf) -> bool:
        """Run callbacks until the condition holds (True) or the wall-clock seconds are up (False).

        On the main thread, SIGINT and SIGTERM raise KeyboardInterrupt here, never in the middle of a callback.
        """
        end = time.monotonic() + timeout
        received: list[int] = []
        with signals_handled_by(lambda number, _: received.append(number)):
            while not received and not (met := bool(condition())) and time.monotonic() < end:
                # One callback at a time: the events executor ignores its time-out for as long as it has work.
                slice_end = time.monotonic() + SLICE_SECONDS
                while (left := slice_end - time.monotonic()) > 0:
                    self._executor.spin_once(left)
        if received:
            raise KeyboardInterrupt
        return met


def run(make_nodes: Callable[[], Node | Sequence[Node]], args: Sequence[str] | None = None) -> int:
    """An executable's whole life. Returns its exit code: 0 after Ctrl-C, 2 after bad input."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))  # an exception in the middle of an import may print a traceback
    try:
        with Runner(args) as runner:
            nodes = make_nodes()
            for number in STOP_SIGNALS:
                signal.signal(number, signal.default_int_handler)
            for node in [nodes] if isinstance(nodes, Node) else nodes:
                runner.add(node)
            try:
                runner.spin_until(lambda: False)
            finally:
                for number in STOP_SIGNALS:
                    signal.signal(number, signal.SIG_IGN)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        pass
    return 0


def _cheapest_executor() -> Executor:
    """The events executor does not rebuild a wait set per message. It supports no guard conditions."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # early Jazzy releases
        return SingleThreadedExecutor()
    with redirect_stderr(sys.__stderr__):  # it turns on faulthandler, which needs a real file
        return EventsExecutor()


@contextmanager
def signals_handled_by(handler: Any) -> Iterator[None]:
    numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, each in earlier.items():
            signal.signal(number, each)
