"""Compiles the kernels, or loads them from Numba's cache, so that no solve spends its time limit on that."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from numba.core import event

from itpp_ros.planning.batch import warm_up as batch
from itpp_ros.planning.exact import warm_up as exact

ANNOUNCEMENT = "Compiling the planner's kernels. This takes a minute or two, once."

_log = logging.getLogger("itpp_ros")
_lock = threading.Lock()
_is_warm = threading.Event()


def warm_up(announce: Callable[[str], object] = _log.warning) -> None:
    """`announce` is called only if something has to be compiled. Later calls cost nothing."""
    with _lock:
        if not _is_warm.is_set():
            with event.install_listener("numba:compile", _Announcer(announce)):
                batch.warm_up()
                exact.warm_up()
            _is_warm.set()


class _Announcer(event.Listener):
    """A listener of Numba's documented event API."""

    def __init__(self, announce: Callable[[str], object]) -> None:
        self._announce: Callable[[str], object] | None = announce

    def on_start(self, event: Any) -> None:
        if self._announce is not None:
            self._announce(ANNOUNCEMENT)
            self._announce = None

    def on_end(self, event: Any) -> None:
        pass
